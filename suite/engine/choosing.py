"""What a way of choosing is, and all that it is told of a fold: its training people, and nothing of the others."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from suite.engine.fits import Outcome, State, cross_validate_each
from suite.engine.folds import Fold
from suite.engine.runner import Runner
from suite.engine.threads import Once, all_at_once
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.workers.process import TaskFailed

T = TypeVar("T")


class Chooser(ABC):
    """A way to choose a blend from a fold's training people."""

    @property
    def identity(self) -> object:
        """A JSON value that covers all that its choices depend on, or None if they must not go into a checkpoint."""
        return None

    def certain(self, fold: str) -> Sequence[Pipeline]:
        """Return the pipelines that it is sure to validate in the fold of this name, so that folds can share work."""
        return ()

    @abstractmethod
    def choose(self, training: Training) -> Blend:
        """Return the blend that is to score the fold's held-out people. Each fold calls this in its own thread."""


class _InnerScores:
    """The scores of pipelines on the inner folds of some outer folds.

    Where folds share their inner fits, the first to ask for a certain pipeline has it scored for all of them.
    """

    def __init__(self, runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> None:
        self.runner = runner
        self._fold_count = len(folds)
        self._once = Once()
        self._sharing: dict[str, list[Fold]] = {}  # by the pipeline's key
        for fold in folds:
            for key in {pipeline.key for pipeline in chooser.certain(fold.name) if fold.shares_fits}:
                self._sharing.setdefault(key, []).append(fold)

    def last_moment(self, refit_seconds: float | None) -> float | None:
        """Return the time by which validation must end, so that every fold's refit still meets the deadline."""
        if not self.runner.deadline or refit_seconds is None:
            return None
        return self.runner.deadline - 2 * refit_seconds * max(1, self._fold_count / self.runner.workers)

    def of(self, pipeline: Pipeline, fold: Fold, floors: Sequence[float], deadline: float | None) -> Outcome:
        sharing = self._sharing.get(pipeline.key, [])
        if fold not in sharing:
            return self._outcomes(pipeline, [fold], floors, deadline)[0]
        outcomes = self._once.get(pipeline.key, lambda: self._outcomes(pipeline, sharing, (), deadline))
        return outcomes[sharing.index(fold)]

    def _outcomes(
        self, pipeline: Pipeline, folds: Sequence[Fold], floors: Sequence[float], deadline: float | None
    ) -> list[Outcome]:
        arguments = pipeline, [fold.task for fold in folds], self.runner.seed, floors
        started = time.perf_counter()
        try:
            return self.runner.call(
                cross_validate_each, *arguments, needs=[pipeline], trials=len(folds), deadline=deadline
            )
        except TaskFailed as error:
            seconds = (time.perf_counter() - started) / len(folds)
            failure = Outcome(State.FAILED, seconds=seconds, reason=str(error), by_machine=error.by_machine)
            return [failure] * len(folds)


class Training:
    """A fold as a chooser sees it."""

    def __init__(self, fold: Fold, inner_scores: _InnerScores) -> None:
        self.name = fold.name
        self.labels = fold.labels
        self.seed = inner_scores.runner.seed
        self.workers = inner_scores.runner.workers
        self.has_deadline = bool(inner_scores.runner.deadline)
        self._fold = fold
        self._inner_scores = inner_scores

    def validate(self, pipeline: Pipeline, floors: Sequence[float] = (), refit_seconds: float | None = None) -> Outcome:
        """Score a pipeline on the inner folds. It is pruned if its mean score after a fold is below that floor.

        With `refit_seconds`, the time that refitting the choice will take, this raises `OutOfTime` near the deadline.
        """
        deadline = self._inner_scores.last_moment(refit_seconds)
        return self._inner_scores.of(pipeline, self._fold, floors, deadline)

    def call(self, function: Callable[..., T], pipeline: Pipeline, *arguments: Any) -> T:
        """Return `function(source, pipeline, task, *arguments)` from a worker."""
        return self._inner_scores.runner.call(function, pipeline, self._fold.task, *arguments, needs=[pipeline])


def choose(runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> list[Blend]:
    """Return the blend that the chooser picks in each fold."""
    if not runner.deadline:  # When time is short, each pipeline extracts only what it needs.
        runner.start_features(pipeline for fold in folds for pipeline in chooser.certain(fold.name))
    inner_scores = _InnerScores(runner, folds, chooser)
    return all_at_once(chooser.choose, [Training(fold, inner_scores) for fold in folds])
