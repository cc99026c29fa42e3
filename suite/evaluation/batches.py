"""Halves of a cohort in the order of recording, and the two tests for batches that rest on them.

If the order carries nothing, the halves in order are one more pair of random halves, and nothing can tell the earlier
from the later. benchmarks/batches.py measures the false alarms and the power of the limits below.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from suite.evaluation.intervals import auc_factor
from suite.evaluation.targets import Target

HALVES = ("earlier", "later")
LARGE_DROP = 0.1  # in the AUC, or in r
LARGE_AUC = 0.85  # of early against late
DROP_ALPHA = 0.005  # These are small since a study tests several entries, and a reader heeds a flag on any of them.
EARLY_ALPHA = 0.01
PEOPLE_PER_BIN = 20  # A number is cut into bins of at least so many people, but into two bins at least.
MOST_BINS = 4  # In narrower bins, a number that goes with the batches would leave one batch in each.
MOST_DRAWN = 200  # people in the picture of their likeness
CLIP = 3  # standard deviations


def _units(count: int, families: np.ndarray | None) -> np.ndarray:
    """Return the number of each person's family, where somebody without one is a family alone."""
    return np.arange(count) if families is None else np.unique(families, return_inverse=True)[1]


def _kinds(labels: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return what each family is halved with: those that have the same groups, or a number in the same bin."""
    if Target.of(labels).count:
        has_group = np.zeros((units.max() + 1, labels.max() + 1), dtype=bool)
        has_group[units, labels] = True
        return np.unique(has_group, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(units, labels) / np.bincount(units)
    bins = np.clip(len(means) // PEOPLE_PER_BIN, 2, MOST_BINS)
    return np.searchsorted(np.sort(means), means) * bins // len(means)  # Equal numbers share a bin.


def later_half(labels: np.ndarray, ranks: np.ndarray, families: np.ndarray | None) -> np.ndarray:
    """Say who is in the later half of their group. A family stays whole, and has its members' mean rank."""
    units = _units(len(labels), families)
    sizes = np.bincount(units)
    in_turn = np.argsort(np.bincount(units, ranks) / sizes, kind="stable")
    kinds = _kinds(labels, units)
    is_later = np.zeros(len(sizes), dtype=bool)
    for kind in np.unique(kinds):
        own = in_turn[kinds[in_turn] == kind]
        middles = np.cumsum(sizes[own]) - sizes[own] / 2
        is_later[own] = middles >= sizes[own].sum() / 2
    return is_later[units]


def random_half(labels: np.ndarray, families: np.ndarray | None, seed: int) -> np.ndarray:
    """Say who is in the later half once the order of the families has been shuffled."""
    units = _units(len(labels), families)
    return later_half(labels, np.random.default_rng(seed).permutation(units.max() + 1)[units], families)


def merit_in_halves(labels: np.ndarray, scores: np.ndarray, is_later: np.ndarray) -> float:
    """Return the mean of the two halves' AUCs, or of their correlations."""
    target = Target.of(labels)
    return float(np.mean([target.merit(labels[half], scores[half]) for half in (~is_later, is_later)]))


def is_beyond_random_halves(in_order: float, at_random: Sequence[float]) -> bool:
    """Say whether a score is too low to be one more of these scores of random halves, by Student's t."""
    count = len(at_random)
    error = max(float(np.std(at_random, ddof=1)), 1e-9) * np.sqrt(1 + 1 / count)
    return bool(stdtr(count - 1, (in_order - np.mean(at_random)) / error) <= DROP_ALPHA)


class EarlyOrLate(NamedTuple):
    """How well the earlier people of one group are told from the later."""

    auc: float
    variance: float  # that the AUC has if the order carries nothing

    @classmethod
    def of(cls, is_later: np.ndarray, scores: np.ndarray, families: np.ndarray | None) -> "EarlyOrLate":
        """Measure cross-validated scores. Relatives may look alike, so a family counts once."""
        units = _units(len(scores), families)
        earlier, later = (len(np.unique(units[half])) for half in (~is_later, is_later))
        variance = auc_factor(1) * (earlier + later + 1) / (12 * earlier * later)
        return cls(Target.with_groups(2).merit(is_later.astype(int), scores), variance)


def tells_early_from_late(groups: Sequence[EarlyOrLate]) -> bool:
    """Say whether the AUC is both large and beyond chance, in one group or in the mean over all."""
    aucs, variances = np.transpose(groups)
    tests = list(groups)
    if len(groups) > 1:
        tests.append(EarlyOrLate(aucs.mean(), variances.mean() / len(groups)))
    alpha = EARLY_ALPHA / len(tests)
    return any(auc >= LARGE_AUC and ndtr((0.5 - auc) / np.sqrt(variance)) <= alpha for auc, variance in tests)


def likeness(features: Sequence[np.ndarray]) -> np.ndarray:
    """Return the cosine between each two people, as the mean over some features. Each has a row for each person."""
    cosines = []
    for with_gaps in map(pd.DataFrame, features):
        values = with_gaps.fillna(with_gaps.mean()).fillna(0).to_numpy()
        spread = values.std(axis=0)
        rows = np.clip((values - values.mean(axis=0)) / np.where(spread > 0, spread, 1), -CLIP, CLIP)
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
        cosines.append(rows @ rows.T)
    return np.mean(cosines, axis=0)


def likeness_in_order(alike: np.ndarray, ranks: np.ndarray, labels: np.ndarray) -> dict[str, list[Any]]:
    """Return some people's `likeness`, labels and places, in their order. Of many, an even sample is taken."""
    in_turn = np.argsort(ranks)
    places = np.unique(np.linspace(0, len(ranks) - 1, MOST_DRAWN).round().astype(int))
    shown = in_turn[places]
    values = alike[np.ix_(shown, shown)].astype(float).round(2)
    return {"values": values.tolist(), "labels": labels[shown].tolist(), "places": (places + 1).tolist()}
