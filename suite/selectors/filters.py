"""Selectors that judge features without training a classifier."""

import warnings
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt
from sklearn.feature_selection import f_classif

from suite.registry import Range, register
from suite.selectors.base import Selector, best

Share = Annotated[float, Field(gt=0, le=1)]
HOW_MANY = {"k": Range(5, 200, log=True)}


def f_test(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """F and p of each feature. A constant one has F = 0 and p = 1."""
    with warnings.catch_warnings(action="ignore"):
        f, p = f_classif(X - X[0], y)
    return np.nan_to_num(f), np.nan_to_num(p, nan=1)


@register(
    "selector",
    "anova",
    "The `k` features with the highest F, of those with a p-value below `p`",
    search=HOW_MANY,
)
class Anova(Selector):
    def __init__(self, k: PositiveInt | None = 20, p: Share | None = None) -> None:
        self.k = k
        self.p = p

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        f, p = f_test(X, y)
        return best(f, self.k) & (p < (self.p or np.inf)), f
