"""Fitting an estimator on rows that belong to people: every person counts once, and is never split."""

import inspect
from functools import lru_cache
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.utils import check_random_state

from suite.common.errors import UserError

FAMILY_ATTEMPTS = 20
Split = tuple[np.ndarray, np.ndarray]


def person_weights(y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Row weights with mean 1 that give each class half, and each person in a class the same."""
    _, first, person, rows = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    weights = 1 / (rows[person] * np.bincount(y[first])[y])
    return weights / weights.mean()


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


def _family_tests(y: np.ndarray, families: np.ndarray, folds: int, seed: Any) -> list[np.ndarray]:
    """As many folds, up to `folds`, as can each have both classes."""
    generator = check_random_state(seed)
    most = min(folds, *(len(np.unique(families[y == label])) for label in np.unique(y)))
    for count in range(most, 1, -1):
        for _ in range(FAMILY_ATTEMPTS):
            splitter = StratifiedGroupKFold(count, shuffle=True, random_state=generator.randint(2**31))
            tests = [test for _, test in splitter.split(y, y, families)]
            if all(len(np.unique(y[test])) > 1 for test in tests):
                return tests
    raise UserError("Too few of the 'keep_together' units have each group for a split. Choose a finer column.")


def person_splits(
    y: np.ndarray, groups: np.ndarray | None, folds: int, seed: Any, families: np.ndarray | None = None
) -> list[Split]:
    """Stratified folds of people, as row numbers; fewer folds if a class has fewer people.

    families: for each row, a number that it shares with all who must stay on its side.
    """
    _, first, person = np.unique(
        np.arange(len(y)) if groups is None else groups, return_index=True, return_inverse=True
    )
    smallest = np.unique(y[first], return_counts=True)[1].min()
    if smallest < 2:
        raise ValueError("cross-validation needs two people in each class, and one class has 1 sample")
    if families is None:
        splitter = StratifiedKFold(min(folds, smallest), shuffle=True, random_state=seed)
        tests = [test for _, test in splitter.split(first, y[first])]
    else:
        tests = _family_tests(y[first], families[first], folds, seed)
    tested = [np.isin(person, test) for test in tests]
    return [(np.flatnonzero(~rows), np.flatnonzero(rows)) for rows in tested]
