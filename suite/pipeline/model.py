"""Fitting a pipeline and scoring people. This is right of the wall: only training people's labels come in."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn import config_context
from sklearn.base import ClassNamePrefixFeaturesOutMixin
from sklearn.pipeline import Pipeline as Chain
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from suite.common.errors import UserError
from suite.common.files import digest
from suite.evaluation.targets import Number, SeveralGroups, Target
from suite.features.given import NAME as GIVEN
from suite.features.table import Column, Table, side_by_side
from suite.pipeline.abroad import recentred
from suite.pipeline.calibration import as_probabilities
from suite.pipeline.locality import needed_channels
from suite.pipeline.sharing import fitted_steps, fold_tables, make_room, shared
from suite.pipeline.source import Source, pool
from suite.pipeline.spec import Pipeline, Step, Steps, guide_of
from suite.registry.estimators import PREFIX as ESTIMATOR
from suite.selectors.base import Notice, is_plain
from suite.selectors.fitting import fit_on_people
from suite.selectors.shortcuts import take_shortcuts

Fit = Callable[[Step, Table], Any]


def _copied(table: Table) -> Any:
    """Return the values for an estimator, which may change them. A table that other trials share is copied."""
    is_shared = isinstance(table.values, np.ndarray) and fold_tables.has_room_for(table)
    return table.values.copy(order="K") if is_shared else table.values


def _given_to(step: Step, table: Table) -> Any:
    """Return the values in the form that a step's component asks for."""
    if not step.component.takes_epochs:
        return _copied(table)
    shapes = {column.shape for column in table.columns}
    if len(shapes) > 1 or len(shapes.pop()) != 1:
        raise UserError(f"{step.name} takes epochs. Give it the feature 'samples' alone, with 'average_scores'.")
    return np.array(table.values, dtype=float).reshape(len(table.values), len(table.columns), -1)


def _transform(estimator: Any, table: Table) -> Table:
    """Apply a fitted scaler or selector to a table, and keep track of what its columns are."""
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
    """Return a function that builds a step's estimator, and fits it on a table of these people."""
    take_shortcuts()
    label_of = np.full(people.max() + 1, -1, labels.dtype)
    label_of[people] = labels
    target = Target.of(labels)
    groups = set(target.groups(labels).tolist())

    def fit(step: Step, table: Table) -> Any:
        y = label_of[table.owners]
        if set(target.groups(y).tolist()) != groups:
            raise UserError("One class has no epochs left to train on. Use shorter epochs, or reject fewer.")
        regressor = step.component.regressor if isinstance(target, Number) else None
        estimator = (regressor or step.component.make)(**step.params)
        seeds = {key: value for key, value in estimator.get_params().items() if key.endswith("random_state")}
        keeps_seeds = step.name.startswith(ESTIMATOR)  # The seeds that a user gave their estimator are part of it.
        estimator.set_params(**{key: seed for key, value in seeds.items() if value is None or not keeps_seeds})
        context = {"columns": table.columns, "cache": source.cache.folder}
        # scikit-learn would check the values and the parameters again in each part of the estimator.
        is_checked = step.component.is_builtin and is_plain(table.values)
        with config_context(assume_finite=is_checked, skip_parameter_validation=is_checked):
            return fit_on_people(estimator, _given_to(step, table), y, table.owners, source.families, **context)

    return fit


def fit_channel_selector(selector: Step, preprocess: Steps, source: Source, people: np.ndarray, fit: Fit) -> Any:
    """Fit a channel selector on these people's table of the feature that guides it."""
    return fit(selector, source.table(preprocess, guide_of(selector)).of(people))


def _mixes_columns(estimator: Any) -> bool:
    """Return whether an estimator is known to combine columns, as a PCA does."""
    parts = [part for _, part in estimator.steps] if isinstance(estimator, Chain) else [estimator]
    mixing = (isinstance(part, ClassNamePrefixFeaturesOutMixin) or hasattr(part, "components_") for part in parts)
    return not hasattr(estimator, "get_support") and any(mixing)


def _may_mix_columns(estimator: Any) -> bool:
    """Return whether an estimator might combine columns, which is so unless it is known not to."""
    return not (hasattr(estimator, "get_support") or type(estimator) in (StandardScaler, MinMaxScaler))


class _Fitted(NamedTuple):
    """What one step adds to a pipeline's fitted steps, and roughly how much memory that takes."""

    estimators: dict[str, Any]
    notices: list[str]
    bytes: int


