"""Refit each outer fold's own winner on subsets of that fold's training people, and score its held-out people."""

import pickle
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from suite.common.errors import UserError, describe
from suite.common.files import derive_seed
from suite.common.progress import progress
from suite.engine.executor import Executor
from suite.engine.fits import State, cross_validate_for_all
from suite.evaluation.learning import nested_subsets
from suite.evaluation.targets import Number, Target
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member, joint_score
from suite.studies.entry import FINAL, Entry
from suite.workers.process import blames_machine

SHARES = (0.2, 0.35, 0.5, 0.75)  # of a fold's training people. The curve ends with all of them.
DRAWS = 3
LEAST_IN_GROUP = 3  # A size is left out if a subset would have fewer people of one group.
LEAST_FOR_NUMBER = 8

Subset = tuple[float, int]  # a share of the training people, and the number of a draw
WHOLE: Subset = (1.0, 0)


class Size(NamedTuple):
    """The held-out scores of the models that were fitted on one share of the training people."""

    share: float
    people: float  # the mean number of people that a model was fitted on
    draws: list[np.ndarray]  # everybody's scores, for each draw


def _fit_subsets(
    source: Source,
    pipeline: Pipeline,
    subsets: Mapping[Subset, tuple[np.ndarray, np.ndarray]],
    test: np.ndarray,
    seed: int,
) -> dict[Subset, np.ndarray | str]:
    """Fit a pipeline on each subset's people and labels, and score the people in `test`. This runs on a worker.

    A subset that is too small for the pipeline gets the reason in place of scores. No label of `test` is passed in.
    """
    scores: dict[Subset, np.ndarray | str] = {}
    for subset, (people, labels) in subsets.items():
        try:
            scores[subset] = Model.fit(pipeline, source, people, labels, seed).score(source, test)
        except (UserError, ValueError, ArithmeticError) as error:
            if subset == WHOLE or blames_machine(error):
                raise
            scores[subset] = describe(error)
    return scores


def _members(
    pipelines: Sequence[Pipeline], weights: Sequence[float], inner: Sequence[np.ndarray], labels: np.ndarray
) -> list[Member]:
    """Return a stored winner's members with their calibrations, which are fitted again from their `inner` scores.

    `weights` is empty if the winner averages its members' probabilities, and is no blend.
    """
    if not weights:
        return [Member(p, Calibration.fit(scores, labels)) for p, scores in zip(pipelines, inner, strict=True)]
    target = Target.of(labels)
    lines = [target.standardising(scores, labels) for scores in inner]
    standardised = [Calibration(*line).log_odds(scores) for line, scores in zip(lines, inner, strict=True)]
    slope, offset = target.scaling(combine(standardised, weights), labels)
    return [
        Member(pipeline, Calibration(slope * scale, slope * shift + offset, target.bounds(labels)), weight=weight)
        for pipeline, (scale, shift), weight in zip(pipelines, lines, weights, strict=True)
    ]


