"""Selectors that read a fitted linear model."""

from typing import Any

import numpy as np
from pydantic import PositiveInt
from sklearn import linear_model

from suite.registry import Range, register
from suite.selectors.base import Selector, best, relevance, standardized
from suite.selectors.filters import Share
from suite.selectors.fitting import person_splits


@register(
    "selector",
    "lasso",
    "Features that the Lasso keeps, at most `k`. `strength` 1 keeps none; null cross-validates it by person",
    search={"strength": Range(0.05, 0.6, log=True)},
)
class Lasso(Selector):
    def __init__(self, strength: Share | None = None, k: PositiveInt | None = None, random_state: Any = None) -> None:
        self.strength = strength
        self.k = k
        self.random_state = random_state

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit = relevance(X, y)
        largest = max(merit.max() * y.std(), 1e-12)  # the penalty at which the last feature leaves
        if self.strength is None:
            splits = person_splits(y, groups, 3, self.random_state)
            model = linear_model.LassoCV(alphas=largest * np.geomspace(1, 0.02, 15), cv=splits, tol=1e-3)
        else:
            model = linear_model.Lasso(largest * self.strength, tol=1e-3)
        size = np.abs(model.fit(standardized(X), y).coef_)
        return (size > 1e-12) & best(size, self.k), merit
