"""Estimate the accuracy to expect from a paper's one random split, or from its best of several."""

import numpy as np

ROUNDING = 0.0005  # the most by which rounding may have raised a reported accuracy


def best_of(accuracies: np.ndarray, count: int, reported: float | None) -> tuple[float, float, float]:
    """Return the mean and the SD of the best of `count` draws from `accuracies`, and its chance to reach `reported`."""
    ordered = np.sort(accuracies)
    chances = np.diff((np.arange(len(ordered) + 1) / len(ordered)) ** count)
    mean = float(chances @ ordered)
    if len(ordered) == 1:
        return mean, np.nan, np.nan
    reached = np.nan if reported is None else float(chances[ordered >= reported - ROUNDING].sum())
    return mean, float(np.sqrt(chances @ (ordered - mean) ** 2)), reached
