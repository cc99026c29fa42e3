"""The part of the tangent-space feature that sees other people, and so is fitted in the fold."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isqrt
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.preprocessing import normalize
from sklearn.utils.validation import check_is_fitted, validate_data

from suite.features.matrices import log_at, riemannian_mean
from suite.features.table import Column

MOST_PEOPLE = 500  # The mean of more people is no better a reference, and a split by epoch has thousands.
TOLERANCE = 1e-8


class TangentSpace(TransformerMixin, BaseEstimator):
    """A transformer that maps covariances to the tangent space at the training people's mean.

    Each row holds the upper triangle of one covariance matrix for each band.
    """

    def __init__(self, unit_length: bool = False, tolerance: float = TOLERANCE) -> None:
        self.unit_length = unit_length
        self.tolerance = tolerance

    def _matrices(self, X: np.ndarray) -> Iterator[np.ndarray]:
        """Yield each band's covariance matrices, rebuilt from their upper triangles."""
        for block in np.split(X, np.cumsum(self.widths_)[:-1], axis=1):
            size = isqrt(2 * block.shape[1])
            rows, cols = np.triu_indices(size)
            matrices = np.empty((len(X), size, size))
            matrices[:, rows, cols] = matrices[:, cols, rows] = block
            yield matrices

    def fit(self, X: Any, y: Any = None, groups: Any = None, columns: Sequence[Column] = ()) -> Self:
        """Find each band's reference, which is the Riemannian mean of the people's mean matrices."""
        X = validate_data(self, X, dtype=np.float64)
        if groups is not None:
            people = np.unique(groups)
            X = np.array([X[groups == person].mean(axis=0) for person in people[:: 1 + len(people) // MOST_PEOPLE]])
        self.widths_ = [len(list(run)) for _, run in groupby(column.band for column in columns)]
        self.references_ = [riemannian_mean(matrices, self.tolerance) for matrices in self._matrices(X)]
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        blocks, vectors = self._matrices(validate_data(self, X, dtype=np.float64, reset=False)), []
        for reference, matrices in zip(self.references_, blocks, strict=True):
            rows, cols = np.triu_indices(len(reference))
            vectors.append(log_at(reference, matrices)[:, rows, cols] * np.where(rows == cols, 1, np.sqrt(2)))
        return np.hstack([normalize(part) for part in vectors] if self.unit_length else vectors)
