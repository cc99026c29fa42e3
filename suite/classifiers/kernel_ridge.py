"""Ridge regression on the cosines between people, with every family of features weighing the same."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import PositiveFloat
from scipy.linalg import inv

from suite.classifiers.base import BinaryClassifier
from suite.features.table import Column
from suite.registry import Range, register

CLIP = 3  # standard deviations, if the columns were standardised


def _ridge(X: np.ndarray, y: np.ndarray, ridge: float) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and how far each row's own target moves its fit. It solves the smaller of two systems."""
    if len(X) <= X.shape[1]:
        inverse = inv(X @ X.T + ridge * np.eye(len(X)), check_finite=False)
        return X.T @ (inverse @ y), 1 - ridge * np.diag(inverse)
    solved = inv(X.T @ X + ridge * np.eye(X.shape[1]), check_finite=False) @ X.T
    return solved @ y, np.einsum("ij,ji->i", X, solved)


@register(
    "classifier",
    "kernel_ridge",
    "Ridge on the mean of each feature's cosine kernel, so that a wide feature weighs no more than a narrow one. "
    "It expects standardised columns, and clips them at 3",
    search={"ridge": Range(0.1, 3, log=True)},
)
class KernelRidge(BinaryClassifier):
    """The threshold lies midway between the classes' leave-one-out scores. The fitted scores would put it too near
    the smaller class, whose few people a wide model fits more closely than it will fit new ones."""

    def __init__(self, ridge: PositiveFloat = 0.3) -> None:
        self.ridge = ridge

    def _embedded(self, X: np.ndarray) -> np.ndarray:
        """Rows whose dot products are the kernel."""
        X = np.clip(X, -CLIP, CLIP).astype(np.float64, copy=False)
        lengths = np.sqrt(np.square(X) @ self.members_ * self.members_.shape[1])
        X *= (1 / np.where(lengths > 0, lengths, 1)) @ self.members_.T
        return X

    def fit(self, X: Any, y: Any, sample_weight: Any = None, columns: Sequence[Column] = ()) -> Self:
        X, y = self._training_data(X, y)
        names = [column.feature for column in columns] if len(columns) == X.shape[1] else [""] * X.shape[1]
        self.members_ = np.equal.outer(names, list(dict.fromkeys(names))).astype(float)  # columns by features
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        if weights.shape != y.shape or not weights.any():
            raise ValueError("sample_weight needs a value for each row, and they cannot all be zero.")
        X, target, root = self._embedded(X), 2.0 * y - 1, np.sqrt(weights)
        centre, level = np.average(X, axis=0, weights=weights), np.average(target, weights=weights)
        X -= centre
        self.coef_, leverage = _ridge(X * root[:, None], (target - level) * root, self.ridge)
        errors = (target - level - X @ self.coef_) / np.maximum(1 - leverage - weights / weights.sum(), 1e-12)
        means = np.bincount(y, weights * (target - errors)) / np.maximum(np.bincount(y, weights), 1e-300)
        self.intercept_ = level - centre @ self.coef_ - means.mean()
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        return self._embedded(self._new_data(X)) @ self.coef_ + self.intercept_
