"""The base classes and the helpers that selectors share."""

import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from suite.evaluation.columns import standardized

# Words that the selectors' prose shares.
CORRELATED = "absolute correlation with the label"
NEVER_EMPTY = "If no feature qualified, the best one was kept"


class Notice(UserWarning):
    """A warning from a step that is being fitted. It is stored with the fold's results."""


def is_plain(X: Any) -> bool:
    """Return whether X is a finite float64 matrix, which scikit-learn's checks would leave as it is.

    Those checks take longer than most of our fits, so they are skipped for such a matrix.
    """
    return (
        type(X) is np.ndarray and X.dtype == np.float64 and X.ndim == 2 and X.size > 0 and np.isfinite(X).all().item()
    )


def training_data(estimator: Any, X: Any, y: Any, **checks: Any) -> tuple[np.ndarray, np.ndarray]:
    """Check the arguments of `fit`, as scikit-learn expects of an estimator."""
    is_labels = type(y) is np.ndarray and y.dtype.kind == "i" and y.ndim == 1
    if is_labels and is_plain(X) and len(X) == len(y) > 1 and not hasattr(estimator, "feature_names_in_"):
        estimator.n_features_in_ = X.shape[1]
        return X, y
    X, y = validate_data(estimator, X, y, **checks)
    check_classification_targets(y)
    return X, y


class Supervised(BaseEstimator):
    """An estimator that needs labels to be fitted."""

    takes_numbers = False  # whether it works when the target is a number

    def _checked(self, X: Any, y: Any, groups: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Check the arguments of `fit`, and return them as arrays.

        Classes are numbered from 0. Without `groups`, each row counts as a person.
        """
        if self.takes_numbers and np.asarray(y).dtype.kind == "f":
            X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
            return X, y, np.arange(len(y)) if groups is None else np.asarray(groups)
        X, y = training_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        classes, y = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError("Selection needs two classes, and there is one class.")
        return X, y, np.arange(len(y)) if groups is None else np.asarray(groups)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class Selector(SelectorMixin, Supervised):
    """The base class of feature selectors.

    A subclass says which features to keep, and gives each a merit. If it would keep none, the best one is kept.
    """

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a mask of the features to keep, and each feature's merit."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any, groups: Any = None, families: Any = None) -> Self:
        self.families_ = families  # A subclass that splits the people keeps each family together.
        self.support_, self.scores_ = self._select(*self._checked(X, y, groups))
        if not self.support_.any():
            self.support_ = best(self.scores_, 1)
            message = f"{type(self).__name__} would have kept nothing, so it kept its best feature."
            warnings.warn(message, Notice, stacklevel=2)
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_


def best(scores: np.ndarray, k: int | None) -> np.ndarray:
    """Return a mask of the `k` highest scores, or of all if `k` is None. The earlier column wins a tie."""
    mask = np.zeros(len(scores), dtype=bool)
    mask[np.argsort(-scores, kind="stable")[:k]] = True
    return mask


def relevance(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return each feature's absolute correlation with the label."""
    return np.abs(standardized(X).T @ standardized(y[:, None].astype(float)))[:, 0] / len(y)


def shortlist(merit: np.ndarray, candidates: int) -> list[int]:
    """Return the numbers of the `candidates` best columns, best first. A slow selector tries only these."""
    return np.argsort(-merit, kind="stable")[:candidates].tolist()


def candidates_prose(candidates: int) -> str:
    """Return the sentence that says which features `shortlist` passed on."""
    return f"The candidates were the {candidates} features with the highest {CORRELATED}"


def mask_of(chosen: Iterable[int], merit: np.ndarray) -> np.ndarray:
    """Return a mask as long as `merit` that is true at the `chosen` positions."""
    return np.isin(np.arange(len(merit)), list(chosen))


def person_means(X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each person's mean row, and each person's label."""
    people, first = np.unique(groups, return_index=True)
    return np.array([X[groups == person].mean(axis=0) for person in people]), y[first]
