"""The ways of choosing that need no search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from suite.engine.choosing import Chooser, Training
from suite.engine.fits import Outcome, State
from suite.engine.threads import all_at_once
from suite.engine.weights import weighed
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.spaces.blending import Blending
from suite.spaces.space import Settings, Space
from suite.workers.process import TaskFailed


def _failure(outcome: Outcome) -> TaskFailed:
    return TaskFailed(outcome.reason, outcome.by_machine)


@dataclass(frozen=True)
class Given(Chooser):
    """The same blend in every fold."""

    blend: Blend

    @property
    def identity(self) -> object:
        return "given", [pipeline.key for pipeline in self.blend.pipelines], self.blend.to_data()

    def choose(self, training: Training) -> Blend:
        return self.blend


@dataclass(frozen=True)
class Calibrated(Chooser):
    """Fixed pipelines, put on one scale by their inner predictions. Without `weights`, the settings weigh them."""

    pipelines: Sequence[Pipeline]
    settings: Settings
    weights: Sequence[float] = ()

    @property
    def identity(self) -> object:
        rule = self.settings.combine, self.settings.blend.model_dump()
        return "calibrated", [pipeline.key for pipeline in self.pipelines], rule, self.weights

    def certain(self, fold: str) -> Sequence[Pipeline]:
        return self.pipelines

    def choose(self, training: Training) -> Blend:
        outcomes = all_at_once(training.validate, self.pipelines, training.workers)
        for outcome in outcomes:
            if outcome.state == State.FAILED:
                raise _failure(outcome)
        scores = [np.array(outcome.scores) for outcome in outcomes]
        if self.weights:
            rule = self.settings.blend
            return Blend.weighted(self.pipelines, scores, training.labels, self.weights, rule.slopes, rule.groups)
        return weighed(self.pipelines, scores, training.labels, self.settings)


@dataclass(frozen=True)
class BestOf(Chooser):
    """The best of a few pipelines on the inner folds, on the scale of a study's blend. The first wins a tie."""

    candidates: Sequence[Pipeline]

    @property
    def identity(self) -> object:
        return "best of", [pipeline.key for pipeline in self.candidates]

    def certain(self, fold: str) -> Sequence[Pipeline]:
        return self.candidates

    def choose(self, training: Training) -> Blend:
        outcomes = all_at_once(training.validate, self.candidates, training.workers)
        for outcome in outcomes:
            if outcome.by_machine:  # Another time, this candidate might have won.
                raise _failure(outcome)
        complete = [number for number, outcome in enumerate(outcomes) if outcome.state == State.COMPLETE]
        if not complete:
            raise _failure(outcomes[0])
        best = max(complete, key=lambda number: outcomes[number].value)
        scores = np.array(outcomes[best].scores)
        return Blend.weighted([self.candidates[best]], [scores], training.labels, [1.0], Blending().slopes)


@dataclass(frozen=True)
class ByFold(Chooser):
    """A chooser of its own for each fold, by the fold's name, as when a stored study is repeated."""

    choosers: Mapping[str, Chooser]

    @property
    def identity(self) -> object:
        identities = {fold: chooser.identity for fold, chooser in self.choosers.items()}
        return None if None in identities.values() else identities

    def certain(self, fold: str) -> Sequence[Pipeline]:
        return self.choosers[fold].certain(fold)

    def choose(self, training: Training) -> Blend:
        return self.choosers[training.name].choose(training)


def fixed(pipelines: Sequence[Pipeline], space: Space, weights: Sequence[float] = ()) -> Chooser:
    """Return the chooser that takes these pipelines, and calibrates them if the space asks for that."""
    return Calibrated(pipelines, space.settings, weights) if space.calibrated else Given(Blend.of(pipelines))
