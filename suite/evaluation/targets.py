"""What is predicted: one of two groups, one of several, or a number.

A `Target` owns all that differs between these. The labels themselves say which it is, since groups are numbered from 0
and a number is a float. A person's score is the probability of the positive group, a probability for each group, or
the predicted number. It is NaN for a person who was left without epochs. Scores may have a first axis of repeats.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from suite.evaluation import intervals, numeric
from suite.evaluation.metric import OF_GROUPS, OF_NUMBER, Metric
from suite.evaluation.metrics import group_metrics, roc_auc, two_group_metrics

STRATUM = 5  # People with neighbouring numbers are dealt into the folds this many at a time.
Line = tuple[np.ndarray, np.ndarray]  # a slope and an offset, or one of each for each group


class Target(ABC):
    """The kind of label that is predicted, with its metrics, intervals, strata and scales."""

    score: Metric  # It ranks entries.
    ranking: Metric  # It needs no threshold or scale, and selects trials.
    metric_names: tuple[Metric, ...]
    count: int  # the number of groups, of which a number has none
    shape: tuple[int, ...] = ()  # the shape of one person's score

    @staticmethod
    def with_groups(count: int) -> Target:
        """Return the target that has this many groups."""
        if not count:
            return Number()
        return SeveralGroups(count) if count > 2 else TwoGroups()

    @staticmethod
    def of(labels: np.ndarray) -> Target:
        """Return the target that these labels imply."""
        return Target.with_groups(0 if labels.dtype.kind == "f" else int(labels.max(initial=0)) + 1)

    @property
    def yardstick(self) -> Metric:
        """The metric that is set against chance. It is the score, unless that has no fixed level of chance."""
        return self.ranking if self.score.chance(self.count) is None else self.score

    @property
    def chance(self) -> float:
        """The value of `yardstick` by chance."""
        return self.yardstick.chance(self.count) or 0.0

    @property
    def no_merit(self) -> float:
        """The value of `ranking` by chance."""
        return self.ranking.chance(self.count) or 0.0

    def by_repeat(self, scores: np.ndarray) -> np.ndarray:
        """Give scores their axis of repeats, if they lack it."""
        return scores[None] if scores.ndim == 1 + len(self.shape) else scores

    def metrics(self, labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
        """Return each metric, as the mean over any repeats."""
        by_repeat = [self._metrics(labels, repeat) for repeat in self.by_repeat(scores)]
        return {str(name): float(np.mean([measured[name] for measured in by_repeat])) for name in self.metric_names}

    def with_intervals(
        self,
        labels: np.ndarray,
        scores: np.ndarray,
        people: np.ndarray | None = None,
        families: np.ndarray | None = None,
        is_plain_sample: bool = False,
    ) -> dict[str, float]:
        """Return each metric, with the `_low` and `_high` ends of its 95% interval.

        `people` gives the person of each score, so that a person with several scores counts once. `families` gives the
        family of each score. Set `is_plain_sample` if none of these people trained any model: the intervals then need
        no widening.
        """
        scores = self.by_repeat(scores)
        measured, repeats = self.metrics(labels, scores), intervals.PLAIN_SAMPLE if is_plain_sample else len(scores)
        first = np.arange(len(labels)) if people is None else np.unique(people, return_index=True)[1]
        for name, ends in self._intervals(measured, labels, scores, first, families, repeats).items():
            measured[f"{name}_low"], measured[f"{name}_high"] = ends
        return measured

    def of_repeats(
        self,
        labels: np.ndarray,
        scores: np.ndarray,
        people: np.ndarray,
        families: np.ndarray | None,
        is_plain_sample: bool,
    ) -> dict[str, float]:
        """Return what `with_intervals` does, and with several repeats the main score's spread over them."""
        measured = self.with_intervals(labels, scores, people, families, is_plain_sample)
        if len(scores) > 1:
            by_repeat = [self.metrics(labels, own)[self.score] for own in scores]
            measured[f"{self.score}_sd"] = float(np.std(by_repeat, ddof=1))
        return measured

    def mean_of(self, labels: np.ndarray, draws: Iterable[np.ndarray], families: np.ndarray | None) -> dict[str, float]:
        """Return the metrics and the ends of their intervals, each as the mean over several scorings of everybody."""
        measured = [self.with_intervals(labels, scores, families=families) for scores in draws]
        return {name: float(np.mean([of_draw[name] for of_draw in measured])) for name in measured[0]}

    def is_unscored(self, scores: np.ndarray) -> np.ndarray:
        """Say for each person whether some repeat left them without a score."""
        missing = np.isnan(self.by_repeat(scores))
        return missing.reshape(*missing.shape[:2], -1).any(axis=(0, 2))

    def weights(self, labels: np.ndarray, people: np.ndarray) -> np.ndarray:
        """Return row weights with mean 1 that give each group the same weight, and each person within a group."""
        _, first, person, rows = np.unique(people, return_index=True, return_inverse=True, return_counts=True)
        groups = self.groups(labels)
        weights = 1 / (rows[person] * np.bincount(groups[first])[groups])
        return weights / weights.mean()

    def bounds(self, labels: np.ndarray) -> list[float] | None:
        """Return the range to which predictions are held, if there is one."""
        return None

    @abstractmethod
    def groups(self, labels: np.ndarray) -> np.ndarray:
        """Return each person's group. With a number, everybody is in one."""

    @abstractmethod
    def strata(self, labels: np.ndarray, coarse: bool = False) -> np.ndarray:
        """Return each person's stratum, of which every fold is to get an equal share.

        `coarse` strata are large enough to be shared out in whole families.
        """

    @abstractmethod
    def merit(self, labels: np.ndarray, scores: np.ndarray) -> float:
        """Return the metric that `ranking` names."""

    @abstractmethod
    def merit_error(self, merit: float, labels: np.ndarray) -> float:
        """Return the standard error that this merit has on people with these labels."""

    @abstractmethod
    def standardising(self, scores: np.ndarray, labels: np.ndarray) -> Line:
        """Return the line that gives a pipeline's inner predictions a spread of 1, with 0 for no opinion."""

    @abstractmethod
    def scaling(self, blended: np.ndarray, labels: np.ndarray, limits: tuple[float, float]) -> Line:
        """Return the line from a blend of standardised predictions to log odds, or to the number.

        `limits` are the least and the most log odds for a standard deviation of the blend.
        """

    @abstractmethod
    def beats_chance(self, measured: Mapping[str, float]) -> bool:
        """Say whether these metrics, with their intervals, are better than chance."""

    @abstractmethod
    def _metrics(self, labels: np.ndarray, scores: np.ndarray) -> dict[str, float]: ...

    @abstractmethod
    def _intervals(
        self,
        measured: dict[str, float],
        labels: np.ndarray,
        scores: np.ndarray,
        first: np.ndarray,
        families: np.ndarray | None,
        repeats: int,
    ) -> dict[str, tuple[float, float]]:
        """Return the interval of each measured metric. `first` has one row of each person."""


