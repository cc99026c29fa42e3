"""How closely single columns go with the labels.

This serves warnings, and to leave out a column that gives the label away. It never chooses a feature.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

NEARLY = 0.95  # A column with this AUC nearly gives the label.
MOST_CODES = 12  # A column with more values than this is no list of categories.


def separation(values: pd.DataFrame, groups: Sequence[object], alpha: float = 0.01) -> pd.Series:
    """Return each column's AUC for the group that it sets apart best, in whichever direction.

    It is 0.5 unless Mann and Whitney's test holds at `alpha`, after Bonferroni's correction over the columns.
    """
    from scipy.special import ndtri

    ranks = values.rank().to_numpy()
    is_known = ~np.isnan(ranks)
    best = np.full(values.shape[1], 0.5)
    least_z = -ndtri(alpha / 2 / max(1, values.shape[1]))
    for group in set(groups):
        inside = np.array([own == group for own in groups])
        ours = is_known[inside].sum(axis=0)
        theirs = is_known[~inside].sum(axis=0)
        with np.errstate(all="ignore"):
            lead = np.abs(np.nansum(ranks[inside], axis=0) - ours * (ours + theirs + 1) / 2)
            spread = np.sqrt(ours * theirs / (ours + theirs) * pd.DataFrame(ranks).var().to_numpy())
            best = np.fmax(best, np.where(lead / spread >= least_z, 0.5 + lead / (ours * theirs), 0.5))
    return pd.Series(best, values.columns)


def recall(cells: Sequence[object], groups: Sequence[object]) -> float:
    """Return the balanced accuracy of guessing the group from a category. It is 0 if categories are many or small."""
    counts = pd.crosstab(np.array(cells, dtype=object), np.array(groups, dtype=object))
    if not 1 < len(counts) <= min(MOST_CODES, len(cells) / 4) or counts.shape[1] < 2:
        return 0.0
    shares = counts / counts.sum()
    return float(shares.max(axis=1).sum() / counts.shape[1])


def is_copy(values: np.ndarray, labels: Sequence[object]) -> np.ndarray:
    """Say of each column whether it is the label in another code, or a number to predict on another scale."""
    label = np.array(labels)
    if label.dtype.kind == "f":
        with np.errstate(all="ignore"):
            return (pd.DataFrame(values).corrwith(pd.Series(label)).abs() > 1 - 1e-9).to_numpy()
    by_group = pd.DataFrame(values).groupby(label)
    lowest = by_group.min()
    is_constant_in_groups = (lowest == by_group.max()).all()
    return (is_constant_in_groups & (lowest.nunique() > 1)).to_numpy()


def cramers_v(cells: Sequence[object], groups: Sequence[object], alpha: float = 0.001) -> float:
    """Return how closely two lists of categories go together, from 0 to 1. It is 0 unless that holds at `alpha`."""
    from scipy.special import chdtrc

    counts = pd.crosstab(np.array(cells, dtype=object), np.array(groups, dtype=object)).to_numpy()
    if min(counts.shape) < 2:
        return 0.0
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi_square = ((counts - expected) ** 2 / expected).sum()
    p = chdtrc((counts.shape[0] - 1) * (counts.shape[1] - 1), chi_square)
    return float(np.sqrt(chi_square / counts.sum() / (min(counts.shape) - 1))) if p <= alpha else 0.0
