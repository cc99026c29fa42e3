"""Hoeffding's D, computed with a Fenwick tree in O(n log n) for each pair of channels."""

import numpy as np
from numba import njit


@njit(cache=True, inline="always")
def _below(tree: np.ndarray, tied: np.ndarray, rank: int) -> float:
    """Count the points so far that lie below `rank`. A point that ties with it counts half."""
    total, position = 0, rank - 1
    while position > 0:
        total += tree[position]
        position &= position - 1
    return total + tied[rank] / 2


@njit(cache=True)
def _pair(by_x: np.ndarray, r: np.ndarray, s: np.ndarray, y_rank: np.ndarray) -> float:
    """Return D for two channels, x and y, whose mid-ranks are `r` and `s`.

    `by_x` is the order that sorts x, and `y_rank` is `s` rounded down to whole numbers.
    """
    n = len(r)
    tree, tied, q = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32), np.empty(n)
    start = 0
    while start < n:
        end = start + 1
        while end < n and r[by_x[end]] == r[by_x[start]]:
            end += 1
        for k in range(start, end):
            q[by_x[k]] = _below(tree, tied, y_rank[by_x[k]])
        for k in range(start, end):
            position = y_rank[by_x[k]]
            tied[position] += 1
            while position <= n:
                tree[position] += 1
                position += position & -position
        if end - start > 1:  # Points with the same x count half, and a point does not count itself.
            for k in range(start, end):
                q[by_x[k]] = (q[by_x[k]] + _below(tree, tied, y_rank[by_x[k]])) / 2 - 0.25
        start = end
    d1 = d2 = d3 = 0.0
    for i in range(n):
        d1 += q[i] * (q[i] - 1)
        d2 += (r[i] - 1) * (r[i] - 2) * (s[i] - 1) * (s[i] - 2)
        d3 += (r[i] - 2) * (s[i] - 2) * q[i]
    m = float(n)
    return 30 * ((m - 2) * (m - 3) * d1 + d2 - 2 * (m - 2) * d3) / (m * (m - 1) * (m - 2) * (m - 3) * (m - 4))


@njit(cache=True)
def matrices(ranks: np.ndarray, by_rank: np.ndarray) -> np.ndarray:
    """Return each epoch's upper triangle of D, from mid-ranks of shape (epochs, channels, samples)."""
    epochs, channels, _ = ranks.shape
    whole = ranks.astype(np.int64)
    out = np.zeros((epochs, channels, channels))
    for e in range(epochs):
        for a in range(channels):
            for b in range(a + 1, channels):
                out[e, a, b] = _pair(by_rank[e, a], ranks[e, a], ranks[e, b], whole[e, b])
    return out
