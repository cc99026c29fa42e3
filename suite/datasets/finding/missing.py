"""Numbers such as -999, which statistics programs write in place of a missing value."""

from collections.abc import Sequence

import numpy as np

_LARGE = [99, 777, 888, 997, 998, 999, 999.9, 999.99, 7777, 8888, 9998, 9999, 99999, 999999, 9999999]
USUAL_CODES = (-1, -9, *_LARGE, *(-code for code in _LARGE))
LEAST_VALUES = 3  # A column with fewer other values holds categories, of which any number may be one.
Codes = Sequence[float] | None  # those that the card states, or None if they are to be guessed


def _stands_apart(code: float, count: int, others: np.ndarray) -> bool:
    """Say whether a number that occurs `count` times cannot be a measurement like the others."""
    low = others.min()
    high = others.max()
    distance = max(low - code, code - high)
    if distance > 2 * (high - low):
        return True
    if code < 0 <= low:
        return code < -1 or (count > 1 and distance > 1)
    has_decimals = np.mean(others != others.round(2)) > 0.5
    return bool(abs(code) >= 99 and count > 1 and has_decimals)


def codes_in(values: np.ndarray, stated: Codes = None) -> list[float]:
    """Return the numbers of a column that stand for a missing value."""
    is_candidate = np.isin(values, USUAL_CODES if stated is None else stated)
    if not is_candidate.any():
        return []
    others = values[~is_candidate & np.isfinite(values)]
    if len(np.unique(others)) < LEAST_VALUES:
        return []
    found = zip(*np.unique(values[is_candidate], return_counts=True), strict=True)
    return [float(code) for code, count in found if stated is not None or _stands_apart(code, count, others)]


def on_codes(codes: Sequence[float]) -> str:
    """Return the warning about a column in which these codes were guessed."""
    listed = " and ".join(f"{code:.7g}" for code in sorted(set(codes)))
    return f"{listed} is taken for a missing value. If it is a real one, write 'missing_codes: []' in dataset.yaml."
