"""Tables of images, which may be larger than memory. Their rows stay in the cache until they are needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class StoredRows:
    """A matrix whose rows are in the cache's files.

    Indexing by rows, or by columns as in `[:, mask]`, reads nothing. `np.asarray` reads what was selected.
    """

    places: np.ndarray  # for each row, its file and offset
    width: int
    dtype: np.dtype
    kept: np.ndarray | None = None  # the selected positions in a row, or None for all

    @classmethod
    def of(cls, path: Path, values: np.ndarray) -> StoredRows:
        """Refer to the rows of `values`, which the cache has written to `path`."""
        offsets = np.arange(len(values)) * values[0].nbytes
        return cls(np.array([(path, int(offset)) for offset in offsets], object), values.shape[1], values.dtype)

    @classmethod
    def stack(cls, parts: Sequence[StoredRows]) -> StoredRows:
        """Join the rows of several matrices, without reading them."""
        return replace(parts[0], places=np.vstack([part.places for part in parts]))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.width if self.kept is None else len(self.kept)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def nbytes(self) -> int:
        return self.places.nbytes

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: Any) -> StoredRows:
        if not isinstance(index, tuple):
            return replace(self, places=self.places[index])
        kept = np.arange(self.width) if self.kept is None else self.kept
        return replace(self[index[0]], kept=kept[index[1]])

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        values = np.empty(self.shape, dtype or self.dtype)
        for row, (path, offset) in zip(values, self.places, strict=True):
            row[:] = np.fromfile(path, self.dtype, self.width, offset=offset)[... if self.kept is None else self.kept]
        return values
