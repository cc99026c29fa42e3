"""Ways to deal people into folds. Every random split of people is made here."""

from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, StratifiedShuffleSplit
from sklearn.utils import check_random_state

from suite.common.errors import UserError
from suite.common.files import derive_seed
from suite.evaluation.targets import Target

OUTER_FOLDS = 5
INNER_FOLDS = 5
FAMILY_ATTEMPTS = 20
Split = tuple[np.ndarray, np.ndarray]  # the positions to train on, and those to test


def _family_tests(strata: np.ndarray, families: np.ndarray, folds: int, seed: Any) -> list[np.ndarray]:
    """Return the test people of as many folds of whole families, up to `folds`, as can each have every stratum."""
    generator, kinds = check_random_state(seed), np.unique(strata)
    most = min(folds, *(len(np.unique(families[strata == kind])) for kind in kinds))
    for count in range(most, 1, -1):
        for _ in range(FAMILY_ATTEMPTS):
            splitter = StratifiedGroupKFold(count, shuffle=True, random_state=generator.randint(2**31))
            tests = [test for _, test in splitter.split(strata, strata, families)]
            if all(len(np.unique(strata[test])) == len(kinds) for test in tests):
                return tests
    raise UserError("Too few of the 'keep_together' units have each group for a split. Choose a finer column.")


def person_splits(
    y: np.ndarray, groups: np.ndarray | None, folds: int, seed: Any, families: np.ndarray | None = None
) -> list[Split]:
    """Return stratified folds of people, as row numbers. There are fewer if a group has fewer people than `folds`.

    `groups` gives the person of each row, as in scikit-learn. Without it, each row is a person. `families` gives the
    family of each row, and a family stays on one side of every split.
    """
    people = np.arange(len(y)) if groups is None else groups
    _, first, person = np.unique(people, return_index=True, return_inverse=True)
    strata = Target.of(y).strata(y[first], coarse=families is not None)
    smallest = np.unique(strata, return_counts=True)[1].min()
    if smallest < 2:
        raise ValueError("cross-validation needs two people in each class, and one class has 1 sample")
    if families is None:
        splitter = StratifiedKFold(min(folds, smallest), shuffle=True, random_state=seed)
        tests = [test for _, test in splitter.split(first, strata)]
    else:
        tests = _family_tests(strata, families[first], folds, seed)
    tested = [np.isin(person, test) for test in tests]
    return [(np.flatnonzero(~rows), np.flatnonzero(rows)) for rows in tested]


def random_split(y: np.ndarray, share: float, seed: int, families: np.ndarray | None = None) -> Split:
    """Hold out about `share` of the rows at random, as papers do. Families stay whole, in one held-out fold."""
    if families is not None:
        return person_splits(y, None, max(2, round(1 / share)), seed, families)[0]
    strata = Target.of(y).strata(y, coarse=True)
    return next(StratifiedShuffleSplit(1, test_size=share, random_state=seed).split(y, strata))


def outer_folds(labels: np.ndarray, seed: int, families: np.ndarray | None = None, repeat: int = 0) -> list[Split]:
    """Return the outer folds of one repeat. People with the same number in `families` are in the same fold."""
    state = derive_seed(seed, "outer", repeat) if repeat else derive_seed(seed, "outer")
    return person_splits(labels, None, OUTER_FOLDS, state, families)


def inner_folds(labels: np.ndarray, seed: int, families: np.ndarray | None = None) -> list[Split]:
    """Return folds of one search's training people, as positions among them."""
    return person_splits(labels, None, INNER_FOLDS, derive_seed(seed, "inner"), families)


def shared_folds(people: np.ndarray, outer: list[Split]) -> list[Split]:
    """Return the outer folds that lie among `people` as their inner folds, so that two searches share each fit."""
    inside = [np.isin(people, test) for _, test in outer]
    return [(np.flatnonzero(~tested), np.flatnonzero(tested)) for tested in inside if tested.any()]
