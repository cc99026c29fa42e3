"""Putting different pipelines' scores on one scale, so that they can be pooled and averaged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

LEAST_SLOPE = 0.05  # a pipeline that did badly on the inner folds says little, but is never turned around


def as_probabilities(scores: np.ndarray) -> np.ndarray:
    """Make each person's scores for several groups add up to 1."""
    scores = np.maximum(scores, 1e-12)
    return scores / scores.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Calibration:
    """A line from a pipeline's scores to log odds, were the classes equally common, or else to the predicted number.

    With several groups, `slope` and `offset` are lists. A number has `bounds`: the range of the training people's.
    """

    slope: Any
    offset: Any
    bounds: Sequence[float] | None = None

    @classmethod
    def fit(cls, scores: np.ndarray, labels: np.ndarray) -> Calibration:
        """Fit Platt's scaling, for two groups."""
        known = ~np.isnan(scores)
        scores, labels = scores[known], labels[known]
        centre, spread = (scores[labels == 0].mean() + scores[labels == 1].mean()) / 2, scores.std()
        if spread < 1e-12:
            return cls(0.0, 0.0)
        model = LogisticRegression(class_weight="balanced").fit((scores[:, None] - centre) / spread, labels)
        slope = max(model.coef_[0, 0], LEAST_SLOPE) / spread
        offset = model.intercept_[0] if model.coef_[0, 0] > LEAST_SLOPE else 0.0
        return cls(float(slope), float(offset - slope * centre))

    def log_odds(self, scores: np.ndarray) -> np.ndarray:
        return np.multiply(self.slope, scores) + self.offset

    def finished(self, values: np.ndarray) -> np.ndarray:
        """Turn values on its line into scores."""
        if self.bounds:
            return np.clip(values, self.bounds[0], self.bounds[1])
        return as_probabilities(expit(values)) if values.ndim > 1 else expit(values)

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        return self.finished(self.log_odds(scores))


def combine(scores: list[np.ndarray], weights: Sequence[float] | np.ndarray | None = None) -> np.ndarray:
    """Each person's mean over the members that could score them."""
    return np.ma.filled(np.ma.average(np.ma.masked_invalid(scores), axis=0, weights=weights), np.nan)
