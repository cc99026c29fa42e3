"""Differences between entries that scored the same people."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import binom

from suite.evaluation.metrics import correct, resamples

ALPHA = 0.05
COLUMNS = ["better", "worse", "difference", "ci_low", "ci_high", "p", "p_holm"]


def holm(p: np.ndarray) -> np.ndarray:
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def swap_test(labels: np.ndarray, gains: np.ndarray) -> float:
    """The exact two-sided p of a difference in balanced accuracy, over all ways to swap people's two results.

    gains: for each person, 1 where only the first entry is right, and -1 where only the second is.
    """
    totals, chances, observed = [], [], 0.0
    for own in (gains[labels == 0], gains[labels == 1]):
        disagree = np.count_nonzero(own)
        totals.append((2 * np.arange(disagree + 1) - disagree) / len(own))
        chances.append(binom.pmf(np.arange(disagree + 1), disagree, 0.5))
        observed += own.mean()
    return min(1.0, float(np.outer(*chances)[np.abs(np.add.outer(*totals)) >= abs(observed) - 1e-12].sum()))


def differences(labels: np.ndarray, scores: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Every pair of entries. The correction covers them all, since the best is known only afterwards."""
    share = 0.5 / np.bincount(labels)[labels]
    right = {name: correct(labels, own).astype(int) for name, own in scores.items()}
    counts = np.vstack(list(resamples(labels)))
    drawn = {name: counts @ (share * own) for name, own in right.items()}
    rows = []
    for pair in combinations(right, 2):
        better, worse = sorted(pair, key=lambda name: -round(share @ right[name], 12))
        gains = right[better] - right[worse]
        limits = np.quantile(drawn[better] - drawn[worse], [0.025, 0.975])
        rows.append([better, worse, abs(share @ gains), *limits, swap_test(labels, gains)])
    found = pd.DataFrame(rows, columns=COLUMNS[:-1])
    return found.assign(p_holm=holm(found.p.to_numpy(float)))