@dataclass(eq=False, kw_only=True)
class LearningCurve(Entry):
    """The first repeat of a stored entry, fitted again on fewer people. `accounts` is that entry's folds.json.

    A winner's pipelines, weights and calibration stay those of all its fold's training people, so the largest size
    repeats the entry's own scores.
    """

    accounts: Mapping[str, list[dict[str, Any]]]

    @property
    def _folds(self) -> list[str]:
        return [fold for fold in self.splits if fold != FINAL]

    def _fixed(self, fold: str) -> list[Pipeline]:
        return [Pipeline.from_data(account["steps"]) for account in self.accounts[fold]]

    def _subsets(self) -> dict[str, dict[Subset, np.ndarray]]:
        """Return the people of each fold's subsets, without the shares that are too small in any fold."""
        labels, families, target = self.dataset.labels, self.dataset.families, Target.of(self.dataset.labels)
        groups, least = target.groups(labels), LEAST_FOR_NUMBER if isinstance(target, Number) else LEAST_IN_GROUP
        by_fold, unusable = {}, set()
        for fold in self._folds:
            train = self.splits[fold][0]
            by_fold[fold] = {WHOLE: train}
            for draw in range(DRAWS):
                rng = np.random.default_rng(derive_seed(self.seed, "learning curve", fold, draw))
                drawn = nested_subsets(labels[train], None if families is None else families[train], SHARES, rng)
                for share, positions in zip(SHARES, drawn, strict=True):
                    people = by_fold[fold][share, draw] = train[positions]
                    if np.bincount(groups[people], minlength=groups.max() + 1).min() < least:
                        unusable.add(share)
        return {
            fold: {subset: people for subset, people in subsets.items() if subset[0] not in unusable}
            for fold, subsets in by_fold.items()
        }

    def _winners(self, executor: Executor) -> dict[str, list[Member]]:
        """Return each fold's winner, calibrated on the inner folds as it was in the study."""
        pipelines = {fold: self._fixed(fold) for fold in self._folds}
        if not self.space.calibrated:
            return {fold: [Member(pipeline, None) for pipeline in pipelines[fold]] for fold in self._folds}
        by_key = {pipeline.key: pipeline for of_fold in pipelines.values() for pipeline in of_fold}
        users = {key: [fold for fold in self._folds if key in {p.key for p in pipelines[fold]}] for key in by_key}
        tasks = {
            key: executor.submit(
                self.dataset, cross_validate_for_all, by_key[key], [self._tasks[fold] for fold in folds], self.seed
            )
            for key, folds in users.items()
        }
        inner = {}
        for key, task in tasks.items():
            for fold, outcome in zip(users[key], pickle.loads(task.result()), strict=True):
                if outcome.state != State.COMPLETE:
                    raise UserError(f"The winner of {fold} could not be fitted again: {outcome.reason}")
                inner[fold, key] = np.array(outcome.scores)
        return {
            fold: _members(
                pipelines[fold],
                [account["weight"] for account in self.accounts[fold] if "weight" in account],
                [inner[fold, pipeline.key] for pipeline in pipelines[fold]],
                self._tasks[fold].labels,
            )
            for fold in self._folds
        }

    def sizes(self, executor: Executor) -> tuple[list[Size], dict[float, str]]:
        """Return the scores at each size, smallest first, and why a pipeline could not be fitted at any other share."""
        labels, subsets = self.dataset.labels, self._subsets()
        wanted = [(pipeline.preprocess, pipeline.extracted) for fold in self._folds for pipeline in self._fixed(fold)]
        for extraction in executor.extraction(self.dataset, wanted):
            extraction.exception()  # Wait for it. A fit that lacks its features tries again, and reports the cause.
        winners, tasks = self._winners(executor), {}
        for fold, members in winners.items():
            labelled = {subset: (people, labels[people]) for subset, people in subsets[fold].items()}
            arguments = labelled, self.splits[fold][1], self.seed
            tasks[fold] = [executor.submit(self.dataset, _fit_subsets, m.pipeline, *arguments) for m in members]
        scores = defaultdict[Subset, np.ndarray](lambda: np.full((len(labels), *Target.of(labels).shape), np.nan))
        failures: dict[float, str] = {}
        with progress("Learning curve") as update:
            for done, fold in enumerate(self._folds):
                update(done, len(self._folds))
                by_member = [pickle.loads(task.result()) for task in tasks[fold]]
                for subset in subsets[fold]:
                    raw = [of_member[subset] for of_member in by_member]
                    if reasons := [reason for reason in raw if isinstance(reason, str)]:
                        failures[subset[0]] = reasons[0]
                    else:
                        scores[subset][self.splits[fold][1]] = joint_score(winners[fold], raw)
        sizes = []
        for share in sorted({share for share, _ in scores} - set(failures)):
            drawn = [subset for subset in scores if subset[0] == share]
            people = np.mean([len(subsets[fold][subset]) for fold in self._folds for subset in drawn])
            sizes.append(Size(share, float(people), [scores[subset] for subset in drawn]))
        return sizes, failures