class TwoGroups(Target):
    """Two groups. A person's score is the probability of the positive group."""

    score = Metric.BALANCED_ACCURACY
    ranking = Metric.ROC_AUC
    metric_names = OF_GROUPS
    count = 2
    _metrics = staticmethod(two_group_metrics)
    _intervals = staticmethod(intervals.of_two_groups)

    def groups(self, labels: np.ndarray) -> np.ndarray:
        return labels

    def strata(self, labels: np.ndarray, coarse: bool = False) -> np.ndarray:
        return labels

    def merit(self, labels: np.ndarray, scores: np.ndarray) -> float:
        return roc_auc(labels, scores)

    def merit_error(self, merit: float, labels: np.ndarray) -> float:
        auc = min(merit, 0.95)  # A perfect score is no less in doubt.
        return max(float(np.sqrt(auc * (1 - auc) * np.sum(1 / np.bincount(labels)) / 3)), 1e-9)

    def standardising(self, scores: np.ndarray, labels: np.ndarray) -> Line:
        spread, centre = np.nanstd(scores), np.mean([np.nanmean(scores[labels == label]) for label in (0, 1)])
        return (1 / spread, -centre / spread) if spread > 1e-12 else (np.zeros(()), np.zeros(()))

    def scaling(self, blended: np.ndarray, labels: np.ndarray, limits: tuple[float, float]) -> Line:
        """Return the line of a linear discriminant, with its slope held within the limits.

        A free slope would differ between folds, which lowers the AUC over all folds' scores.
        """
        negative, positive, spread = blended[labels == 0], blended[labels == 1], np.nanstd(blended)
        if spread < 1e-12:
            return np.zeros(()), np.zeros(())
        within = max((np.nanvar(negative) + np.nanvar(positive)) / 2, 1e-12)
        return np.clip((np.nanmean(positive) - np.nanmean(negative)) / within * spread, *limits) / spread, np.zeros(())

    def beats_chance(self, measured: Mapping[str, float]) -> bool:
        return self.score.estimate(measured).low > self.chance


