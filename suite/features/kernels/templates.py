"""Counting similar templates, for approximate and sample entropy."""

import numpy as np
from numba import njit


@njit(cache=True)
def _count(x: np.ndarray, by_value: np.ndarray, order: int, radius: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Count, for each template, the others within `radius`, at length `order` and at length `order` + 1.

    Templates are sorted by their first sample, so only a window of them can match. The third result is the sorted
    position of the template that starts last. It has no extra sample, and so no match at the greater length.
    """
    count = len(by_value)
    lags = np.empty((order + 1, count))
    last = 0
    for i in range(count):
        start = by_value[i]
        for lag in range(order):
            lags[lag, i] = x[start + lag]
        if start == count - 1:
            lags[order, i], last = np.inf, i
        else:
            lags[order, i] = x[start + order]
    short, long = np.zeros(count, np.int64), np.zeros(count, np.int64)
    first, inner, extra = lags[0], lags[order - 1], lags[order]
    distance = np.zeros(count)
    end = 0
    for i in range(count):
        while end < count and first[end] - first[i] <= radius:
            end += 1
        window = range(np.uint64(i + 1), np.uint64(end))  # Unsigned indices let the loop be vectorised.
        if order > 2:
            for j in window:
                distance[j] = 0.0
            for lag in range(1, order - 1):
                for j in window:
                    distance[j] = max(distance[j], abs(lags[lag, j] - lags[lag, i]))
        own_inner, own_extra, shorts, longs = inner[i], extra[i], 0, 0
        for j in window:
            near = (abs(inner[j] - own_inner) <= radius) & (distance[j] <= radius)
            nearer = near & (abs(extra[j] - own_extra) <= radius)
            short[j] += near
            long[j] += nearer
            shorts += near
            longs += nearer
        short[i] += shorts
        long[i] += longs
    return short, long, last


@njit(cache=True)
def entropies(rows: np.ndarray, by_value: np.ndarray, order: int, radii: np.ndarray) -> np.ndarray:
    """Return the approximate and the sample entropy of each row, in an array of shape (2, rows)."""
    count = by_value.shape[1]
    logs = np.log(np.arange(1, count + 1))
    out = np.zeros((2, len(rows)))
    for row in range(len(rows)):
        short, long, last = _count(rows[row], by_value[row], order, radii[row])
        out[0, row] = logs[short].sum() / count - logs[count - 1] - logs[long].sum() / (count - 1) + logs[count - 2]
        matches = long.sum()
        if matches:
            out[1, row] = np.log((short.sum() - 2 * short[last]) / matches)
        else:  # Act as if one pair had matched, which gives the largest value that can be measured.
            out[1, row] = np.log((count - 1) * (count - 2) / 2)
    return out
