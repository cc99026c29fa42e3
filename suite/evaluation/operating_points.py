"""Sensitivity and specificity at a threshold: one that gives a chosen specificity, or the model's own."""

import math
from typing import NamedTuple

import numpy as np

from suite.evaluation.intervals import PLAIN_SAMPLE, family_factor, residuals, share_interval
from suite.evaluation.metric import Estimate
from suite.evaluation.metrics import confusion, correct
from suite.evaluation.targets import Target

ROUNDING = 1e-9  # In floating point, 0.9 of some whole numbers is a little more than it should be.


class AtSpecificity(NamedTuple):
    """The point of an ROC curve at a chosen specificity. Each value is the mean over the repeats."""

    sensitivity: Estimate
    threshold: float  # A score above it is called positive.
    specificity: float  # the specificity that is reached, which is never below the chosen one


class AtOwnThreshold(NamedTuple):
    """The result of the model's own decisions for one group against the rest. Counts are means over the repeats."""

    true_positives: float
    false_negatives: float
    true_negatives: float
    false_positives: float
    sensitivity: Estimate | None  # A share is None if there is nobody to take it of.
    specificity: Estimate | None
    ppv: Estimate | None
    npv: Estimate | None


def controls_needed(specificity: float) -> int:
    """Return the least number of controls that can tell this specificity from 1."""
    return math.ceil(1 / (1 - specificity) - ROUNDING)


def threshold_is_extreme(controls: int, specificity: float) -> bool:
    """Say whether fewer than two controls may score above the threshold.

    The true threshold is then often above every control, so the scores give no lower limit of the sensitivity.
    """
    return controls * (1 - specificity) < 2 - ROUNDING


def _threshold(controls: np.ndarray, specificity: float) -> np.ndarray:
    """Return each repeat's lowest threshold that this share of the controls does not exceed, as a column."""
    count = controls.shape[1]
    rank = min(max(math.ceil(specificity * count - ROUNDING), 1), count)
    return np.sort(controls, axis=1)[:, [rank - 1]]


def at_specificity(
    is_case: np.ndarray,
    scores: np.ndarray,
    specificity: float,
    families: np.ndarray | None = None,
    is_plain_sample: bool = False,
) -> AtSpecificity:
    """Return the highest sensitivity at which the specificity is at least `specificity`.

    `scores` has a row for each repeat, and no NaN. People with equal scores are never parted by the threshold.

    The interval has two parts, which add in squares. One is Wilson's interval among the cases. The other is how far
    the sensitivity moves as the threshold moves through its own interval among the controls.
    """
    cases, controls = scores[:, is_case], scores[:, ~is_case]
    threshold, repeats = _threshold(controls, specificity), PLAIN_SAMPLE if is_plain_sample else len(scores)
    is_right = ((scores > threshold) == is_case).mean(axis=0)
    factor = family_factor(residuals(is_case.astype(int), is_right), families)
    sensitivity = float((cases > threshold).mean())
    least, most = share_interval(sensitivity, cases.shape[1], repeats, factor)
    lenient, strict = (
        (cases > _threshold(controls, end)).mean()
        for end in share_interval(specificity, controls.shape[1], repeats, factor)
    )
    low = max(0.0, sensitivity - math.hypot(sensitivity - least, sensitivity - strict))
    if threshold_is_extreme(controls.shape[1], specificity):
        low = 0.0
    high = min(1.0, sensitivity + math.hypot(most - sensitivity, lenient - sensitivity))
    reached = float((controls <= threshold).mean())
    return AtSpecificity(Estimate(sensitivity, low, high), float(threshold.mean()), reached)


def at_own_threshold(
    labels: np.ndarray,
    scores: np.ndarray,
    group: int,
    families: np.ndarray | None = None,
    is_plain_sample: bool = False,
) -> AtOwnThreshold:
    """Return how well the model's own decisions tell one group from the rest.

    `scores` has a row for each repeat. A person without a score counts as wrong.
    """
    counts = np.mean([confusion(labels, repeat) for repeat in scores], axis=0)
    tp = counts[group, group]
    fn, fp = counts[group].sum() - tp, counts[:, group].sum() - tp
    tn = counts.sum() - tp - fn - fp
    factor = family_factor(residuals(Target.of(labels).groups(labels), correct(labels, scores).mean(axis=0)), families)
    repeats = PLAIN_SAMPLE if is_plain_sample else len(scores)
    shares = (
        share_of(right, right + wrong, repeats, factor) for right, wrong in ((tp, fn), (tn, fp), (tp, fp), (tn, fn))
    )
    return AtOwnThreshold(tp, fn, tn, fp, *shares)


def share_of(count: float, people: float, repeats: int, factor: float) -> Estimate | None:
    """Return `count` as a share of `people`, with Wilson's interval, or None if there are no people."""
    if people < ROUNDING:
        return None
    share = float(np.clip(count / people, 0, 1))
    return Estimate(share, *share_interval(share, people, repeats, factor))
