"""Find the nuisance variables that tell the groups apart, and match people who are alike in them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import logit

from suite.evaluation.paired import ALPHA, holm
from suite.evaluation.targets import Number, Target

CALIPER = 0.2  # the most by which a pair's log odds of nuisance may differ, in standard deviations within a group
BALANCED = 0.25  # the largest standardised difference of a variable that counts as balanced
LEAST_PAIRS = 8


def _variable_test(values: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """Return one variable's AUC and p-value.

    With several groups, they are for the group that stands out most from the rest. With a number, they come from
    Kendall's tau.
    """
    from scipy.stats import kendalltau, ks_2samp, mannwhitneyu

    if isinstance(target := Target.of(labels), Number):
        tau, p = kendalltau(labels, values)
        return (1 + tau) / 2, p
    tests = []
    for group in np.unique(labels) if target.shape else [1]:
        positive, negative = values[labels == group], values[labels != group]
        u, p_shift = mannwhitneyu(positive, negative)
        tests.append((u / len(positive) / len(negative), 2 * min(p_shift, ks_2samp(positive, negative).pvalue)))
    auc, p = min(tests, key=lambda test: test[1])
    return auc, min(1, len(tests) * p)


def variable_tests(names: Sequence[str], values: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """Test each variable alone against the labels, and return a row for each, with the smallest p first.

    Mann and Whitney's test finds a shift. Kolmogorov and Smirnov's finds a group that lies between the other's values,
    as when all patients came on one day. `differs` uses half of ALPHA, which leaves the other half for the test of the
    variables' joint score.
    """
    rows = []
    for name, column in zip(names, values.T, strict=True):
        known = ~np.isnan(column)
        if known.any() and np.ptp(column[known]) > 0 and np.ptp(labels[known]) > 0:
            rows.append([name, *_variable_test(column[known], labels[known])])
    tests = pd.DataFrame(rows, columns=["variable", "roc_auc", "p"]).sort_values("p", ignore_index=True)
    tests["p_holm"] = holm(tests.p.to_numpy(float))
    return tests.assign(differs=tests.p_holm <= ALPHA / 2)


def suspects(tests: pd.DataFrame) -> list[str]:
    """Return the variables that differ. If none does alone, return the two with the smallest p."""
    return list(tests.variable[tests.differs] if tests.differs.any() else tests.variable[:2])


def _spread(values: np.ndarray, labels: np.ndarray) -> float:
    """Return the standard deviation within two groups."""
    return float(np.sqrt(pd.Series(values).groupby(labels).var().mean()))


def standardised_difference(values: np.ndarray, labels: np.ndarray, people: np.ndarray) -> float:
    """Return how far the positive group's mean lies above the other's among some people, in everybody's spread."""
    means = pd.Series(values[people]).groupby(labels[people]).mean()
    return float((means[1] - means[0]) / (_spread(values, labels) or np.nanstd(values)))


def matched(labels: np.ndarray, nuisance_scores: np.ndarray) -> np.ndarray:
    """Return the most people who can be paired with somebody of the other group who has a similar nuisance score."""
    from scipy.optimize import linear_sum_assignment

    negatives, positives = np.flatnonzero(labels == 0), np.flatnonzero(labels == 1)
    log_odds = logit(np.clip(nuisance_scores, 0.01, 0.99))
    apart = np.abs(log_odds[negatives, None] - log_odds[positives]) / max(_spread(log_odds, labels), 1e-9)
    rows, columns = linear_sum_assignment(np.where(apart <= CALIPER, apart**2, len(labels)))
    near = apart[rows, columns] <= CALIPER
    return np.sort(np.concatenate([negatives[rows[near]], positives[columns[near]]]))
