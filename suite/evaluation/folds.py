"""Folds of people, fixed by the labels and the seed."""

import numpy as np

from suite.common.files import derive_seed
from suite.selectors.fitting import Split, person_splits

OUTER_FOLDS = 5
INNER_FOLDS = 5


def outer_folds(labels: np.ndarray, seed: int) -> list[Split]:
    return person_splits(labels, None, OUTER_FOLDS, derive_seed(seed, "outer"))


def inner_folds(labels: np.ndarray, seed: int) -> list[Split]:
    """Folds of one search's training people, as positions among them."""
    return person_splits(labels, None, INNER_FOLDS, derive_seed(seed, "inner"))
