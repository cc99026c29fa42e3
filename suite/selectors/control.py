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
    """Return evenly spaced values of each sorted column, with missing values last."""
    return np.sort(X, axis=0)[:: 1 + len(X) // MOST_QUANTILES]


def _normal_scores(X: np.ndarray, quantiles: np.ndarray, break_ties: bool) -> np.ndarray:
    """Return each value's rank among the training values, as a normal deviate. A missing value becomes 0."""
    within = np.full(X.shape, 0.5)
    if break_ties:  # The seed is the row's own content, so that it does not matter who else is scored.
        within = np.array([np.random.default_rng(zlib.crc32(row.tobytes())).random(len(row)) for row in X])
    shares = np.empty(X.shape)
    for column, known in enumerate(quantiles.T):
        known = known[~np.isnan(known)]
        below, upto = (np.searchsorted(known, X[:, column], side) for side in ("left", "right"))
        shares[:, column] = (below + within[:, column] * (upto - below) + 0.5) / (len(known) + 1)
    return np.where(np.isnan(X), 0, ndtri(shares))


def _levels(X: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Return each value's place in the training range, from 0 to 1.

    The scale is logarithmic for a column whose values are all positive. Unlike ranks, these levels show a gap between
    values.
    """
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
    title="removal of nuisance variables",
    prose=(
        "What the nuisance variables predicted of each feature was subtracted from it, and those variables were "
        "dropped",
        "For this, the features were turned into normal scores by their ranks among the training values, with ties "
        "broken at random, and regressed by weighted least squares on each variable's normal score and on its place "
        "in the training range (on a logarithmic scale if it was always positive)",
    ),
)
class NuisanceControl(TransformerMixin, BaseEstimator):
    """A scaler that removes from each feature what the nuisance variables predict of it.

    Subtracting a fit from a feature that is skewed, or has ties, would write the nuisance into it: where most values
    are alike, the residuals are the fit itself. So the features first become normal scores, with their ties broken.
    """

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
        """Return the features' normal scores, and the design matrix that is made of the nuisance variables."""
        given, X = self.given_, np.ascontiguousarray(X)  # `given` marks the nuisance variables.
        features = _normal_scores(X, self.quantiles_, break_ties=True)[:, ~given]
        nuisance = _normal_scores(X[:, given], self.quantiles_[:, given], break_ties=False)
        return features, np.column_stack([np.ones(len(X)), nuisance, _levels(X[:, given], self.quantiles_[:, given])])

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        features, design = self._scores(X)
        return features - design @ self.weights_
