"""Right of the wall: everything that is fitted. Only training people's labels are ever passed in."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit

from suite.common.errors import UserError
from suite.common.files import digest
from suite.features.table import Column, Table, side_by_side
from suite.pipeline.sharing import remembered, shared
from suite.pipeline.source import Source, pool
from suite.pipeline.spec import Pipeline, Step, Steps, guide_of
from suite.selectors.base import Notice
from suite.selectors.fitting import fit_on_people

Fit = Callable[[Any, Table], Any]


def _build(step: Step) -> Any:
    return step.component.make(**step.params)


def _transform(estimator: Any, table: Table) -> Table:
    if not table.values.size:
        return table
    if hasattr(estimator, "get_support"):
        if any(column.shape for column in table.columns):
            raise UserError("A selector picks single values, and these features are images. Select channels instead.")
        return table.where(estimator.get_support())
    values = estimator.transform(table.values)
    if values.shape == table.values.shape or hasattr(estimator, "columns_"):
        return replace(table, values=values, columns=getattr(estimator, "columns_", table.columns))
    name = type(estimator).__name__.lower()
    return Table(values, tuple(Column(f"{name}_{i}") for i in range(values.shape[1])), table.people)


@dataclass
class FittedSteps:
    """The steps before the classifier. Trials that differ only in their classifier share one."""

    pipeline: Pipeline
    estimators: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    trained_on: str = ""  # stands for the training people

    def _block(self, number: int, source: Source, people: np.ndarray, fitting: bool) -> Table:
        """One feature's pooled columns. A fitted feature sees no label, so shuffled diagnoses share it too."""
        p, feature, place = self.pipeline, self.pipeline.features[number], f"feature {number}"
        channels = self.estimators["channels"].channels_ if p.channels else None

        def table(pooling: Steps) -> Table:
            found = source.table(p.preprocess, feature, pooling).of(people)
            return found if channels is None else found.on_channels(channels)

        if not (build := feature.component.fitted):
            return table(p.pooling)

        def make() -> tuple[Any, Table]:
            given = table(())
            if not fitting:
                estimator = self.estimators[place]
            elif len(given.values):
                estimator = build(**feature.params)
                fit_on_people(estimator, given.values, np.zeros_like(given.owners), given.owners, columns=given.columns)
            else:
                raise UserError("Nobody has epochs left to train on. Use shorter epochs, or reject fewer.")
            return estimator, pool(_transform(estimator, given), p.pooling)

        own = Pipeline(p.preprocess, (feature,), pooling=p.pooling)
        key = digest(source.key, own.key, channels and list(channels), self.trained_on, people.tolist())
        self.estimators[place], block = shared(source.scratch if self.trained_on else None, key, make)
        return block

    def rows(self, source: Source, people: np.ndarray, fit: Fit | None = None) -> Table:
        """The classifier's input for `people`. Given `fit`, each step is fitted on the way."""
        p = self.pipeline
        if fit and p.channels:
            guide = source.table(p.preprocess, guide_of(p.channels[0])).of(people)
            self.estimators["channels"] = fit(_build(p.channels[0]), guide)
        table = side_by_side([self._block(number, source, people, bool(fit)) for number in range(len(p.features))])
        for number, step in enumerate(p.scale + p.select):
            if fit:
                self.estimators[f"step {number}"] = fit(_build(step), table)
            table = _transform(self.estimators[f"step {number}"], table)
        return table


@dataclass
class Model:
    """A pipeline fitted on some people."""

    pipeline: Pipeline
    steps: FittedSteps
    classifier: Any
    columns: tuple[Column, ...]  # those that reach the classifier

    @classmethod
    def fit(cls, pipeline: Pipeline, source: Source, people: np.ndarray, labels: np.ndarray, seed: int) -> Model:
        label_of = np.full(people.max() + 1, -1)
        label_of[people] = labels

        def fit(estimator: Any, table: Table) -> Any:
            y = label_of[table.owners]
            if len(np.unique(y)) < 2:
                raise UserError("One class has no epochs left to train on. Use shorter epochs, or reject fewer.")
            estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
            return fit_on_people(
                estimator,
                table.values,
                y,
                table.owners,
                source.families,
                columns=table.columns,
                cache=source.cache.folder,
            )

        without_classifier = replace(pipeline, classifier=())
        fresh: list[Table] = []

        def fit_steps() -> FittedSteps:
            steps = FittedSteps(without_classifier, trained_on=digest(people.tolist()))
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", Notice)
                fresh.append(steps.rows(source, people, fit))
            steps.notices = [str(warning.message) for warning in caught if warning.category is Notice]
            return steps

        steps = remembered((source.key, without_classifier.key, label_of.tobytes(), seed), fit_steps, lambda _: 2**19)
        table = fresh[0] if fresh else steps.rows(source, people)
        return cls(pipeline, steps, fit(_build(pipeline.classifier[0]), table), table.columns)

    def score(self, source: Source, people: np.ndarray) -> np.ndarray:
        """One score a person, from 0 to 1, where more than 0.5 means positive; NaN for one without epochs."""
        table = self.steps.rows(source, people)
        if not len(table.values):
            return np.full(len(people), np.nan)
        calibrated = hasattr(self.classifier, "predict_proba")
        if calibrated:
            scores = self.classifier.predict_proba(table.values)[:, 1]
        else:
            scores = self.classifier.decision_function(table.values)
        if not np.isfinite(scores).all():
            raise UserError(f"{self.pipeline.classifier[0].name} gave scores that are not finite. Scale the features.")
        rows = np.bincount(table.owners, minlength=people.max() + 1)[people]
        total = np.bincount(table.owners, scores, minlength=people.max() + 1)[people]
        mean = np.divide(total, rows, out=np.full(len(people), np.nan), where=rows > 0)
        return mean if calibrated else expit(mean)

    @property
    def curves(self) -> dict[str, list[float]]:
        """A network's losses after each pass."""
        return getattr(self.classifier, "curves_", {})

    def account(self) -> dict[str, Any]:
        """What was kept, by name."""
        selecting = self.pipeline.select or self.pipeline.channels
        return {
            "pipeline": str(self.pipeline),
            "steps": asdict(self.pipeline),
            "channels": sorted({name for column in self.columns for name in column.channels}),
            "feature_count": len(self.columns),
            "features": [column.name for column in self.columns] if selecting else "all",
            "notices": self.steps.notices,
            "curves": self.curves,
        }
