"""Arithmetic that stays defined on flat channels, and a faster import of antropy."""

from collections.abc import Callable
from functools import cache, partial
from types import ModuleType
from unittest.mock import patch

import numpy as np

from suite.common.errors import UserError
from suite.recordings.signal import Signal


@cache
def antropy() -> ModuleType:
    """Import antropy, and have numba keep its kernels on disk.

    Otherwise antropy compiles them at every import, which takes about 7 s.
    """
    import numba

    with patch.object(numba, "jit", partial(numba.jit, cache=True)):
        import antropy
    return antropy


def need_samples(signal: Signal, least: int) -> None:
    """Check that the epochs have at least `least` samples."""
    if (samples := signal.data.shape[-1]) < least:
        raise UserError(f"It needs epochs of at least {least} samples, and these have {samples}. Use longer epochs.")


def is_flat(signal: Signal) -> np.ndarray:
    """Return a mask of shape (epochs, channels) that is true where all samples are equal."""
    return np.ptp(signal.data, axis=-1) == 0


def each_channel(signal: Signal, measure: Callable[..., float], *arguments: int, flat: float) -> np.ndarray:
    """Return `measure` of each channel in each epoch. A flat channel gets the value `flat`."""
    values = [[measure(channel, *arguments) for channel in epoch] for epoch in np.ascontiguousarray(signal.data)]
    return np.where(is_flat(signal), flat, values)


def centred(signal: Signal) -> np.ndarray:
    """Return the data with each channel's mean in each epoch subtracted. A flat channel becomes exactly zero."""
    shifted = signal.data - signal.data[..., :1]
    return shifted - shifted.mean(axis=-1, keepdims=True)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Return `top / bottom`, with 0 where `bottom` is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def floored_log(power: np.ndarray) -> np.ndarray:
    """Return the logarithm of `power`, with a floor.

    The floor lies far below the recording's own level, so that it does not depend on the unit.
    """
    return np.log(np.maximum(power, max(float(np.median(power)) * 1e-12, 1e-300)))