class SeveralGroups(TwoGroups):
    """Three groups or more. Each group is told from the rest by a model of its own."""

    _metrics = staticmethod(group_metrics)
    _intervals = staticmethod(intervals.of_several_groups)

    def __init__(self, count: int) -> None:
        self.count, self.shape = count, (count,)

    def against_rest(self, labels: np.ndarray) -> list[np.ndarray]:
        """Return, for each group, labels that are 1 for its people and 0 for the others."""
        return [(labels == group).astype(int) for group in range(self.count)]

    def merit(self, labels: np.ndarray, scores: np.ndarray) -> float:
        known = np.nan_to_num(scores, nan=1 / self.count)
        return float(np.mean(list(map(roc_auc, self.against_rest(labels), known.T))))

    def merit_error(self, merit: float, labels: np.ndarray) -> float:
        """Return the standard error of the groups' mean AUC.

        The groups' errors partly cancel, which leaves about as much as with two groups of this many people.
        """
        return super().merit_error(merit, labels) * 2 / self.count

    def standardising(self, scores: np.ndarray, labels: np.ndarray) -> Line:
        slopes, offsets = zip(*map(super().standardising, scores.T, self.against_rest(labels)), strict=True)
        return np.array(slopes), np.array(offsets)

    def scaling(self, blended: np.ndarray, labels: np.ndarray, limits: tuple[float, float]) -> Line:
        scaling = partial(super().scaling, limits=limits)
        slopes, offsets = zip(*map(scaling, blended.T, self.against_rest(labels)), strict=True)
        return np.array(slopes), np.array(offsets)


class GroupsTogether(SeveralGroups):
    """Several groups whose scores are calibrated together, by the distance to each group's mean scores.

    No model tells a group that lies between two others from the rest. Such a group shows in the other groups' scores.
    """

    def standardising(self, scores: np.ndarray, labels: np.ndarray) -> Line:
        """Return one slope for all groups, so that a score that is mostly noise stays small."""
        spread = np.sqrt(np.nanvar(scores, axis=0).mean())
        slope = np.asarray(1 / spread if spread > 1e-12 else 0.0)
        return slope, -slope * self._centres(scores, labels).mean(axis=0)

    def _centres(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.array([np.nanmean(scores[labels == group], axis=0) for group in range(self.count)])

    def scaling(self, blended: np.ndarray, labels: np.ndarray, limits: tuple[float, float]) -> Line:
        """Return a linear discriminant with the same variance in all directions. Its slope is a matrix."""
        centres = self._centres(blended, labels)
        spread = np.sqrt(np.nanvar(blended @ centres.T, axis=0).mean())
        if spread < 1e-12:
            return np.zeros((self.count, self.count)), np.zeros(self.count)
        free_directions = self.count - 1  # A person's scores add up to 1.
        within = max(np.nanvar(blended - centres[labels], axis=0).sum() / free_directions, 1e-12)
        precision = np.clip(spread / within, *limits) / spread
        return precision * centres.T, -precision * np.square(centres).sum(axis=1) / 2


class Number(Target):
    """A number, such as a symptom score. A person's score is the predicted number."""

    score = Metric.MAE
    ranking = Metric.PEARSON_R
    metric_names = OF_NUMBER
    count = 0
    _metrics = staticmethod(numeric.metrics)
    _intervals = staticmethod(numeric.intervals)

    def groups(self, labels: np.ndarray) -> np.ndarray:
        return np.zeros(len(labels), dtype=int)

    def strata(self, labels: np.ndarray, coarse: bool = False) -> np.ndarray:
        ranks = np.argsort(np.argsort(labels, kind="stable"))
        return ranks * (1 if coarse else max(1, len(labels) // STRATUM)) // len(labels)

    def merit(self, labels: np.ndarray, scores: np.ndarray) -> float:
        return numeric.pearson_r(labels, scores)

    def merit_error(self, merit: float, labels: np.ndarray) -> float:
        return float((1 - np.clip(merit, 0, 0.9) ** 2) / np.sqrt(len(labels)))

    def standardising(self, scores: np.ndarray, labels: np.ndarray) -> Line:
        spread = np.nanstd(scores)
        return (1 / spread, -np.nanmean(scores) / spread) if spread > 1e-12 else (np.zeros(()), np.zeros(()))

    def scaling(self, blended: np.ndarray, labels: np.ndarray, limits: tuple[float, float]) -> Line:
        """Return the least-squares line, flattened as far as the correlation may be the luck of a search."""
        r, spread = max(numeric.pearson_r(labels, blended), 0.01), np.nanstd(blended)
        trusted = max(0.1, 1 - 2 / (len(labels) * r**2))
        return np.asarray(trusted * r * labels.std() / spread if spread > 1e-12 else 0.0), labels.mean()

    def bounds(self, labels: np.ndarray) -> list[float] | None:
        return [float(labels.min()), float(labels.max())]

    def beats_chance(self, measured: Mapping[str, float]) -> bool:
        return self.ranking.estimate(measured).low > self.chance and measured[Metric.R2] > 0


def metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """Return the metrics of the target that the labels imply."""
    return Target.of(labels).metrics(labels, scores)


def with_intervals(
    labels: np.ndarray, scores: np.ndarray, people: np.ndarray | None = None, families: np.ndarray | None = None
) -> dict[str, float]:
    """Return the metrics of the target that the labels imply, with their intervals."""
    return Target.of(labels).with_intervals(labels, scores, people, families)
