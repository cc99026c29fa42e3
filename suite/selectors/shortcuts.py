"""Quicker answers to two questions that scikit-learn asks in every fit. The answers stay the same.

An ensemble asks them for each of its trees, which takes longer than growing a tree on a hundred people.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import validation


def _never_an_array(is_frame: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda data: type(data) is not np.ndarray and is_frame(data)


@cache
def take_shortcuts() -> None:
    """Have scikit-learn remember each class's parameters, and know at once that an array is no data frame."""
    with suppress(AttributeError):  # These names are private. A version that lacks them is only slower.
        names_of: Callable[[type], list[str]] = lru_cache(maxsize=256)(BaseEstimator._get_param_names.__func__)
        BaseEstimator._get_param_names = classmethod(lambda cls: list(names_of(cls)))
        frames = validation.nw.dependencies
        frames.is_into_dataframe = _never_an_array(frames.is_into_dataframe)
        frames.is_into_series = _never_an_array(frames.is_into_series)
