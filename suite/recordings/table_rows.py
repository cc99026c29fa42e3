"""One person's rows in a table of ready-made features, which stand in for a recording."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from suite.common.files import digest
from suite.recordings.signal import Signal


@dataclass(frozen=True, eq=False)
class TableRows:
    """A recording whose epochs are rows of a table. Only the feature `table` makes sense of its signal."""

    name: str
    values: np.ndarray  # rows x columns
    columns: tuple[str, ...]
    person_column: str  # the heading under which the table has the ids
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
        """Return a signal with an epoch for each row, a channel for each column, and a single sample."""
        return Signal(self.values[:, :, None], self.columns, 1.0)
