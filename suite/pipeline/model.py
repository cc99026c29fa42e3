"""Right of the wall: everything that is fitted. Only training people's labels are ever passed in."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.base import ClassNamePrefixFeaturesOutMixin
from sklearn.pipeline import Pipeline as Chain
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from suite.common.errors import UserError
from suite.common.files import digest
from suite.evaluation.targets import Number, SeveralGroups, Target
from suite.features.table import Column, Table, side_by_side
from suite.pipeline.abroad import recentred
from suite.pipeline.calibration import as_probabilities
from suite.pipeline.locality import needed_channels
from suite.pipeline.sharing import fitted_steps, fold_tables, shared
from suite.pipeline.source import Source, pool
from suite.pipeline.spec import Pipeline, Step, Steps, guide_of
from suite.selectors.base import Notice
from suite.selectors.fitting import fit_on_people

Fit = Callable[[Any, Table], Any]


def _build(step: Step) -> Any:
    return step.component.make(**step.params)


def _copied(table: Table) -> Any:
    """Return the values for an estimator, which may change them. A table that other trials share is copied."""
    is_shared = isinstance(table.values, np.ndarray) and fold_tables.has_room_for(table)
    return table.values.copy(order="K") if is_shared else table.values


def _transform(estimator: Any, table: Table) -> Table:
    if not table.values.size:
        return table
    if hasattr(estimator, "get_support"):
        if table.has_images:
            raise UserError("A selector picks single values, and these features are images. Select channels instead.")
        return table.where(estimator.get_support())
    values = estimator.transform(_copied(table))
    if values.shape == table.values.shape or hasattr(estimator, "columns_"):
        return replace(table, values=values, columns=getattr(estimator, "columns_", table.columns))
    name = type(estimator).__name__.lower()
    return Table(values, tuple(Column(f"{name}_{i}") for i in range(values.shape[1])), table.people)


def fitter(source: Source, people: np.ndarray, labels: np.ndarray, seed: int) -> Fit:
    """Return a function that fits an estimator on a table of these people."""
    label_of = np.full(people.max() + 1, -1, labels.dtype)
    label_of[people] = labels

    def fit(estimator: Any, table: Table) -> Any:
        y = label_of[table.owners]
        if len(np.unique(Target.of(labels).groups(y))) < len(np.unique(Target.of(labels).groups(labels))) or not len(y):
            raise UserError("One class has no epochs left to train on. Use shorter epochs, or reject fewer.")
        estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
        return fit_on_people(
            estimator,
            _copied(table),
            y,
            table.owners,
            source.families,
            columns=table.columns,
            cache=source.cache.folder,
        )

    return fit


def fit_channel_selector(selector: Step, preprocess: Steps, source: Source, people: np.ndarray, fit: Fit) -> Any:
    return fit(_build(selector), source.table(preprocess, guide_of(selector)).of(people))


def _mixes_columns(estimator: Any) -> bool:
    """Whether it is known to combine columns, as a PCA does."""
    parts = [part for _, part in estimator.steps] if isinstance(estimator, Chain) else [estimator]
    mixing = (isinstance(part, ClassNamePrefixFeaturesOutMixin) or hasattr(part, "components_") for part in parts)
    return not hasattr(estimator, "get_support") and any(mixing)


def _may_mix_columns(estimator: Any) -> bool:
    return not (hasattr(estimator, "get_support") or type(estimator) in (StandardScaler, MinMaxScaler))


class _Fitted(NamedTuple):
    """What one step adds to a pipeline's fitted steps, and roughly how much memory that takes."""

    estimators: dict[str, Any]
    notices: list[str]
    bytes: int


