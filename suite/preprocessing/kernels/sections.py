"""SciPy's `sosfiltfilt`, with the same arithmetic, for many rows at once.

Each sample of a recursive filter waits for the one before, so SciPy's loop over one row leaves the processor mostly
idle. With the rows side by side, one instruction serves several of them.
"""

from contextlib import suppress

import numpy as np
from numba import njit

LANES = 4  # the values that one instruction takes
BLOCK_SAMPLES = 512  # So many are transposed at a time, and stay in the processor's cache.


@njit
def _run(sections: np.ndarray, first: np.ndarray, second: np.ndarray, x: np.ndarray, backwards: bool) -> None:
    """Filter each column of `x` in place, in the transposed direct form II.

    `first` and `second` hold the two states of each section. In one array, they would keep the loop from being
    vectorised.
    """
    for step in range(len(x)):
        sample = len(x) - 1 - step if backwards else step
        for section in range(len(sections)):
            b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
            a1, a2 = sections[section, 4], sections[section, 5]
            for column in range(x.shape[1]):
                given = x[sample, column]
                result = b0 * given + first[section, column]
                first[section, column] = b1 * given - a1 * result + second[section, column]
                second[section, column] = b2 * given - a2 * result
                x[sample, column] = result


with suppress(RuntimeError):  # Where no folder can be written, each process compiles it anew.
    _run.enable_caching()


def both_ways(sections: np.ndarray, steady: np.ndarray, rows: np.ndarray, padding: int, out: np.ndarray) -> None:
    """Filter each row forwards and backwards into `out`, after adding `padding` mirrored samples at each end.

    `steady` holds the states of the sections after a long input of 1.
    """
    count, samples = rows.shape
    end = padding + samples
    padded = np.zeros((end + padding, count + -count % LANES))
    x = padded[:, :count]
    x[:padding] = 2 * rows[:, 0] - rows.T[1 : padding + 1][::-1]
    x[padding:end] = rows.T
    x[end:] = 2 * rows[:, -1] - rows.T[::-1][1 : padding + 1]
    for backwards, start in ((False, padded[0]), (True, padded[-1])):
        _run(sections, steady[:, :1] * start, steady[:, 1:] * start, padded, backwards)
    for first in range(0, samples, BLOCK_SAMPLES):
        block = slice(first, first + BLOCK_SAMPLES)
        out[:, block] = x[padding:end][block].T
