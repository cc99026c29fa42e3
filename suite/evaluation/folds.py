"""Folds of people, fixed by the labels, the families and the seed."""

import numpy as np

from suite.common.files import derive_seed
from suite.selectors.fitting import Split, person_splits

OUTER_FOLDS = 5
INNER_FOLDS = 5


def outer_folds(labels: np.ndarray, seed: int, families: np.ndarray | None = None, repeat: int = 0) -> list[Split]:
    """People with the same number in `families` are in the same fold."""
    state = derive_seed(seed, "outer", repeat) if repeat else derive_seed(seed, "outer")
    return person_splits(labels, None, OUTER_FOLDS, state, families)


def inner_folds(labels: np.ndarray, seed: int, families: np.ndarray | None = None) -> list[Split]:
    """Folds of one search's training people, as positions among them."""
    return person_splits(labels, None, INNER_FOLDS, derive_seed(seed, "inner"), families)


def shared_folds(people: np.ndarray, outer: list[Split]) -> list[Split]:
    """Use the outer folds that lie among `people` as their inner folds. Two searches then share each fit."""
    inside = [np.isin(people, test) for _, test in outer]
    return [(np.flatnonzero(~tested), np.flatnonzero(tested)) for tested in inside if tested.any()]