@dataclass
class FittedSteps:
    """The steps before the classifier.

    Pipelines that begin alike share the fits and the tables of that beginning, for as long as a worker's memory lasts.
    """

    pipeline: Pipeline
    estimators: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    trained_on: str = ""  # a fingerprint of the training people
    keys: list[Hashable] = field(default_factory=list)  # one for the features, and one for each step after them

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
                fit_on_people(
                    estimator, _copied(given), np.zeros_like(given.owners), given.owners, columns=given.columns
                )
            else:
                raise UserError("Nobody has epochs left to train on. Use shorter epochs, or reject fewer.")
            return estimator, pool(_transform(estimator, given), p.pooling)

        own = Pipeline(p.preprocess, (feature,), pooling=p.pooling)
        key = digest(source.key, own.key, channels and list(channels), self.trained_on, people.tolist())
        self.estimators[place], block = shared(source.scratch if self.trained_on else None, key, make)
        return block

    def _features(self, source: Source, people: np.ndarray, fitting: bool = False) -> Table:
        """Return the pooled columns of all the features, and check that plug-ins name them as they did in training."""
        table = side_by_side([self._block(n, source, people, fitting) for n in range(len(self.pipeline.features))])
        names = {column.feature for column in table.columns if column.part_of}
        if fitting and names:
            self.estimators["plug-in names"] = names
        if differing := names ^ self.estimators.get("plug-in names", set()):
            raise UserError(
                f"A plug-in gives {min(differing)} either for these recordings or for those that the model was fitted "
                "on, but not for both. Have it return the same names and lengths for every recording."
            )
        return table

    def rows(self, source: Source, people: np.ndarray, steps: int | None = None) -> Table:
        """Return the rows of `people` after so many scalers and selectors. By default, after all of them."""
        count = len(self.pipeline.scale + self.pipeline.select) if steps is None else steps

        def make() -> Table:
            if not count:
                return self._features(source, people)
            return _transform(self.estimators[f"step {count - 1}"], self.rows(source, people, count - 1))

        return fold_tables.get((self.keys[count], source.key, people.tobytes()), make) if self.keys else make()

    def recentred_rows(self, source: Source, people: np.ndarray, home: tuple[Source, np.ndarray]) -> Table:
        """Return the rows of `people`, whose features are first given the means and spreads of those at `home`."""
        table = recentred(self.rows(source, people, 0), self.rows(*home, 0), self.pipeline.features)
        for number in range(len(self.pipeline.scale + self.pipeline.select)):
            table = _transform(self.estimators[f"step {number}"], table)
        return table

    def _fit_step(self, number: int, source: Source, people: np.ndarray, fit: Fit) -> _Fitted:
        """Fit the features if `number` is 0, and otherwise that scaler or selector, counting from 1."""
        p = self.pipeline
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            if number:
                table = self.rows(source, people, number - 1)
                added = {f"step {number - 1}": fit(_build((p.scale + p.select)[number - 1]), table)}
            else:
                if p.channels:
                    self.estimators["channels"] = fit_channel_selector(p.channels[0], p.preprocess, source, people, fit)
                table, added = self._features(source, people, fitting=True), dict(self.estimators)
                fold_tables.get((self.keys[0], source.key, people.tobytes()), lambda: table)
        notices = [str(warning.message) for warning in caught if warning.category is Notice]
        return _Fitted(added, notices, 2**14 + 32 * len(table.columns) * len(added))

    def fit(self, source: Source, people: np.ndarray, fit: Fit, training: Hashable) -> None:
        """Fit each step with `fit`. `training` stands for the people, their labels and the seed."""
        p = self.pipeline
        key: Hashable = source.key, training, replace(p, scale=(), select=(), classifier=()).key
        for number, step in enumerate([None, *p.scale, *p.select]):
            self.keys.append(key := (key, step and step.key))
            fitted = fitted_steps.get(key, partial(self._fit_step, number, source, people, fit))
            self.estimators |= fitted.estimators
            self.notices += fitted.notices