@dataclass
class FittedSteps:
    """The fitted steps before the classifier.

    Pipelines that begin with the same steps share the fits and the tables of those steps, as far as a worker's memory
    allows.
    """

    pipeline: Pipeline
    estimators: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    trained_on: str = ""  # a fingerprint of the training people
    keys: list[Hashable] = field(default_factory=list)  # one for the features, and one for each step after them

    @property
    def after_features(self) -> Steps:
        return self.pipeline.scale + self.pipeline.select

    def _filled(self, table: Table, fitting: bool) -> Table:
        """Fill the gaps of a table of ready-made features with the medians of the training rows."""
        if fitting:
            self.estimators["medians"] = pd.DataFrame(table.values).median().fillna(0).to_numpy()
        is_gap = np.isnan(table.values)
        if not is_gap.any():
            return table
        if "medians" not in self.estimators:
            raise UserError("Values are missing, and this model is too old to fill them in. Run its study again.")
        return replace(table, values=np.where(is_gap, self.estimators["medians"], table.values))

    def _block(self, number: int, source: Source, people: np.ndarray, fitting: bool) -> Table:
        """Return the pooled columns of the feature at position `number`.

        A feature that is fitted in the fold sees no label, so fits with shuffled labels share it too.
        """
        pipeline = self.pipeline
        feature, place = pipeline.features[number], f"feature {number}"
        channels = self.estimators["channels"].channels_ if pipeline.channels else None

        def table(pooling: Steps) -> Table:
            whole = source.table(pipeline.preprocess, feature, pooling).of(people)
            return whole if channels is None else whole.on_channels(channels)

        if feature.name == GIVEN:
            return self._filled(table(pipeline.pooling), fitting)
        if not (build := feature.component.fitted):
            return table(pipeline.pooling)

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
            return estimator, pool(_transform(estimator, given), pipeline.pooling)

        alone = Pipeline(pipeline.preprocess, (feature,), pooling=pipeline.pooling)
        key = digest(source.key, alone.key, channels and list(channels), self.trained_on, people.tolist())
        self.estimators[place], block = shared(source.scratch if self.trained_on else None, key, make)
        return block

    def _features(self, source: Source, people: np.ndarray, fitting: bool = False) -> Table:
        """Return the pooled columns of all the features, and check that plug-ins name them as they did in training."""
        table = side_by_side([self._block(n, source, people, fitting) for n in range(len(self.pipeline.features))])
        make_room(table, len(self.pipeline.extracted))
        names = {column.feature for column in table.columns if column.part_of}
        if fitting and names:
            self.estimators["plug-in names"] = names
        if differing := names ^ self.estimators.get("plug-in names", set()):
            raise UserError(
                f"The feature {min(differing)} exists either for these people or for those that the model was fitted "
                "on, but not for both. A plug-in or a table must give the same names and lengths for everybody."
            )
        return table

    def rows(self, source: Source, people: np.ndarray, steps: int | None = None) -> Table:
        """Return the rows of `people` after the first `steps` scalers and selectors, or by default after all."""
        count = len(self.after_features) if steps is None else steps

        def make() -> Table:
            if not count:
                return self._features(source, people)
            return _transform(self.estimators[f"step {count - 1}"], self.rows(source, people, count - 1))

        return fold_tables.get((self.keys[count], source.key, people.tobytes()), make) if self.keys else make()

    def recentred_rows(self, source: Source, people: np.ndarray, home: tuple[Source, np.ndarray]) -> Table:
        """Return the rows of `people`, after giving their features the training people's means and spreads.

        `home` holds the training people's source and their numbers in it.
        """
        table = recentred(self.rows(source, people, 0), self.rows(*home, 0), self.pipeline.features)
        for number in range(len(self.after_features)):
            table = _transform(self.estimators[f"step {number}"], table)
        return table

    def _fit_step(self, number: int, source: Source, people: np.ndarray, fit: Fit) -> _Fitted:
        """Fit the features if `number` is 0, and otherwise that scaler or selector, counting from 1."""
        pipeline = self.pipeline
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            if number:
                table = self.rows(source, people, number - 1)
                added = {f"step {number - 1}": fit(self.after_features[number - 1], table)}
            else:
                if pipeline.channels:
                    selector = fit_channel_selector(pipeline.channels[0], pipeline.preprocess, source, people, fit)
                    self.estimators["channels"] = selector
                table = self._features(source, people, fitting=True)
                added = dict(self.estimators)
                fold_tables.get((self.keys[0], source.key, people.tobytes()), lambda: table)
        notices = [str(warning.message) for warning in caught if warning.category is Notice]
        return _Fitted(added, notices, 2**14 + 32 * len(table.columns) * len(added))

    def fit(self, source: Source, people: np.ndarray, fit: Fit, training: Hashable) -> None:
        """Fit each step with `fit`, or reuse an earlier fit.

        `training` is a key that identifies the people, their labels and the seed.
        """
        pipeline = self.pipeline
        first_steps = pipeline.preprocess + pipeline.features + pipeline.channels + pipeline.pooling
        key: Hashable = (source.key, training, *(step.key for step in first_steps))
        for number, step in enumerate([None, *self.after_features]):
            key = (key, step and step.key)
            self.keys.append(key)
            fitted = fitted_steps.get(key, partial(self._fit_step, number, source, people, fit))
            self.estimators |= fitted.estimators
            self.notices += fitted.notices


