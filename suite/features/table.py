"""Feature tables, whose columns know what they measure and where."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from suite.common.bands import Band, Bands, band_name

Function = TypeVar("Function", bound=Callable[..., Any])
_column_caches: list[Any] = []


def column_cache(function: Function) -> Function:
    """Remember the results of a function of columns, which are the same for each recording of a cohort."""
    _column_caches.append(lru_cache(maxsize=64)(function))
    return _column_caches[-1]


def forget_columns() -> None:
    """Empty the caches of `column_cache`. With hundreds of channels, they hold millions of columns."""
    for remembered in _column_caches:
        remembered.cache_clear()


class Column(NamedTuple):
    """What one column of a table measures, and in which band and channels."""

    feature: str = ""
    band: str = ""
    channels: tuple[str, ...] = ()
    statistic: str = ""
    shape: tuple[int, ...] = ()  # An image has a shape, and spans several values of a row.
    part_of: str = ""  # the component's name, if `feature` names only one of its arrays or one place in a vector

    @property
    def whole_feature(self) -> str:
        """The feature that the column counts towards. All the columns of one plug-in count towards the same."""
        return self.part_of or self.feature

    @property
    def name(self) -> str:
        return ".".join(filter(None, (self.feature, self.band, "-".join(self.channels), self.statistic)))


@dataclass(frozen=True)
class Table:
    """The values of features, with a row for each epoch or person and a description of each column."""

    values: np.ndarray  # A cohort's images are `StoredRows` instead.
    columns: tuple[Column, ...]
    people: np.ndarray | None = None  # the number of the person in each row, in ascending order
    per_person: bool = False  # whether each row describes a person, whatever epochs they have

    @property
    def owners(self) -> np.ndarray:
        """The number of the person in each row. It is 0 throughout the table of a single recording."""
        return np.zeros(len(self.values), dtype=int) if self.people is None else self.people

    @property
    def has_images(self) -> bool:
        """Whether a column spans several values of a row."""
        return bool(self.columns) and (self.values.shape[1] != len(self.columns) or bool(self.columns[0].shape))

    @property
    def names(self) -> list[str]:
        """A name for each value of a row. The values of an image are numbered."""
        return [
            ".".join([column.name, *map(str, index)]) for column in self.columns for index in np.ndindex(column.shape)
        ]

    def of(self, people: np.ndarray) -> Table:
        """Return the rows of these people."""
        owners = self.owners
        rows = np.bincount(people, minlength=owners.max(initial=0) + 1)[owners] > 0  # This is a faster `np.isin`.
        return Table(self.values[rows], self.columns, owners[rows], self.per_person)

    def where(self, keep: Sequence[bool] | np.ndarray) -> Table:
        """Return the columns for which `keep` is true."""
        keep = np.asarray(keep, dtype=bool)
        columns = tuple(self.columns[number] for number in np.flatnonzero(keep).tolist())
        kept = spans(self.columns, keep) if self.has_images else keep
        return replace(self, values=self.values[:, kept], columns=columns)

    def on_channels(self, channels: Collection[str]) -> Table:
        """Return the columns that name no channel outside `channels`."""
        kept = set(channels)
        return self.where([kept.issuperset(column.channels) for column in self.columns])

    def by_person(self) -> Iterator[np.ndarray]:
        """Yield each person's rows as an array."""
        starts = np.unique(self.owners, return_index=True)[1].tolist()
        return (np.asarray(self.values[start:end]) for start, end in pairwise([*starts, len(self.values)]))


def spans(columns: Sequence[Column], keep: Sequence[bool] | np.ndarray) -> np.ndarray:
    """Turn a mask of columns into a mask of a row's values, in which an image spans several."""
    return np.repeat(keep, [math.prod(column.shape) for column in columns])


def side_by_side(tables: Sequence[Table]) -> Table:
    """Join the columns of several tables.

    If some have a row for each epoch, the rows of a `per_person` table are repeated for each of that person's epochs.
    """
    if len(tables) == 1:
        return tables[0]
    first = next((table for table in tables if not table.per_person), tables[0])
    blocks = [
        table.values[np.searchsorted(table.owners, first.owners)] if table.per_person else table.values
        for table in tables
    ]
    columns = tuple(chain.from_iterable(table.columns for table in tables))
    return Table(np.hstack(blocks), columns, first.people)


@lru_cache(maxsize=256)
def _channel_columns(channels: tuple[str, ...], feature: str, band: str, shape: tuple[int, ...]) -> tuple[Column, ...]:
    return tuple(Column(feature, band, (name,), shape=shape) for name in channels)


def per_channel(values: np.ndarray, channels: Sequence[str], feature: str = "", band: str = "") -> Table:
    """Return a table with a column for each channel, from an array of shape (epochs, channels, ...)."""
    return Table(values.reshape(len(values), -1), _channel_columns(tuple(channels), feature, band, values.shape[2:]))


def named_parts(signal_channels: Sequence[str], **parts: np.ndarray) -> Table:
    """Return a table of several features, each given by name as an array of shape (epochs, channels)."""
    return side_by_side([per_channel(values, signal_channels, name) for name, values in parts.items()])


@lru_cache(maxsize=8)
def _pairs(channels: tuple[str, ...], diagonal: bool) -> tuple[np.ndarray, np.ndarray, list[tuple[str, str]]]:
    """Return the row numbers, the column numbers and the pairs of channels of the upper triangle."""
    rows, cols = np.triu_indices(len(channels), 0 if diagonal else 1)
    return rows, cols, [(channels[i], channels[j]) for i, j in zip(rows, cols, strict=True)]


@column_cache
def _pair_columns(channels: tuple[str, ...], band: str, diagonal: bool) -> tuple[Column, ...]:
    return tuple(Column("", band, pair) for pair in _pairs(channels, diagonal)[2])


def per_pair(matrices: np.ndarray, channels: Sequence[str], band: str = "", diagonal: bool = False) -> Table:
    """Return a table of the upper triangles of `matrices`, which has the shape (epochs, channels, channels)."""
    rows, cols, _ = _pairs(tuple(channels), diagonal)
    return Table(matrices[:, rows, cols], _pair_columns(tuple(channels), band, diagonal))


def per_band(channels: Sequence[str], bands: Bands, measure: Callable[[Band], np.ndarray]) -> Table:
    """Return a table of `measure` in each band. It gives each epoch a value for each channel, or for each pair."""
    tables = []
    for band in bands:
        values = measure(band)
        layout = per_channel if values.ndim == 2 else per_pair
        tables.append(layout(values, channels, band=band_name(band)))
    return side_by_side(tables)
