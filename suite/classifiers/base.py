"""The base class of our own classifiers."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from suite.selectors.base import is_plain, training_data


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    """A classifier of two groups. A subclass defines `fit`, and `decision_function` or `predict_proba`."""

    def _finite(self) -> bool | str:
        """Return the value of scikit-learn's `ensure_all_finite` that suits this classifier."""
        return "allow-nan" if get_tags(self).input_tags.allow_nan else True

    def _training_data(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Check the arguments of `fit`, set `classes_`, and return X with the labels as 0 and 1."""
        X, y = training_data(self, X, y, dtype=[np.float64, np.float32], ensure_all_finite=self._finite())
        self.classes_, y = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(f"Only binary classification is supported, and y has {len(self.classes_)} class(es).")
        return X, y

    def _new_data(self, X: Any) -> np.ndarray:
        """Check that the classifier is fitted and that X suits it, and return X as an array."""
        if is_plain(X) and X.shape[1] == getattr(self, "n_features_in_", None):
            return X
        check_is_fitted(self)
        return validate_data(self, X, dtype=[np.float64, np.float32], ensure_all_finite=self._finite(), reset=False)

    def predict(self, X: Any) -> np.ndarray:
        margin = self.predict_proba(X)[:, 1] - 0.5 if hasattr(self, "predict_proba") else self.decision_function(X)
        return self.classes_[(margin > 0).astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
