"""Controlling for nuisance variables inside the fold."""

import zlib
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.special import ndtri
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from suite.common.errors import UserError
from suite.features.nuisance import NAME
from suite.features.table import Column, spans
from suite.registry import register

MOST_QUANTILES = 500


def _quantiles(X: np.ndarray) -> np.ndarray:
    """Each column in order, with what is missing last."""
    return np.sort(X, axis=0)[:: 1 + len(X) // MOST_QUANTILES]


def _normal_scores(X: np.ndarray, quantiles: np.ndarray, break_ties: bool) -> np.ndarray:
    """Each value's rank among the training values, as a normal deviate. What is missing becomes 0."""
    within = np.full(X.shape, 0.5)
    if break_ties:  # by the row's own content, so that it does not matter who else is scored
        within = np.array([np.random.default_rng(zlib.crc32(row.tobytes())).random(len(row)) for row in X])
    shares = np.empty(X.shape)
    for column, known in enumerate(quantiles.T):
        known = known[~np.isnan(known)]
        below, upto = (np.searchsorted(known, X[:, column], side) for side in ("left", "right"))
        shares[:, column] = (below + within[:, column] * (upto - below) + 0.5) / (len(known) + 1)
    return np.where(np.isnan(X), 0, ndtri(shares))


def _levels(X: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Each value from 0 to 1 of the training range, in logarithms where all are positive. Ranks would hide a gap."""
    low, high = np.fmin.reduce(quantiles), np.fmax.reduce(quantiles)
    with np.errstate(all="ignore"):
        inside = np.clip(X, low, high)
        levels = np.where(low > 0, np.log(inside / low) / np.log(high / low), (inside - low) / (high - low))
    return np.nan_to_num(levels, nan=0.5)


def _needs_nuisance(pipeline: Any) -> str | None:
    has_nuisance = any(step.name == "nuisance" for step in pipeline.features)
    return None if has_nuisance else "it needs a pipeline with the feature nuisance. 'eeg-suite audit' runs one."


@register(
    "scaler",
    "without_nuisance",
    "Turns features into normal scores, subtracts what a linear fit on the feature `nuisance` predicts of "
    "them, and drops that feature",
    version=2,
    needs=_needs_nuisance,
)
class NuisanceControl(TransformerMixin, BaseEstimator):
    """Subtracting a fit from a feature that is skewed, or has ties, writes the nuisance into it: where most values are
    alike, the residuals are the fit itself. Normal scores with their ties broken have no such places."""

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, columns: Sequence[Column] = ()) -> Self:
        self.columns_ = tuple(column for column in columns if column.feature != NAME)
        if len(self.columns_) in (0, len(columns)):
            raise UserError(f"without_nuisance needs {NAME} and another feature. Add them to 'features'.")
        self.given_, self.quantiles_ = spans(columns, [column.feature == NAME for column in columns]), _quantiles(X)
        root = np.ones((len(X), 1)) if sample_weight is None else np.sqrt(sample_weight)[:, None]
        features, design = self._scores(X)
        self.weights_ = np.linalg.lstsq(root * design, root * features, rcond=1e-6)[0]
        return self

    def _scores(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        given, X = self.given_, np.ascontiguousarray(X)
        features = _normal_scores(X, self.quantiles_, break_ties=True)[:, ~given]
        nuisance = _normal_scores(X[:, given], self.quantiles_[:, given], break_ties=False)
        return features, np.column_stack([np.ones(len(X)), nuisance, _levels(X[:, given], self.quantiles_[:, given])])

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        features, design = self._scores(X)
        return features - design @ self.weights_


class WithoutNuisance(TransformerMixin, BaseEstimator):
    """The control in models that were stored with version 1. It is only ever loaded."""

    given_: np.ndarray
    fit_: Any

    def transform(self, X: Any) -> np.ndarray:
        return X[:, ~self.given_] - self.fit_.predict(X[:, self.given_]).astype(X.dtype)
