"""Differences between entries that scored the same people."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtr

from suite.evaluation.intervals import Z, family_factor, residuals
from suite.evaluation.metrics import correct

ALPHA = 0.05
ADDED_DISAGREEMENT = 0.75  # people in each class, so that entries that happen to agree have no certain difference
COLUMNS = ["better", "worse", "difference", "ci_low", "ci_high", "p", "p_holm"]


def holm(p: np.ndarray) -> np.ndarray:
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def difference(
    labels: np.ndarray, first: np.ndarray, second: np.ndarray, families: np.ndarray | None = None
) -> tuple[float, float]:
    """The first's lead in balanced accuracy, and its standard error, over the repeats that both have."""
    first, second = np.atleast_2d(first), np.atleast_2d(second)
    repeats = min(len(first), len(second))
    gains = correct(labels, first[:repeats]).mean(axis=0) - correct(labels, second[:repeats]).mean(axis=0)
    sizes, errors = np.bincount(labels), residuals(labels, gains)
    variance = (errors**2).sum() + (ADDED_DISAGREEMENT / (2 * sizes) ** 2).sum()
    # Repeats shrink the variance between people, and leave the part that comes from sharing them.
    factor = (2.2 - 0.4 / repeats) * family_factor(errors, families)
    return float((np.bincount(labels, gains) / sizes).mean()), float(np.sqrt(factor * variance))


def tested(lead: float, error: float) -> dict[str, float]:
    """With its 95% interval and its two-sided p."""
    p = float(2 * ndtr(-abs(lead) / error))
    return {"difference": lead, "ci_low": lead - Z * error, "ci_high": lead + Z * error, "p": p}


def differences(
    labels: np.ndarray, scores: Mapping[str, np.ndarray], families: np.ndarray | None = None
) -> pd.DataFrame:
    """Every pair of entries. The correction covers them all, since the best is known only afterwards."""
    rows = []
    for better, worse in combinations(scores, 2):
        lead, error = difference(labels, scores[better], scores[worse], families)
        if round(lead, 12) < 0:
            better, worse = worse, better
        rows.append({"better": better, "worse": worse} | tested(abs(lead), error))
    found = pd.DataFrame(rows, columns=COLUMNS[:-1])
    return found.assign(p_holm=holm(found.p.to_numpy(float)))
