"""What a paper's one random split, or its best of several, may be expected to give."""

import numpy as np

ROUNDING = 0.0005  # of a reported accuracy


def best_of(accuracies: np.ndarray, count: int, reported: float | None) -> tuple[float, float, float]:
    """The mean and SD of the best of `count` draws from these accuracies, and its chance of reaching `reported`."""
    ordered = np.sort(accuracies)
    chances = np.diff((np.arange(len(ordered) + 1) / len(ordered)) ** count)
    mean = float(chances @ ordered)
    if len(ordered) == 1:
        return mean, np.nan, np.nan
    reached = np.nan if reported is None else float(chances[ordered >= reported - ROUNDING].sum())
    return mean, float(np.sqrt(chances @ (ordered - mean) ** 2)), reached
