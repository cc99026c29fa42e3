"""Which nuisance variables tell the groups apart, and who is alike in them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from suite.evaluation.paired import ALPHA, holm

CALIPER = 0.1  # the most by which a pair's nuisance scores may differ
LEAST_PAIRS = 8


def variable_tests(names: Sequence[str], values: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """Each variable alone. Mann and Whitney's test finds a shift, and Kolmogorov and Smirnov's a group that lies
    between the other's values, as when all patients came on one day. `differs` leaves half of the false alarms that
    are allowed to the variables' joint score."""
    from scipy.stats import ks_2samp, mannwhitneyu

    rows = []
    for name, column in zip(names, values.T, strict=True):
        positive, negative = (column[(labels == label) & ~np.isnan(column)] for label in (1, 0))
        if len(positive) and len(negative) and np.nanmax(column) > np.nanmin(column):
            u, shifted = mannwhitneyu(positive, negative)
            p = min(1, 2 * shifted, 2 * ks_2samp(positive, negative).pvalue)
            rows.append([name, u / len(positive) / len(negative), p])
    found = pd.DataFrame(rows, columns=["variable", "roc_auc", "p"]).sort_values("p", ignore_index=True)
    found["p_holm"] = holm(found.p.to_numpy(float))
    return found.assign(differs=found.p_holm <= ALPHA / 2)


def suspects(tests: pd.DataFrame) -> list[str]:
    """The variables that differ; or, where only together they do, those that come nearest."""
    return list(tests.variable[tests.differs] if tests.differs.any() else tests.variable[:2])


def matched(labels: np.ndarray, nuisance_scores: np.ndarray) -> np.ndarray:
    """As many people as can be paired with one of the other class whose nuisance score is nearly the same."""
    from scipy.optimize import linear_sum_assignment

    negatives, positives = np.flatnonzero(labels == 0), np.flatnonzero(labels == 1)
    apart = np.abs(nuisance_scores[negatives, None] - nuisance_scores[positives])
    rows, columns = linear_sum_assignment(np.where(apart <= CALIPER, apart**2, len(labels)))
    near = apart[rows, columns] <= CALIPER
    return np.sort(np.concatenate([negatives[rows[near]], positives[columns[near]]]))
