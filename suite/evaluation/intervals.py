"""95% intervals for the score that a fit has on new people.

People's held-out results are not independent, since each person also trains the other folds' models. So each variance
is multiplied by a factor, which benchmarks/calibration.py checks. Repeats average a part of the excess away.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from suite.evaluation.metric import OF_GROUPS
from suite.evaluation.metrics import correct

METHOD = "2"  # It is stored with each run. A run with another value has its intervals computed anew.
Z = float(ndtri(0.975))
PLAIN_SAMPLE = 0  # Pass this as `repeats` if no scored person trained any model.
Ends = dict[str, tuple[float, float]]  # the low and high end of each metric's interval


def share_factor(repeats: int) -> float:
    """Return the factor by which cross-validation inflates the variance of a share, such as an accuracy."""
    return 1 if repeats == PLAIN_SAMPLE else 1.3 + 0.45 / repeats


def auc_factor(repeats: int) -> float:
    """Return the factor by which cross-validation inflates the variance of an AUC."""
    return 1 if repeats == PLAIN_SAMPLE else 1.6 + 0.45 / repeats


def residuals(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each person's part in the error of the mean of `values`, where every group weighs the same."""
    sizes = np.bincount(labels)
    return (values - (np.bincount(labels, values) / sizes)[labels]) / (len(sizes) * sizes[labels])


def family_factor(errors: np.ndarray, families: np.ndarray | None) -> float:
    """Return the factor by which a variance grows because relatives have similar errors, and families are few."""
    if families is None:
        return 1.0
    _, family = np.unique(families, return_inverse=True)
    count, alone = family.max() + 1, (errors**2).sum()
    together = (np.bincount(family, errors) ** 2).sum() * count / max(1, count - 1)
    return float(max(1, together / alone if alone else 1) * (stdtrit(max(1, count - 1), 0.975) / Z) ** 2)


def _inverted(observed: float, variance: Callable[[float], float]) -> tuple[float, float]:
    """Return the range of true values from which `observed` is at most Z standard errors away.

    This is how Wilson's interval is built. `variance` gives the variance at a true value, and the ends are found by
    bisection.
    """
    ends = []
    for outside in (0.0, 1.0):
        inside = observed
        for _ in range(40):
            middle = (inside + outside) / 2
            if (middle - observed) ** 2 <= Z**2 * variance(middle):
                inside = middle
            else:
                outside = middle
        ends.append(inside)
    return ends[0], ends[1]


def share_interval(share: float, people: float, repeats: int = 1, factor: float = 1) -> tuple[float, float]:
    """Return Wilson's interval for a share of `people`, widened for cross-validation and by a variance `factor`."""
    if people <= 0:
        return 0.0, 1.0
    return _inverted(share, lambda p: factor * share_factor(repeats) * p * (1 - p) / people)


def balanced_interval(score: float, sizes: Sequence[int], repeats: int = 1, factor: float = 1) -> tuple[float, float]:
    """Return the interval of a balanced accuracy on groups of these sizes."""
    return share_interval(score, len(sizes) ** 2 / sum(1 / size for size in sizes), repeats, factor)


def auc_interval(auc: float, sizes: Sequence[float], repeats: int = 1, factor: float = 1) -> tuple[float, float]:
    """Return the interval of an AUC, by Hanley and McNeil's variance in Newcombe's symmetric form."""

    def variance(p: float) -> float:
        pairs = 1 + (sum(sizes) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p))
        return factor * auc_factor(repeats) * p * (1 - p) * pairs / math.prod(sizes)

    return _inverted(auc, variance)


def equal_halves(sizes: Sequence[int]) -> Sequence[float]:
    """Return the sizes of two groups whose AUC is as certain as the mean AUC of groups with these sizes.

    The errors of several groups' AUCs partly cancel in their mean. The sizes of two groups are returned unchanged.
    """
    return sizes if len(sizes) == 2 else [len(sizes) ** 3 / sum(1 / size for size in sizes) / 4] * 2


def _factor_for_relatives(labels: np.ndarray, scores: np.ndarray, families: np.ndarray | None) -> float:
    """Return the family factor of who was put in the right group, over all repeats."""
    return family_factor(residuals(labels, correct(labels, scores).mean(axis=0)), families)


def of_several_groups(
    measured: dict[str, float],
    labels: np.ndarray,
    scores: np.ndarray,
    first: np.ndarray,
    families: np.ndarray | None,
    repeats: int,
) -> Ends:
    """Return the interval of each metric of several groups. `first` has one row of each person.

    A mean over the groups gets the interval of two equal groups that hold as much information.
    """
    sizes = np.bincount(labels[first]).tolist()
    factor = _factor_for_relatives(labels, scores, families)
    ends: Ends = {name: balanced_interval(measured[name], sizes, repeats, factor) for name in OF_GROUPS}
    ends["accuracy"] = share_interval(measured["accuracy"], len(first), repeats, factor)
    ends["roc_auc"] = auc_interval(measured["roc_auc"], equal_halves(sizes), repeats, factor)
    if (scores == scores[0, 0]).all():  # One score for everybody is at chance for certain.
        ends |= {name: (measured[name], measured[name]) for name in ("balanced_accuracy", "roc_auc")}
    return ends


def of_two_groups(
    measured: dict[str, float],
    labels: np.ndarray,
    scores: np.ndarray,
    first: np.ndarray,
    families: np.ndarray | None,
    repeats: int,
) -> Ends:
    """Return the interval of each metric of two groups. `first` has one row of each person."""
    negatives, positives = sizes = np.bincount(labels[first]).tolist()
    factor = _factor_for_relatives(labels, scores, families)
    false_alarms = negatives * (1 - measured["specificity"])
    counted = {
        "accuracy": negatives + positives,
        "precision": positives * measured["recall"] + false_alarms,
        "recall": positives,
        "specificity": negatives,
        "f1": positives + false_alarms,
        "f2": positives + false_alarms / 4,
    }
    ends = {name: share_interval(measured[name], count, repeats, factor) for name, count in counted.items()}
    ends["balanced_accuracy"] = balanced_interval(measured["balanced_accuracy"], sizes, repeats, factor)
    ends["roc_auc"] = auc_interval(measured["roc_auc"], sizes, repeats, factor)
    if (scores == scores.flat[0]).all():  # One score for everybody is at chance for certain.
        ends |= dict.fromkeys(("balanced_accuracy", "roc_auc"), (0.5, 0.5))
    return ends
