"""Differences between entries that scored the same people."""

from collections.abc import Iterable, Mapping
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


def _placements(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The share of the other class against whom each person is ranked rightly, as in DeLong's test."""
    ranked, found = np.nan_to_num(scores, nan=0.5), np.empty(len(labels))
    for label in (0, 1):
        own, others = labels == label, np.sort(ranked[labels != label])
        below = sum(np.searchsorted(others, ranked[own], side) for side in ("left", "right")) / (2 * len(others))
        found[own] = below if label else 1 - below
    return found


def contributions(labels: np.ndarray, scores: np.ndarray, metric: str) -> np.ndarray:
    """Each person's contribution to a metric, for each repeat. The metric is their mean over both classes alike.

    A placement's distance from the AUC counts twice, since the mean placement of either class is the whole AUC.
    """
    if metric == "balanced_accuracy":
        return correct(labels, scores).astype(float)
    if metric == "roc_auc":
        placed = np.array([_placements(labels, row) for row in scores])
        return 2 * placed - placed[:, labels == 1].mean(axis=1, keepdims=True)
    raise ValueError(f"Entries are compared by balanced_accuracy or roc_auc, not by {metric}.")


def mean_difference(
    labels: np.ndarray,
    pairs: Iterable[tuple[np.ndarray, np.ndarray]],
    families: np.ndarray | None = None,
    metric: str = "balanced_accuracy",
) -> tuple[float, float]:
    """The mean lead of each pair's first over its second, and its standard error, over the repeats that all have."""
    sides = [np.atleast_2d(scores) for pair in pairs for scores in pair]
    repeats = min(map(len, sides))
    parts = np.array([contributions(labels, scores[:repeats], metric) for scores in sides])
    gains = (parts[::2] - parts[1::2]).mean(axis=(0, 1))
    sizes, errors = np.bincount(labels), residuals(labels, gains)
    variance = (errors**2).sum() + (ADDED_DISAGREEMENT / (2 * sizes) ** 2).sum()
    # Repeats shrink the variance between people, and leave the part that comes from sharing them.
    factor = (2.2 - 0.4 / repeats) * family_factor(errors, families)
    return float((np.bincount(labels, gains) / sizes).mean()), float(np.sqrt(factor * variance))


def difference(
    labels: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    families: np.ndarray | None = None,
    metric: str = "balanced_accuracy",
) -> tuple[float, float]:
    """The first's lead, and its standard error, over the repeats that both have."""
    return mean_difference(labels, [(first, second)], families, metric)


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
