"""One person's rows in a table of ready-made features, which stand in for a recording."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from suite.common.files import digest
from suite.recordings.signal import Signal


@dataclass(frozen=True)
class TableForm:
    """How a table's rows and columns become features. A stored model reads new tables in the same way."""

    person: str  # the heading of the ids
    keys: tuple[str, ...] = ()  # the headings that the table is pivoted on
    counters: tuple[str, ...] = ()  # the headings that number a person's epochs
    spread: tuple[str, ...] = ()  # the headings that give a feature for each combination of the keys
    chosen: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the task and the sessions, by their headings
    codes: tuple[float, ...] | None = None  # the numbers that the card says are missing values


@dataclass(frozen=True, eq=False)
class TableRows:
    """A recording whose epochs are rows of a table. Only the feature `table` makes sense of its signal."""

    name: str
    values: np.ndarray  # rows x columns, with NaN in the gaps
    columns: tuple[str, ...]
    form: TableForm
    details: str = ""  # A table has no events and no losses.

    @cached_property
    def key(self) -> str:
        return digest("table", self.columns, hashlib.sha256(np.ascontiguousarray(self.values).data).hexdigest())

    def pick(self, columns: tuple[str, ...]) -> Self:
        """Return the rows with these columns only, in this order."""
        position = {column: number for number, column in enumerate(self.columns)}
        return replace(self, values=self.values[:, [position[column] for column in columns]], columns=columns)

    def outline(self) -> Signal:
        return Signal(np.empty((len(self.values), 0, 1)), (), 1.0)

    def read(self) -> Signal:
        """Return a signal with an epoch for each row, a channel for each column, and a single sample.

        A gap gets the mean of the person's other rows. It stays where they have none, and is then filled in the fold.
        """
        values = self.values
        if np.isnan(values).any():
            values = np.where(np.isnan(values), pd.DataFrame(values).mean().to_numpy(), values)
        return Signal(values[:, :, None], self.columns, 1.0)


def rows_of_each(values: pd.DataFrame, form: TableForm) -> dict[str, TableRows]:
    """Return each person's rows as a recording. `values` has each row's person as its index."""
    cells = values.to_numpy()
    columns = tuple(values.columns)
    positions = values.groupby(level=0).indices
    return {str(person): TableRows(str(person), cells[own], columns, form) for person, own in positions.items()}
