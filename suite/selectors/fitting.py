"""Fitting an estimator on rows that belong to people: every person counts once."""

import inspect
from functools import lru_cache
from typing import Any

import numpy as np

from suite.evaluation.targets import Target


def person_weights(y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return Target.of(y).weights(y, groups)


def even_rows(groups: np.ndarray) -> np.ndarray | slice:
    """The same number of rows for everybody (the median), evenly spread and repeated where needed."""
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
    """Fit with weights if the estimator takes them, else on even rows. It gets the context it asks for.

    families: by person, as `groups` numbers them.
    """
    wanted = _fit_parameters(type(estimator).fit)
    if "sample_weight" in wanted:
        context["sample_weight"] = person_weights(y, groups)
    elif not getattr(estimator, "weighs_people", False):
        rows = even_rows(groups)
        X, y, groups = X[rows], y[rows], groups[rows]
    context |= {"groups": groups, "families": None if families is None else families[groups]}
    return estimator.fit(X, y, **{key: value for key, value in context.items() if key in wanted})
