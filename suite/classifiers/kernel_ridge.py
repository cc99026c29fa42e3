"""Ridge regression on the cosines between people, in which every feature weighs the same however wide it is."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat
from scipy.linalg import inv
from sklearn.base import BaseEstimator, RegressorMixin

from suite.classifiers.base import BinaryClassifier
from suite.classifiers.prose import from_margin, weighted
from suite.common.prose import Context
from suite.features.table import Column
from suite.registry import Range, register

CLIP = 3  # standard deviations, if the columns were standardised


def _ridge(X: np.ndarray, y: np.ndarray, ridge: float) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Solve a ridge regression in its primal or its dual form, whichever is smaller.

    Return the coefficients and a function for leverages. That function takes an array with a line of row numbers for
    each person. It returns each person's block of the hat matrix, which says how far the targets of their rows move the
    fits of those rows.
    """
    if len(X) <= X.shape[1]:
        inverse = inv(X @ X.T + ridge * np.eye(len(X)), check_finite=False)
        coefficients = X.T @ (inverse @ y)
        return coefficients, lambda rows: np.eye(rows.shape[1]) - ridge * inverse[rows[:, :, None], rows[:, None]]
    solved = inv(X.T @ X + ridge * np.eye(X.shape[1]), check_finite=False) @ X.T
    return solved @ y, lambda rows: X[rows] @ solved.T[rows].swapaxes(1, 2)


def _rows_by_person(groups: np.ndarray) -> Iterator[np.ndarray]:
    """Yield arrays with a line of row numbers for each person. People with equally many rows share an array."""
    order = np.argsort(groups, kind="stable")
    _, starts, counts = np.unique(groups[order], return_index=True, return_counts=True)
    for count in np.unique(counts):
        yield order[starts[counts == count, None] + np.arange(count)]


def _membership(features: Sequence[str]) -> np.ndarray:
    """Return a matrix of columns by features, with a 1 where the column belongs to the feature."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(features))}
    return np.eye(len(numbers))[[numbers[name] for name in features]]


def _embedded(X: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Return rows whose dot products are the kernel."""
    X = np.clip(X, -CLIP, CLIP).astype(np.float64, copy=False)
    lengths = np.sqrt(np.square(X) @ members * members.shape[1])
    X *= (1 / np.where(lengths > 0, lengths, 1)) @ members.T
    return X


class KernelRidgeRegressor(RegressorMixin, BaseEstimator):
    """The form of `KernelRidge` that predicts a number."""

    def __init__(self, ridge: float) -> None:
        self.ridge = ridge

    def fit(self, X: Any, y: Any, sample_weight: Any, columns: Sequence[Column]) -> Self:
        self.members_, root = _membership([column.whole_feature for column in columns]), np.sqrt(sample_weight)
        X = _embedded(X, self.members_)
        centre, level = np.average(X, axis=0, weights=sample_weight), np.average(y, weights=sample_weight)
        self.coef_ = _ridge((X - centre) * root[:, None], (y - level) * root, self.ridge)[0]
        self.intercept_ = level - centre @ self.coef_
        return self

    def predict(self, X: Any) -> np.ndarray:
        return _embedded(X, self.members_) @ self.coef_ + self.intercept_


def _regressor(ridge: float, **_: Any) -> KernelRidgeRegressor:
    return KernelRidgeRegressor(ridge)


def _prose(context: Context, ridge: float) -> str:
    label = "the label" if context.predicts_number else "labels of -1 and +1"
    return (
        f"The model was a kernel ridge regression of {label}, with a penalty of {ridge:g} and an unpenalised "
        f"intercept. Its inputs were clipped to ±{CLIP}, and its kernel was the cosine similarity within each measure, "
        "averaged over the measures. A measure comprised all the bands, channels and statistics of one feature, but "
        "each of a feature's named quantities or time windows was a measure of its own"
    )


def _threshold_prose(context: Context, leave_out: str) -> str:
    if context.predicts_number:
        return ""
    left_out = "person" if leave_out == "person" else "example"
    return (
        f"The intercept was then shifted so that zero lay midway between the groups' mean leave-one-{left_out}-out "
        "predictions"
    )


@register(
    "classifier",
    "kernel_ridge",
    "Ridge on the mean of each feature's cosine kernel, so that a wide feature weighs no more than a narrow one. "
    "It expects standardised columns, and clips them at 3. Its threshold comes from leaving out each person or row",
    search={"ridge": Range(0.1, 3, log=True)},
    added=("leave_out",),
    regressor=_regressor,
    title="kernel ridge regression",
    prose=(_prose, weighted, _threshold_prose, from_margin),
)
class KernelRidge(BinaryClassifier):
    """A ridge classifier on the mean of the features' cosine kernels.

    The threshold lies midway between the groups' leave-one-out scores. The fitted scores would put it too near the
    smaller group, whose few people a wide model fits more closely than it will fit new people.
    """

    def __init__(self, ridge: PositiveFloat = 0.3, leave_out: Literal["person", "row"] = "person") -> None:
        self.ridge = ridge
        self.leave_out = leave_out

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, columns: Sequence[Column] = (), groups: Any = None
    ) -> Self:
        X, y = self._training_data(X, y)
        names = [column.whole_feature for column in columns] if len(columns) == X.shape[1] else [""] * X.shape[1]
        self.members_ = _membership(names)
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        if weights.shape != y.shape or not weights.any():
            raise ValueError("sample_weight needs a value for each row, and they cannot all be zero.")
        X, target, root = _embedded(X, self.members_), 2.0 * y - 1, np.sqrt(weights)
        centre, level = np.average(X, axis=0, weights=weights), np.average(target, weights=weights)
        X -= centre
        self.coef_, leverage = _ridge(X * root[:, None], (target - level) * root, self.ridge)
        errors = (target - level - X @ self.coef_) * root
        # Turn the fitted errors into the errors that each person, or each row, would have if it were left out.
        for rows in _rows_by_person(np.arange(len(y)) if groups is None or self.leave_out == "row" else groups):
            leverage_of_mean = root[rows][:, :, None] * root[rows][:, None] / weights.sum()
            unexplained = (1 + 1e-12) * np.eye(rows.shape[1]) - leverage(rows) - leverage_of_mean
            errors[rows] = np.linalg.solve(unexplained, errors[rows][..., None])[..., 0]
        means = np.bincount(y, weights * target - root * errors) / np.maximum(np.bincount(y, weights), 1e-300)
        self.intercept_ = level - centre @ self.coef_ - means.mean()
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        return _embedded(self._new_data(X), self.members_) @ self.coef_ + self.intercept_
