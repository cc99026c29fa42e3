"""Score one pipeline on inner folds. These functions run on the workers."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from suite.common.errors import UserError, describe
from suite.evaluation.folds import Split
from suite.evaluation.targets import Target
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline
from suite.workers.process import blames_machine

Curves = dict[str, list[float]]
_FAILURES = UserError, ValueError, ArithmeticError


class State(StrEnum):
    """How a trial ended. The values are stored in journals, tags and trials.json."""

    COMPLETE = "complete"  # The pipeline was scored on every inner fold.
    PRUNED = "pruned"  # The trial was stopped early, because its first folds scored too low.
    FAILED = "failed"  # The pipeline raised an error, crashed its worker or took too long. `reason` says which.


@dataclass(frozen=True)
class Outcome:
    """The result of scoring a pipeline on the inner folds of one search."""

    state: State
    fold_scores: list[float] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)  # the out-of-fold score of each training person
    metrics: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    reason: str = ""  # why the trial failed
    curves: Curves = field(default_factory=dict)
    by_machine: bool = False  # whether it failed for lack of time, memory, a library or a file

    @property
    def value(self) -> float:
        """The selection score, which is the mean over the inner folds. It chooses trials, so it is optimistic."""
        return float(np.mean(self.fold_scores))


class Task(NamedTuple):
    """The training people of one fold, their labels, and its inner folds as positions among those people."""

    people: np.ndarray
    labels: np.ndarray
    folds: Sequence[Split]


class _FoldScores:
    """A pipeline's scores on the inner folds of some tasks. Folds that train on the same people share one fit.

    A model scores all its folds at once and is dropped, because with many channels it takes 100 MB or more.
    """

    def __init__(self, source: Source, pipeline: Pipeline, tasks: Sequence[Task], seed: int) -> None:
        self._source = source
        self._pipeline = pipeline
        self._seed = seed
        self._folds = [(task.people[train], task.people[test]) for task in tasks for train, test in task.folds]
        self._ready: dict[tuple[bytes, bytes], tuple[np.ndarray, Curves]] = {}

    def of(self, train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> tuple[np.ndarray, Curves]:
        """Return the scores of the people in `test`, and the curves of the model that was fitted on `train`."""
        key = train.tobytes(), test.tobytes()
        if key in self._ready:
            return self._ready[key]
        model = Model.fit(self._pipeline, self._source, train, labels, self._seed)
        for other_train, other_test in self._folds:
            if other_train.tobytes() == key[0] and other_test.tobytes() != key[1]:
                with suppress(*_FAILURES):  # That fold will meet the error in its own turn.
                    self._ready[key[0], other_test.tobytes()] = model.score(self._source, other_test), model.curves
        return model.score(self._source, test), model.curves


def _cross_validate(task: Task, scored: _FoldScores, floors: Sequence[float]) -> Outcome:
    """Score a pipeline on inner folds, and stop it as pruned once its mean score after a fold is below that floor."""
    people, labels, folds = task
    target = Target.of(labels)
    scores = np.full((len(people), *target.shape), np.nan)
    fold_scores = []
    curves: Curves = {}
    for number, (train, test) in enumerate(folds):
        scores[test], fold_curves = scored.of(people[train], labels[train], people[test])
        fold_scores.append(target.merit(labels[test], scores[test]))
        curves |= {f"{name}/inner fold {number + 1}": curve for name, curve in fold_curves.items()}
        if number < len(floors) and np.mean(fold_scores) < floors[number]:
            return Outcome(State.PRUNED, fold_scores, curves=curves)
    return Outcome(State.COMPLETE, fold_scores, scores.tolist(), target.metrics(labels, scores), curves=curves)


def cross_validate_each(
    source: Source, pipeline: Pipeline, tasks: Sequence[Task], seed: int, floors: Sequence[float] = ()
) -> list[Outcome]:
    """Score a pipeline on the inner folds of each task. Folds that train on the same people share one fit.

    The time is divided equally among the outcomes.
    """
    started = time.perf_counter()
    scored = _FoldScores(source, pipeline, tasks, seed)
    outcomes = []
    for task in tasks:
        try:
            outcomes.append(_cross_validate(task, scored, floors))
        except _FAILURES as error:  # Another task's people may still succeed.
            outcomes.append(Outcome(State.FAILED, reason=describe(error), by_machine=blames_machine(error)))
    seconds = (time.perf_counter() - started) / len(tasks)
    return [replace(outcome, seconds=seconds) for outcome in outcomes]
