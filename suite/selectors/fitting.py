"""Fitting an estimator on rows that belong to people, so that every person counts once."""

import inspect
from functools import lru_cache
from typing import Any

import numpy as np

from suite.evaluation.targets import Target


def person_weights(y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return a weight for each row, so that a person with many rows weighs no more than one with few."""
    return Target.of(y).weights(y, groups)


def even_rows(groups: np.ndarray) -> np.ndarray | slice:
    """Return an index that picks the same number of rows for everybody.

    That number is the median. A person's picks are evenly spread, and rows are repeated where there are too few.
    """
    _, rows = np.unique(groups, return_counts=True)
    if rows.min() == rows.max():
        return slice(None)
    each = int(np.median(rows))
    picks = (np.cumsum(rows) - rows)[:, None] + ((np.arange(each) + 0.5) / each * rows[:, None]).astype(int)
    return np.argsort(groups, kind="stable")[picks.ravel()]


@lru_cache(maxsize=256)
def _fit_parameters(fit: Any) -> frozenset[str]:
    return frozenset(inspect.signature(fit).parameters)


def fit_on_people(
    estimator: Any, X: np.ndarray, y: np.ndarray, groups: np.ndarray, families: np.ndarray | None = None, **context: Any
) -> Any:
    """Fit an estimator so that every person counts once, and return it.

    An estimator that takes `sample_weight` is given weights. Any other is given the same number of rows for everybody,
    unless it has a true `weighs_people`. It is also given whichever of `groups`, `families` and the `context` its `fit`
    names.

    `groups` holds the number of the person in each row, and `families` holds the family of each of those numbers.
    """
    wanted = _fit_parameters(type(estimator).fit)
    if "sample_weight" in wanted:
        context["sample_weight"] = person_weights(y, groups)
    elif not getattr(estimator, "weighs_people", False):
        rows = even_rows(groups)
        X, y, groups = X[rows], y[rows], groups[rows]
    context |= {"groups": groups, "families": None if families is None else families[groups]}
    return estimator.fit(X, y, **{key: value for key, value in context.items() if key in wanted})