@dataclass
class Model:
    """A pipeline fitted on some people."""

    pipeline: Pipeline
    steps: FittedSteps
    classifier: Any
    columns: tuple[Column, ...]  # those that reach the classifier
    fitted_on: tuple[Source, np.ndarray] | None = None  # A model that was loaded from a file has none.

    @classmethod
    def fit(cls, pipeline: Pipeline, source: Source, people: np.ndarray, labels: np.ndarray, seed: int) -> Model:
        target, (step,) = Target.of(labels), pipeline.classifier
        if isinstance(target, SeveralGroups):
            models = [cls.fit(pipeline, source, people, own, seed) for own in target.against_rest(labels)]
            return AgainstRest(pipeline, models[0].steps, None, models[0].columns, models=models)
        if isinstance(target, Number) and not step.component.regressor:
            raise UserError(f"{step.name} cannot predict a number. Use another classifier, such as kernel_ridge.")
        fit = fitter(source, people, labels, seed)
        steps = FittedSteps(pipeline, trained_on=digest(people.tolist()))
        steps.fit(source, people, fit, (people.tobytes(), labels.tobytes(), seed))
        table = steps.rows(source, people)
        learner = (
            step.component.regressor(**step.params)
            if isinstance(target, Number) and step.component.regressor
            else _build(step)
        )
        return cls(pipeline, steps, fit(learner, table), table.columns, (source, people))

    def parts(self) -> dict[str, Any]:
        """Return what has to be stored of it."""
        return {"estimators": self.steps.estimators, "classifier": self.classifier}

    @classmethod
    def from_parts(cls, pipeline: Pipeline, parts: dict[str, Any]) -> Model:
        if "groups" in parts:
            models = [cls.from_parts(pipeline, own) for own in parts["groups"]]
            return AgainstRest(pipeline, models[0].steps, None, (), models=models)
        return cls(pipeline, FittedSteps(pipeline, parts["estimators"]), parts["classifier"], ())

    def score(self, source: Source, people: np.ndarray, recentre: bool = False) -> np.ndarray:
        """Return each person's score, as `Target` describes it.

        recentre: standardise these people's features among themselves, and put them on the training people's scale.
        """
        if recentre:
            assert self.fitted_on
            table = self.steps.recentred_rows(source, people, self.fitted_on)
        else:
            table = self.steps.rows(source, people)
        if not len(table.values):
            return np.full(len(people), np.nan)
        is_margin = not hasattr(self.classifier, "predict_proba") and hasattr(self.classifier, "decision_function")
        if hasattr(self.classifier, "predict_proba"):
            scores = self.classifier.predict_proba(_copied(table))[:, 1]
        else:
            scores = (self.classifier.decision_function if is_margin else self.classifier.predict)(_copied(table))
        if not np.isfinite(scores).all():
            raise UserError(f"{self.pipeline.classifier[0].name} gave scores that are not finite. Scale the features.")
        rows = np.bincount(table.owners, minlength=people.max() + 1)[people]
        total = np.bincount(table.owners, scores, minlength=people.max() + 1)[people]
        mean = np.divide(total, rows, out=np.full(len(people), np.nan), where=rows > 0)
        return expit(mean) if is_margin else mean

    @property
    def curves(self) -> dict[str, list[float]]:
        """A network's losses after each pass."""
        return getattr(self.classifier, "curves_", {})

    def _channels(self, mixes: Callable[[Any], bool]) -> set[str]:
        """Name the channels that reach the classifier. All that go into a step that `mixes` come out of it."""
        assert self.fitted_on
        count = len(self.pipeline.scale + self.pipeline.select)
        last = next((n for n in range(count) if mixes(self.steps.estimators[f"step {n}"])), count)
        for steps in range(last, -1, -1):  # Means over regions, for one, no longer name their channels.
            columns = self.columns if steps == count else self.steps.rows(*self.fitted_on, steps).columns
            if names := {name for column in columns for name in column.channels}:
                return names
        return set()

    def needed_channels(self) -> set[str] | None:
        """Return the channels on which its scores depend, or None for all."""
        return needed_channels(self.pipeline, self._channels(_may_mix_columns))

    def account(self) -> dict[str, Any]:
        """What was kept, by name."""
        selecting = self.pipeline.select or self.pipeline.channels
        return {
            "pipeline": str(self.pipeline),
            "steps": asdict(self.pipeline),
            "channels": sorted(self._channels(_mixes_columns)),
            "feature_count": len(self.columns),
            "features": [column.name for column in self.columns] if selecting else "all",
            "notices": self.steps.notices,
            "curves": self.curves,
        }


@dataclass
class AgainstRest(Model):
    """A model for each of several groups, which tells it from the rest. So every component serves for any number."""

    models: list[Model] = field(default_factory=list)

    def score(self, source: Source, people: np.ndarray, recentre: bool = False) -> np.ndarray:
        return as_probabilities(np.column_stack([model.score(source, people, recentre) for model in self.models]))

    def parts(self) -> dict[str, Any]:
        return {"groups": [model.parts() for model in self.models]}

    def _channels(self, mixes: Callable[[Any], bool]) -> set[str]:
        return {name for model in self.models for name in model._channels(mixes)}

    def account(self) -> dict[str, Any]:
        columns = tuple(dict.fromkeys(column for model in self.models for column in model.columns))
        notices = list(dict.fromkeys(notice for model in self.models for notice in model.steps.notices))
        return Model.account(replace(self, columns=columns)) | {"notices": notices}
