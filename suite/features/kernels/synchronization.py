"""Stam and van Dijk's synchronization likelihood.

Each channel's recurrences are found once and kept as bits, which are then compared for each pair of channels.
"""

import numpy as np
from numba import njit


@njit(cache=True, inline="always")
def _ones(word: np.uint64) -> np.uint64:
    """Count the bits that are set. The compiler turns this into the processor's own instruction."""
    word = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)


@njit(cache=True)
def _distances(x: np.ndarray, i: int, first: int, dimension: int, lag: int, out: np.ndarray) -> None:
    """Fill `out` with the squared distances from state `i` to the states from `first` on."""
    out[:] = 0
    for d in range(dimension):
        here, others = x[i + d * lag], x[first + d * lag :]
        for j in range(len(out)):
            out[j] += (others[j] - here) ** 2


@njit(cache=True)
def _mark_nearest(distances: np.ndarray, count: int, bits: np.ndarray, values: np.ndarray, places: np.ndarray) -> None:
    """Set the bits of the `count` smallest distances. The earlier distance wins a tie.

    `values` and `places` are working space.
    """
    # Split the distances into `count` groups. None of the `count` smallest is above the largest of the groups' minima.
    bound = 0.0
    for group in range(count):
        least = np.inf
        for j in range(group, len(distances), count):
            least = min(least, distances[np.uint64(j)])
        bound = max(bound, least)
    found = np.uint64(0)
    for j in range(len(distances)):
        values[found], places[found] = distances[j], j
        found += np.uint64(distances[j] <= bound)
    bits[:] = 0
    candidates = values[:found]
    for a in range(len(candidates)):
        rank, value = 0, candidates[a]
        for b in range(len(candidates)):
            rank += (candidates[b] < value) | ((candidates[b] == value) & (b < a))
        bits[places[a] >> 6] |= np.uint64(rank < count) << np.uint64(places[a] & 63)


@njit(cache=True)
def matrices(data: np.ndarray, dimension: int, lag: int, w1: int, w2: int, p_ref: float) -> np.ndarray:
    """Return each epoch's matrix of likelihoods, from data of shape (epochs, channels, samples).

    Every state must have another state that is between `w1` and `w2` samples away.
    """
    epochs, channels, samples = data.shape
    states = samples - (dimension - 1) * lag
    room = min(states, 2 * w2)
    distances, values, places = np.empty(room), np.empty(room), np.empty(room, np.int64)
    bits = np.zeros((channels, (room + 63) // 64), np.uint64)
    out = np.zeros((epochs, channels, channels))
    for epoch in range(epochs):
        for i in range(states):
            first = max(0, i - w2 + 1)
            before, after = max(0, i - w1 - first), max(0, min(states, i + w2) - (i + w1 + 1))
            count = max(1, int(p_ref * (before + after) + 0.5))
            for a in range(channels):
                _distances(data[epoch, a], i, first, dimension, lag, distances[:before])
                _distances(data[epoch, a], i, i + w1 + 1, dimension, lag, distances[before : before + after])
                _mark_nearest(distances[: before + after], count, bits[a], values, places)
            for a in range(channels):
                for b in range(a + 1, channels):
                    shared = np.uint64(0)
                    for word in range(bits.shape[1]):
                        shared += _ones(bits[a, word] & bits[b, word])
                    out[epoch, a, b] += shared / count
    out /= states
    return out + out.transpose(0, 2, 1)
