"""Feature tables, whose columns know what they measure and where."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_column_caches: list[Any] = []


def column_cache(function: Function) -> Function:
    """Remember the results of a function of columns, which are the same for each recording of a cohort."""
    _column_caches.append(lru_cache(maxsize=64)(function))
    return _column_caches[-1]


def forget_columns() -> None:
    """Empty those caches. With hundreds of channels they hold millions of columns."""
    for remembered in _column_caches:
        remembered.cache_clear()


class Column(NamedTuple):
    """What one column of a table measures, and in which band and channels."""

    feature: str = ""
    band: str = ""
    channels: tuple[str, ...] = ()
    statistic: str = ""
    shape: tuple[int, ...] = ()  # An image has a shape, and spans several values of a row.
    part_of: str = ""  # the plug-in's name, if `feature` names only one of its arrays or one place in its vector

    @property
    def whole_feature(self) -> str:
        """The feature that the column counts towards. All the columns of one plug-in count towards the same."""
        return self.part_of or self.feature

    @property
    def name(self) -> str:
        return ".".join(filter(None, (self.feature, self.band, "-".join(self.channels), self.statistic)))


@dataclass(frozen=True)
class Table:
    values: np.ndarray  # for a cohort's images, `StoredRows`
    columns: tuple[Column, ...]
    people: np.ndarray | None = None  # whose each row is, in ascending order
    per_person: bool = False  # it describes people, whatever epochs they have

    @property
    def owners(self) -> np.ndarray:
        return np.zeros(len(self.values), dtype=int) if self.people is None else self.people

    @property
    def has_images(self) -> bool:
        """Whether a column spans several values of a row."""
        return bool(self.columns) and (self.values.shape[1] != len(self.columns) or bool(self.columns[0].shape))

    @property
    def names(self) -> list[str]:
        """One for each value of a row."""
        return [".".join([c.name, *map(str, index)]) for c in self.columns for index in np.ndindex(c.shape)]

    def of(self, people: np.ndarray) -> Table:
        rows = np.isin(self.owners, people)
        return replace(self, values=self.values[rows], people=self.owners[rows])

    def where(self, keep: Sequence[bool] | np.ndarray) -> Table:
        keep = np.asarray(keep, dtype=bool)
        columns = tuple(self.columns[number] for number in np.flatnonzero(keep).tolist())
        kept = spans(self.columns, keep) if self.has_images else keep
        return replace(self, values=self.values[:, kept], columns=columns)

    def on_channels(self, channels: Collection[str]) -> Table:
        kept = set(channels)
        return self.where([kept.issuperset(column.channels) for column in self.columns])

    def by_person(self) -> Iterator[np.ndarray]:
        starts = np.unique(self.owners, return_index=True)[1].tolist()
        return (np.asarray(self.values[start:end]) for start, end in pairwise([*starts, len(self.values)]))


def spans(columns: Sequence[Column], keep: Sequence[bool] | np.ndarray) -> np.ndarray:
    """From a mask of columns, the mask of a row's values."""
    return np.repeat(keep, [math.prod(column.shape) for column in columns])


def side_by_side(tables: Sequence[Table]) -> Table:
    """A table with a row for each person is repeated along one with their epochs."""
    if len(tables) == 1:
        return tables[0]
    first = next((table for table in tables if not table.per_person), tables[0])
    blocks = [t.values[np.searchsorted(t.owners, first.owners)] if t.per_person else t.values for t in tables]
    columns = tuple(chain.from_iterable(table.columns for table in tables))
    return Table(np.hstack(blocks), columns, first.people)


@lru_cache(maxsize=256)
def _channel_columns(channels: tuple[str, ...], feature: str, band: str, shape: tuple[int, ...]) -> tuple[Column, ...]:
    return tuple(Column(feature, band, (name,), shape=shape) for name in channels)


def per_channel(values: np.ndarray, channels: Sequence[str], feature: str = "", band: str = "") -> Table:
    """From an array of shape (epochs, channels, ...)."""
    return Table(values.reshape(len(values), -1), _channel_columns(tuple(channels), feature, band, values.shape[2:]))


def named_parts(signal_channels: Sequence[str], **parts: np.ndarray) -> Table:
    """Several features, each with one value an epoch and channel."""
    return side_by_side([per_channel(values, signal_channels, name) for name, values in parts.items()])


@lru_cache(maxsize=8)
def _pairs(channels: tuple[str, ...], diagonal: bool) -> tuple[np.ndarray, np.ndarray, list[tuple[str, str]]]:
    rows, cols = np.triu_indices(len(channels), 0 if diagonal else 1)
    return rows, cols, [(channels[i], channels[j]) for i, j in zip(rows, cols, strict=True)]


@column_cache
def _pair_columns(channels: tuple[str, ...], band: str, diagonal: bool) -> tuple[Column, ...]:
    return tuple(Column("", band, pair) for pair in _pairs(channels, diagonal)[2])


def per_pair(matrices: np.ndarray, channels: Sequence[str], band: str = "", diagonal: bool = False) -> Table:
    """From the upper triangles of matrices of shape (epochs, channels, channels)."""
    rows, cols, _ = _pairs(tuple(channels), diagonal)
    return Table(matrices[:, rows, cols], _pair_columns(tuple(channels), band, diagonal))
