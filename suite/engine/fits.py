"""Score one pipeline on inner folds. These functions run on the workers."""

import time
from collections.abc import Sequence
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
    curves: dict[str, list[float]] = field(default_factory=dict)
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


def cross_validate(
    source: Source,
    pipeline: Pipeline,
    task: Task,
    seed: int,
    floors: Sequence[float] = (),
    models: dict[bytes, Model] | None = None,
) -> Outcome:
    """Score a pipeline on inner folds, and stop it as pruned once its mean score after a fold is below that floor.

    `models` holds this pipeline's fits by their training people. A fit that is found there is taken out and used.
    """
    people, labels, folds = task
    target = Target.of(labels)
    scores = np.full((len(people), *target.shape), np.nan)
    fold_scores = []
    curves: dict[str, list[float]] = {}
    for number, (train, test) in enumerate(folds):
        key = people[train].tobytes()
        if models and key in models:
            model = models.pop(key)
        else:
            model = Model.fit(pipeline, source, people[train], labels[train], seed)
            if models is not None:
                models[key] = model
        scores[test] = model.score(source, people[test])
        fold_scores.append(target.merit(labels[test], scores[test]))
        curves |= {f"{name}/inner fold {number + 1}": curve for name, curve in model.curves.items()}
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
    models: dict[bytes, Model] | None = {} if len(tasks) > 1 else None
    outcomes = []
    for task in tasks:
        try:
            outcomes.append(cross_validate(source, pipeline, task, seed, floors, models))
        except (UserError, ValueError, ArithmeticError) as error:  # Another task's people may still succeed.
            outcomes.append(Outcome(State.FAILED, reason=describe(error), by_machine=blames_machine(error)))
    seconds = (time.perf_counter() - started) / len(tasks)
    return [replace(outcome, seconds=seconds) for outcome in outcomes]
