"""Score one pipeline on folds. These functions run on the workers."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from suite.common.errors import UserError, describe
from suite.evaluation.confounds import variable_tests
from suite.evaluation.folds import Split
from suite.evaluation.targets import Target, metrics
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step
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
    """The people of one search, their labels, and its inner folds as positions among those people."""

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
    started, (people, labels, folds) = time.perf_counter(), task
    target = Target.of(labels)
    scores, fold_scores, curves = np.full((len(people), *target.shape), np.nan), [], dict[str, list[float]]()
    for number, (train, test) in enumerate(folds):
        key = people[train].tobytes()
        if not (model := models and models.pop(key, None)):
            model = Model.fit(pipeline, source, people[train], labels[train], seed)
            if models is not None:
                models[key] = model
        scores[test] = model.score(source, people[test])
        fold_scores.append(target.merit(labels[test], scores[test]))
        curves |= {f"{name}/inner fold {number + 1}": curve for name, curve in model.curves.items()}
        if number < len(floors) and np.mean(fold_scores) < floors[number]:
            return Outcome(State.PRUNED, fold_scores, seconds=time.perf_counter() - started, curves=curves)
    seconds = time.perf_counter() - started
    return Outcome(State.COMPLETE, fold_scores, scores.tolist(), metrics(labels, scores), seconds, curves=curves)


def cross_validate_for_all(source: Source, pipeline: Pipeline, tasks: Sequence[Task], seed: int) -> list[Outcome]:
    """Score a pipeline for several searches, and return an outcome for each.

    Inner folds that train on the same people share one fit. The time is divided equally among the searches.
    """
    started, outcomes = time.perf_counter(), []
    models: dict[bytes, Model] = {}
    for task in tasks:
        try:
            outcomes.append(cross_validate(source, pipeline, task, seed, models=models))
        except (UserError, ValueError, ArithmeticError) as error:  # Another search's people may still succeed.
            outcomes.append(Outcome(State.FAILED, reason=describe(error), by_machine=blames_machine(error)))
    seconds = (time.perf_counter() - started) / len(tasks)
    return [replace(outcome, seconds=seconds) for outcome in outcomes]


def hold_out(
    source: Source, pipeline: Pipeline, train: np.ndarray, labels: np.ndarray, test: np.ndarray, seed: int
) -> tuple[np.ndarray, dict]:
    """Fit on the people in `train`, and return the scores of those in `test` and the model's account.

    `labels` are those of `train`. The labels of `test` are not passed in.
    """
    model = Model.fit(pipeline, source, train, labels, seed)
    return model.score(source, test), model.account()


def nuisance_tests(source: Source, feature: Step, labels: np.ndarray) -> pd.DataFrame:
    """Test how well each nuisance variable alone tells the groups apart.

    The tests are only reported, and nothing is fitted to them.
    """
    table = source.table((), feature)
    return variable_tests([column.statistic for column in table.columns], table.values, labels)
