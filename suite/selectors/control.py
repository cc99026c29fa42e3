"""Controlling for nuisance variables inside the fold."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from suite.common.errors import UserError
from suite.features.nuisance import NAME
from suite.features.table import Column, spans
from suite.registry import register


@register(
    "scaler",
    "without_nuisance",
    "Subtracts what a linear fit on the feature `nuisance` predicts of the others, and drops that feature",
)
class WithoutNuisance(TransformerMixin, BaseEstimator):
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, columns: Sequence[Column] = ()) -> Self:
        self.columns_ = tuple(column for column in columns if column.feature != NAME)
        if len(self.columns_) in (0, len(columns)):
            raise UserError(f"without_nuisance needs {NAME} and another feature. Add them to 'features'.")
        self.given_ = spans(columns, [column.feature == NAME for column in columns])
        self.fit_ = make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), LinearRegression())
        self.fit_.fit(X[:, self.given_], X[:, ~self.given_], linearregression__sample_weight=sample_weight)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return X[:, ~self.given_] - self.fit_.predict(X[:, self.given_]).astype(X.dtype)
