"""Support vector machines on a Gram matrix from BLAS, which is faster than libsvm's own kernels."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat
from sklearn.svm import SVC

from suite.classifiers import regressors
from suite.classifiers.base import BinaryClassifier
from suite.classifiers.prose import by_target, from_margin, weighted
from suite.common import works
from suite.common.prose import Context
from suite.registry import Range, register

MAX_GRAM_ROWS = 12_000  # This takes 1.2 GB. With more rows, libsvm computes the kernel as it goes.
BLOCK_ROWS = 128  # So many rows of a Gram matrix are computed at a time, and stay in the processor's cache.
MAX_STEPS_PER_ROW = 500  # A linear kernel on overlapping groups can take hours to settle its last digits.


def _prose(context: Context, kernel: str, C: float, gamma: float) -> str:
    model = "The classifier was a support vector machine with"
    if context.predicts_number:
        model = "The model was a support vector regression of the standardised label, with an epsilon of 0.1,"
    if kernel == "linear":
        return f"{model} C = {C:g} and a linear kernel"
    return (
        f"{model} C = {C:g} and a radial basis kernel, whose gamma was {gamma:g} divided by the product of the number "
        "of features and the variance of all the training values"
    )


@register(
    "classifier",
    "svm",
    "Support vector machine, RBF or linear; `gamma` is a multiple of scikit-learn's 'scale'",
    search={"C": Range(0.1, 100, log=True)},
    regressor=regressors.support_vectors,
    title=by_target("a support vector machine", "support vector regression"),
    prose=(_prose, weighted, from_margin),
    sources=[works.CORTES],
)
class Svm(BinaryClassifier):
    def __init__(
        self, kernel: Literal["rbf", "linear"] = "rbf", C: PositiveFloat = 1.0, gamma: PositiveFloat = 1.0
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma

    def _gram(self, A: np.ndarray, B: np.ndarray) -> np.ndarray:
        """Return the kernel between each row of A and each row of B."""
        if self.kernel == "linear":
            return A @ B.T
        # With two more columns, one product gives the whole exponent: -gamma |a - b|^2.
        a_squared = np.square(A).sum(axis=1)
        b_squared = a_squared if A is B else np.square(B).sum(axis=1)
        left = np.column_stack([A, -a_squared / 2, np.full(len(A), 0.5)])
        left *= 2 * self.gamma_
        right = np.column_stack([B, np.ones(len(B)), -b_squared])
        gram = np.empty((len(A), len(B)))
        for start in range(0, len(A), BLOCK_ROWS):
            rows, known = slice(start, start + BLOCK_ROWS), start if A is B else 0
            if known:  # The matrix is symmetric, so earlier blocks already hold these columns.
                gram[rows, :known] = gram[:known, rows].T
            np.exp(left[rows] @ right[known:].T, out=gram[rows, known:])
        return gram

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        X, y = self._training_data(X, y)
        self.gamma_ = self.gamma / (X.shape[1] * X.var() or 1)
        small = len(X) <= MAX_GRAM_ROWS
        solver = SVC(
            C=self.C,
            kernel="precomputed" if small else self.kernel,
            gamma=self.gamma_,
            max_iter=MAX_STEPS_PER_ROW * max(len(X), 200),
        )
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight)
        if weights.shape == y.shape and weights.any() and not weights.all():
            # libsvm misnumbers its support vectors if some rows have no weight.
            X, y, weights = (array[weights > 0] for array in (X, y, weights))
        solver.fit(self._gram(X, X) if small else X, y, weights)
        self.vectors_ = X[solver.support_]
        self.weights_ = solver.dual_coef_[0]
        self.intercept_ = solver.intercept_[0]
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        X = self._new_data(X)
        return self._gram(X, self.vectors_) @ self.weights_ + self.intercept_
