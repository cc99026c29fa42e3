"""Putting the scores of different pipelines on one scale, so that they can be compared and averaged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

LEAST_SLOPE = 0.05  # A pipeline that did badly on the inner folds counts for little, but is never reversed.


def as_probabilities(scores: np.ndarray) -> np.ndarray:
    """Make each person's scores for several groups add up to 1."""
    scores = np.maximum(scores, 1e-12)
    return scores / scores.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Calibration:
    """A straight line from a pipeline's scores to log odds, or to the predicted number.

    The log odds are those that would hold if the groups were equally common. With several groups, `slope` and `offset`
    are lists, and a slope that is a matrix mixes the groups' scores. For a number, `bounds` holds the lowest and the
    highest label of the training people.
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
        """Apply the line to the scores. For a numeric target, the result is the number before it is clipped."""
        if np.ndim(self.slope) == 2:
            return scores @ np.array(self.slope) + self.offset
        return np.multiply(self.slope, scores) + self.offset

    def finished(self, values: np.ndarray) -> np.ndarray:
        """Turn the results of `log_odds` into probabilities, or into numbers within the bounds."""
        if self.bounds:
            return np.clip(values, self.bounds[0], self.bounds[1])
        if np.ndim(self.slope) == 2:
            return softmax(values, axis=1)
        return as_probabilities(expit(values)) if values.ndim > 1 else expit(values)

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        return self.finished(self.log_odds(scores))


def combine(scores: list[np.ndarray], weights: Sequence[float] | np.ndarray | None = None) -> np.ndarray:
    """Return each person's mean score over the members that could score them."""
    return np.ma.filled(np.ma.average(np.ma.masked_invalid(scores), axis=0, weights=weights), np.nan)