@dataclass
class Model:
    """A pipeline fitted on some people."""

    pipeline: Pipeline
    steps: FittedSteps
    classifier: Any
    columns: tuple[Column, ...]  # the columns that reach the classifier
    fitted_on: tuple[Source, np.ndarray] | None = None  # A model that was loaded from a file has none.

    @classmethod
    def fit(cls, pipeline: Pipeline, source: Source, people: np.ndarray, labels: np.ndarray, seed: int) -> Model:
        """Fit a pipeline on these people of `source`, who have these labels."""
        target = Target.of(labels)
        (step,) = pipeline.classifier
        if isinstance(target, SeveralGroups):
            models = [cls.fit(pipeline, source, people, binary, seed) for binary in target.against_rest(labels)]
            return AgainstRest(pipeline, models[0].steps, None, models[0].columns, models=models)
        if isinstance(target, Number) and not step.component.regressor:
            raise UserError(f"{step.name} cannot predict a number. Use another classifier, such as kernel_ridge.")
        fit = fitter(source, people, labels, seed)
        steps = FittedSteps(pipeline, trained_on=digest(people.tolist()))
        steps.fit(source, people, fit, (people.tobytes(), labels.tobytes(), seed))
        table = steps.rows(source, people)
        return cls(pipeline, steps, fit(step, table), table.columns, (source, people))

    def parts(self) -> dict[str, Any]:
        """Return the fitted estimators, which are all that has to be stored of the model."""
        return {"estimators": self.steps.estimators, "classifier": self.classifier}

    @classmethod
    def from_parts(cls, pipeline: Pipeline, parts: dict[str, Any]) -> Model:
        """Rebuild a model from its pipeline and from what `parts` returned."""
        if "groups" in parts:
            models = [cls.from_parts(pipeline, of_group) for of_group in parts["groups"]]
            return AgainstRest(pipeline, models[0].steps, None, (), models=models)
        return cls(pipeline, FittedSteps(pipeline, parts["estimators"]), parts["classifier"], ())

    def score(self, source: Source, people: np.ndarray, recentre: bool = False) -> np.ndarray:
        """Return each person's score, as `Target` describes it. A person without epochs gets NaN.

        With `recentre`, these people's features are first standardised among themselves, and then put on the training
        people's scale.
        """
        if recentre:
            assert self.fitted_on
            table = self.steps.recentred_rows(source, people, self.fitted_on)
        else:
            table = self.steps.rows(source, people)
        if not len(table.values):
            return np.full(len(people), np.nan)
        values = _given_to(self.pipeline.classifier[0], table)
        is_margin = False
        if hasattr(self.classifier, "predict_proba"):
            scores = self.classifier.predict_proba(values)[:, 1]
        elif hasattr(self.classifier, "decision_function"):
            scores = self.classifier.decision_function(values)
            is_margin = True
        else:
            scores = self.classifier.predict(values)
        if not np.isfinite(scores).all():
            raise UserError(f"{self.pipeline.classifier[0].name} gave scores that are not finite. Scale the features.")
        rows = np.bincount(table.owners, minlength=people.max() + 1)[people]
        total = np.bincount(table.owners, scores, minlength=people.max() + 1)[people]
        mean = np.divide(total, rows, out=np.full(len(people), np.nan), where=rows > 0)
        return expit(mean) if is_margin else mean

    @property
    def curves(self) -> dict[str, list[float]]:
        """A network's losses after each pass. Other classifiers have none."""
        return getattr(self.classifier, "curves_", {})

    def _channels(self, mixes: Callable[[Any], bool]) -> set[str]:
        """Return the channels that reach the classifier.

        `mixes` says whether a step combines columns. Every channel that goes into such a step counts as reaching it.
        """
        assert self.fitted_on
        count = len(self.steps.after_features)
        last = next((n for n in range(count) if mixes(self.steps.estimators[f"step {n}"])), count)
        for steps in range(last, -1, -1):  # Go back if a step's columns name no channels, as with region_means.
            columns = self.columns if steps == count else self.steps.rows(*self.fitted_on, steps).columns
            if names := {name for column in columns for name in column.channels}:
                return names
        return set()

    def needed_channels(self) -> set[str] | None:
        """Return the channels on which the model's scores depend, or None for all of them."""
        return needed_channels(self.pipeline, self._channels(_may_mix_columns))

    def account(self) -> dict[str, Any]:
        """Describe the fitted model: its steps, the channels and columns that it kept, and its notices."""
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
    """A model for several groups, made of one model for each group that tells it from the rest.

    In this way, every component works for any number of groups.
    """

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
