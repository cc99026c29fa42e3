"""Counting similar templates, for approximate and sample entropy."""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def _count(lags: np.ndarray, radius: float, short: np.ndarray, long: np.ndarray, distance: np.ndarray) -> None:
    """Count the others within `radius` of each template: in `short` without its last sample, and in `long` with it.

    Each column of `lags` is a template. They are sorted by their first sample, so only a window of them can match.
    """
    order = len(lags) - 1
    count = len(short)
    first, inner, extra = lags[0], lags[order - 1], lags[order]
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


@njit(cache=True)
def _entropies(
    rows: np.ndarray, by_value: np.ndarray, radii: np.ndarray, room: tuple[np.ndarray, ...], out: np.ndarray
) -> None:
    lags, short, long, distance, logs = room
    order = len(lags) - 1
    count = by_value.shape[1]
    for row in range(len(rows)):
        last = 0
        for i in range(count):
            short[i] = long[i] = 0
            start = by_value[row, i]
            for lag in range(order):
                lags[lag, i] = rows[row, start + lag]
            if start == count - 1:  # The last template has no extra sample, and so no match at the greater length.
                lags[order, i] = np.inf
                last = i
            else:
                lags[order, i] = rows[row, start + order]
        _count(lags, radii[row], short, long, distance)
        short_logs = long_logs = 0.0
        shorts = longs = 0
        for i in range(count):
            short_logs += logs[short[i]]
            long_logs += logs[long[i]]
            shorts += short[i]
            longs += long[i]
        out[0, row] = short_logs / count - logs[count - 1] - long_logs / (count - 1) + logs[count - 2]
        if longs:
            out[1, row] = math.log((shorts - 2 * short[last]) / longs)
        else:  # Act as if one pair had matched, which gives the largest value that can be measured.
            out[1, row] = math.log((count - 1) * (count - 2) / 2)


def entropies(rows: np.ndarray, order: int, radii: np.ndarray) -> np.ndarray:
    """Return the approximate and the sample entropy of each row, in an array of shape (2, rows).

    The arrays are made here, because numba would take seconds to compile that.
    """
    count = rows.shape[1] - order + 1
    short, long = np.empty((2, count), np.int64)
    logs = np.array([math.log(number + 1) for number in range(count)])
    room = np.empty((order + 1, count)), short, long, np.zeros(count), logs
    out = np.empty((2, len(rows)))
    _entropies(rows, np.argsort(rows[:, :count]), radii, room, out)
    return out
