"""Held-out scores within a subgroup of the people, such as one sex or one band of ages."""

import numpy as np

from suite.evaluation.intervals import PLAIN_SAMPLE, family_factor
from suite.evaluation.metric import Estimate
from suite.evaluation.metrics import correct
from suite.evaluation.operating_points import share_of
from suite.evaluation.targets import Number, Target

LEAST_IN_GROUP = 5  # A subgroup gets no score that rests on fewer people of one group.
LEAST_FOR_NUMBER = 10  # the same, for all its people if a number is predicted
THIRDS_FROM = 90  # Fewer people are cut into halves.


def bands(values: np.ndarray) -> list[np.ndarray]:
    """Cut people into halves or thirds by a value, and return each band's positions, lowest first.

    People with equal values stay in one band, so bands may be unequal, or fewer. A person with NaN is in none.
    """
    known = np.flatnonzero(~np.isnan(values))
    distinct, counts = np.unique(values[known], return_counts=True)
    if len(distinct) < 2:
        return [known] if len(known) else []
    count, below = 3 if len(known) >= THIRDS_FROM else 2, np.cumsum(counts)[:-1]
    tops = np.unique([distinct[np.abs(below - len(known) * cut / count).argmin()] for cut in range(1, count)])
    band = np.searchsorted(tops, values[known])
    return [known[band == number] for number in range(len(tops) + 1)]


def subgroup_scores(
    labels: np.ndarray,
    scores: np.ndarray,
    members: np.ndarray,
    families: np.ndarray | None = None,
    is_plain_sample: bool = False,
) -> dict[str, Estimate]:
    """Return the metrics for which the people at the positions `members` are enough.

    These are the target's score and its ranking metric. Two groups also have `recall` and `specificity`, which need
    people of only one group each. The other arguments cover everybody, and `scores` has a row for each repeat.
    """
    target = Target.of(labels)
    estimates: dict[str, Estimate] = {}
    groups = target.groups(labels)
    sizes = np.bincount(groups[members], minlength=groups.max() + 1)
    if sizes.min() >= (LEAST_FOR_NUMBER if isinstance(target, Number) else LEAST_IN_GROUP):
        their_families = None if families is None else families[members]
        measured = target.with_intervals(labels[members], scores[:, members], None, their_families, is_plain_sample)
        for metric in (target.score, target.ranking):
            estimates[metric] = metric.estimate(measured)
    if len(sizes) == 2:
        is_right, repeats = correct(labels, scores).mean(axis=0), PLAIN_SAMPLE if is_plain_sample else len(scores)
        for group, name in enumerate(("specificity", "recall")):
            if len(people := members[labels[members] == group]) >= LEAST_IN_GROUP:
                errors = is_right[people] - is_right[people].mean()
                factor = family_factor(errors, None if families is None else families[people])
                if share := share_of(is_right[people].sum(), len(people), repeats, factor):
                    estimates[name] = share
    return estimates
