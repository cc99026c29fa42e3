"""Averaging columns over channels, which turns a wide and noisy table into a short list."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from suite.features.table import Column
from suite.recordings.channels import are_sockets, region_of
from suite.registry import register


@lru_cache(maxsize=4096)
def _places(channels: tuple[str, ...], has_regions: bool) -> tuple[str, ...]:
    """Name the averages in which a column of these channels takes part."""
    is_pair = len(set(channels)) > 1
    regions = [(has_regions and region_of(channel)) or "" for channel in dict.fromkeys(channels)]
    everywhere = "all pairs" if is_pair else "all channels"
    if not all(regions):
        return (everywhere,)
    return everywhere, "-".join(sorted(set(regions))) + (" pairs" if is_pair else "")


@lru_cache(maxsize=16)
def _averages(columns: tuple[Column, ...]) -> tuple[csr_array, tuple[Column, ...]]:
    """Return the matrix that turns a row of `columns` into their averages, and the columns of those averages."""
    members: dict[Column, list[int]] = {}
    has_regions = not are_sockets(list({name for column in columns for name in column.channels}))
    for number, column in enumerate(columns):
        for place in _places(column.channels, has_regions) if column.channels else ("",):
            statistic = f"{column.statistic} {place}".strip()
            average = Column(column.feature, column.band, statistic=statistic, part_of=column.part_of)
            members.setdefault(average, []).append(number)
    sizes = np.array([len(numbers) for numbers in members.values()])
    weights = np.repeat(1 / sizes, sizes), np.concatenate(list(members.values())), np.r_[0, np.cumsum(sizes)]
    return csr_array(weights, shape=(len(members), len(columns))), tuple(members)


@register(
    "scaler",
    "region_means",
    "Replaces each measure's channels by their means over the whole scalp, the front, the centre and the back",
    title="averaging over scalp regions",
    prose=(
        "Each measure's values at single channels were replaced by their means over all channels and over the "
        "frontal (Fp to F rows), central (FC to CP rows, with the temporal electrodes) and posterior (P to O rows) "
        "ones",
        "Pairs of channels were likewise averaged over all pairs, and within and between these regions. A channel "
        "without a standard name belonged to no region",
    ),
)
class RegionMeans(TransformerMixin, BaseEstimator):
    def fit(self, X: Any, y: Any = None, columns: Sequence[Column] = ()) -> Self:
        self.weights_, self.columns_ = _averages(tuple(columns))
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return np.ascontiguousarray((self.weights_ @ np.asarray(X).T).T)
