"""95% intervals for the score that a fit has on new people.

People's held-out results are not independent, since each person also trains the other folds' models. So each variance
is multiplied by a factor, which benchmarks/calibration.py checks. Repeats average a part of the excess away.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from suite.evaluation.metrics import METRICS, correct

METHOD = "2"  # stored with each run. The intervals of any other are computed anew from its predictions.
Z = float(ndtri(0.975))
PLAIN_SAMPLE = 0  # It stands for the number of repeats where no scored person trained any model.
Ends = dict[str, tuple[float, float]]


def share_factor(repeats: int) -> float:
    return 1 if repeats == PLAIN_SAMPLE else 1.3 + 0.45 / repeats


def auc_factor(repeats: int) -> float:
    return 1 if repeats == PLAIN_SAMPLE else 1.6 + 0.45 / repeats


def residuals(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each person's part in the error of the mean of `values` over all classes alike."""
    sizes = np.bincount(labels)
    return (values - (np.bincount(labels, values) / sizes)[labels]) / (len(sizes) * sizes[labels])


def family_factor(errors: np.ndarray, families: np.ndarray | None) -> float:
    """How much larger a variance is because families' results are alike, and because they are few."""
    if families is None:
        return 1.0
    _, family = np.unique(families, return_inverse=True)
    count, alone = family.max() + 1, (errors**2).sum()
    together = (np.bincount(family, errors) ** 2).sum() * count / max(1, count - 1)
    return float(max(1, together / alone if alone else 1) * (stdtrit(max(1, count - 1), 0.975) / Z) ** 2)


def _inverted(observed: float, variance: Callable[[float], float]) -> tuple[float, float]:
    """The true values from which `observed` lies no more than Z standard errors, as in Wilson's interval."""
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
    if people <= 0:
        return 0.0, 1.0
    return _inverted(share, lambda p: factor * share_factor(repeats) * p * (1 - p) / people)


def balanced_interval(score: float, sizes: Sequence[int], repeats: int = 1, factor: float = 1) -> tuple[float, float]:
    return share_interval(score, len(sizes) ** 2 / sum(1 / size for size in sizes), repeats, factor)


def auc_interval(auc: float, sizes: Sequence[float], repeats: int = 1, factor: float = 1) -> tuple[float, float]:
    """By Hanley and McNeil's variance, in Newcombe's symmetric form."""

    def variance(p: float) -> float:
        pairs = 1 + (sum(sizes) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p))
        return factor * auc_factor(repeats) * p * (1 - p) * pairs / math.prod(sizes)

    return _inverted(auc, variance)


def equal_halves(sizes: Sequence[int]) -> Sequence[float]:
    """Return the sizes of two groups whose AUC is as certain as the mean AUC of these, whose errors partly cancel."""
    return sizes if len(sizes) == 2 else [len(sizes) ** 3 / sum(1 / size for size in sizes) / 4] * 2


def _factor_for_relatives(labels: np.ndarray, scores: np.ndarray, families: np.ndarray | None) -> float:
    """Return the family factor of who was put in the right group, over all repeats."""
    return family_factor(residuals(labels, correct(labels, scores).mean(axis=0)), families)


def of_several_groups(
    found: dict[str, float],
    labels: np.ndarray,
    scores: np.ndarray,
    first: np.ndarray,
    families: np.ndarray | None,
    repeats: int,
) -> Ends:
    """Each mean over the groups is given the interval of two equal groups that hold as much information."""
    sizes = np.bincount(labels[first]).tolist()
    factor = _factor_for_relatives(labels, scores, families)
    ends = {name: balanced_interval(found[name], sizes, repeats, factor) for name in METRICS}
    ends["accuracy"] = share_interval(found["accuracy"], len(first), repeats, factor)
    ends["roc_auc"] = auc_interval(found["roc_auc"], equal_halves(sizes), repeats, factor)
    if (scores == scores[0, 0]).all():  # One score for everybody is at chance for certain.
        ends |= {name: (found[name], found[name]) for name in ("balanced_accuracy", "roc_auc")}
    return ends


def of_two_groups(
    found: dict[str, float],
    labels: np.ndarray,
    scores: np.ndarray,
    first: np.ndarray,
    families: np.ndarray | None,
    repeats: int,
) -> Ends:
    """Return the interval of each metric that was `found`. `first` has one row of each person."""
    negatives, positives = sizes = np.bincount(labels[first]).tolist()
    factor = _factor_for_relatives(labels, scores, families)
    false_alarms = negatives * (1 - found["specificity"])
    counted = {
        "accuracy": negatives + positives,
        "precision": positives * found["recall"] + false_alarms,
        "recall": positives,
        "specificity": negatives,
        "f1": positives + false_alarms,
        "f2": positives + false_alarms / 4,
    }
    ends = {name: share_interval(found[name], count, repeats, factor) for name, count in counted.items()}
    ends["balanced_accuracy"] = balanced_interval(found["balanced_accuracy"], sizes, repeats, factor)
    ends["roc_auc"] = auc_interval(found["roc_auc"], sizes, repeats, factor)
    if (scores == scores.flat[0]).all():  # one score for everybody is at chance for certain
        ends |= dict.fromkeys(("balanced_accuracy", "roc_auc"), (0.5, 0.5))
    return ends
