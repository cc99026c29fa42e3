"""Feature tables, whose columns know what they measure and where."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Column(NamedTuple):
    feature: str = ""
    band: str = ""
    channels: tuple[str, ...] = ()
    statistic: str = ""
    shape: tuple[int, ...] = ()  # an image spans several values of a row

    @property
    def name(self) -> str:
        return ".".join(filter(None, (self.feature, self.band, "-".join(self.channels), self.statistic)))


@dataclass(frozen=True)
class Table:
    values: np.ndarray
    columns: tuple[Column, ...]
    people: np.ndarray | None = None  # whose each row is, in ascending order

    @property
    def owners(self) -> np.ndarray:
        return np.zeros(len(self.values), dtype=int) if self.people is None else self.people

    @property
    def names(self) -> list[str]:
        """One for each value of a row."""
        return [".".join([c.name, *map(str, index)]) for c in self.columns for index in np.ndindex(c.shape)]

    def of(self, people: np.ndarray) -> Table:
        rows = np.isin(self.owners, people)
        return Table(self.values[rows], self.columns, self.owners[rows])

    def where(self, keep: Sequence[bool] | np.ndarray) -> Table:
        widths = [math.prod(column.shape) for column in self.columns]
        columns = tuple(column for column, kept in zip(self.columns, keep, strict=True) if kept)
        return Table(self.values[:, np.repeat(keep, widths)], columns, self.people)

    def on_channels(self, channels: Collection[str]) -> Table:
        kept = set(channels)
        return self.where([kept.issuperset(column.channels) for column in self.columns])

    def by_person(self) -> list[np.ndarray]:
        return np.split(self.values, np.flatnonzero(np.diff(self.owners)) + 1) if len(self.values) else []


def side_by_side(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    columns = tuple(column for table in tables for column in table.columns)
    return Table(np.hstack([table.values for table in tables]), columns, tables[0].people)


def per_channel(values: np.ndarray, channels: Sequence[str], feature: str = "", band: str = "") -> Table:
    """From an array of shape (epochs, channels, ...)."""
    columns = tuple(Column(feature, band, (name,), shape=values.shape[2:]) for name in channels)
    return Table(values.reshape(len(values), -1), columns)


def named_parts(signal_channels: Sequence[str], **parts: np.ndarray) -> Table:
    """Several features, each with one value an epoch and channel."""
    return side_by_side([per_channel(values, signal_channels, name) for name, values in parts.items()])


def per_pair(matrices: np.ndarray, channels: Sequence[str], band: str = "", diagonal: bool = False) -> Table:
    """From symmetric matrices of shape (epochs, channels, channels)."""
    rows, cols = np.triu_indices(len(channels), 0 if diagonal else 1)
    columns = tuple(
        Column("", band, (channels[i], channels[j])) for i, j in zip(rows.tolist(), cols.tolist(), strict=True)
    )
    return Table(matrices[:, rows, cols], columns)
