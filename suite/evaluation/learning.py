"""The subsets of training people behind a learning curve, and what the curve says about more people."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from suite.evaluation.paired import mean_difference, tested
from suite.evaluation.targets import Number, Target

# A gain in the ranking metric below this is too small to recruit for. An AUC has half the range of a correlation.
SMALL_GAIN = {"roc_auc": 0.02, "pearson_r": 0.04}


class Trend(StrEnum):
    """What a learning curve says about more people. The values are stored in learning_curve.json."""

    AT_CHANCE = "at chance"  # Even with all training people, the score cannot be told from chance.
    LEVEL = "level"  # The gain's interval is below SMALL_GAIN.
    RISING = "rising"  # The gain's interval is above 0, and reaches SMALL_GAIN.
    UNCLEAR = "unclear"


def nested_subsets(
    labels: np.ndarray, families: np.ndarray | None, shares: Sequence[float], rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the positions of about each share of the people. A subset holds all the smaller ones.

    Families stay whole. Each subset has the groups, or the range of the number, in about the proportions of all people.
    """
    family = np.arange(len(labels)) if families is None else np.unique(families, return_inverse=True)[1]
    sizes, target = np.bincount(family), Target.of(labels)
    if isinstance(target, Number):
        strata = target.strata(np.bincount(family, labels) / sizes)
    else:  # Families with the same groups in them form a stratum.
        has_group = np.zeros((len(sizes), labels.max() + 1), dtype=bool)
        has_group[family, labels] = True
        strata = np.unique(has_group, axis=0, return_inverse=True)[1].ravel()
    # Each stratum's families are spread evenly from 0 to 1, so that every start of the order is stratified.
    places = np.empty(len(sizes))
    for stratum in np.unique(strata):
        count = int((strata == stratum).sum())
        places[strata == stratum] = (rng.permutation(count) + rng.uniform()) / count
    order = np.argsort(places)
    people_so_far = np.cumsum(sizes[order])
    lasts = [np.abs(people_so_far - share * len(labels)).argmin() for share in shares]
    return [np.flatnonzero(np.isin(family, order[: last + 1])) for last in lasts]


def curve_point(
    labels: np.ndarray, draws: Sequence[np.ndarray], with_all: np.ndarray, families: np.ndarray | None
) -> dict[str, float]:
    """Return the metrics at one size, and the `gain` in the ranking metric from there to all training people.

    `draws` has everybody's held-out scores for each draw of that size, and `with_all` those of the largest size. The
    gain is paired, since the same people are scored. Each value has its `_low` and `_high`.
    """
    target = Target.of(labels)
    means = target.mean_of(labels, draws, families)
    gain = tested(*mean_difference(labels, [(with_all, scores) for scores in draws], families, target.ranking))
    point = {name: means[name] for name in (*target.score.columns, *target.ranking.columns)}
    return point | {"gain": gain["difference"], "gain_low": gain["ci_low"], "gain_high": gain["ci_high"]}


def trend(target: Target, smaller: Mapping[str, Any], largest: Mapping[str, Any]) -> Trend:
    """Judge a curve by two of its points: the largest size, and a smaller one that is compared with it."""
    if largest[f"{target.ranking}_low"] <= target.no_merit:
        return Trend.AT_CHANCE
    if smaller["gain_high"] < SMALL_GAIN[target.ranking]:
        return Trend.LEVEL
    return Trend.RISING if smaller["gain_low"] > 0 else Trend.UNCLEAR
