"""What our own classifiers share."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from suite.selectors.base import is_plain, training_data


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    """A subclass has `fit`, and `decision_function` or `predict_proba`."""

    def _finite(self) -> bool | str:
        return "allow-nan" if get_tags(self).input_tags.allow_nan else True

    def _training_data(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        X, y = training_data(self, X, y, dtype=[np.float64, np.float32], ensure_all_finite=self._finite())
        self.classes_, y = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(f"Only binary classification is supported, and y has {len(self.classes_)} class(es).")
        return X, y

    def _new_data(self, X: Any) -> np.ndarray:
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
