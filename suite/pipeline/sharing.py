"""The results that trials share, in each worker's memory and on disk between the workers of one command."""

import ctypes
import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from cachetools import LRUCache

from suite.common.files import write_file

DISK_BYTES = 2**32
MEGABYTE = 2**20
LARGE_BYTES = 64 * MEGABYTE

T = TypeVar("T")


class Memory:
    """A cache that keeps the values that were used most recently.

    It holds up to `megabytes` in all, and no value of more than `largest` megabytes. `size` returns a value's bytes.
    """

    def __init__(self, megabytes: int, largest: int, size: Callable[[Any], int]) -> None:
        self._kept: LRUCache[Hashable, Any] = LRUCache(megabytes * MEGABYTE, getsizeof=size)
        self._largest, self._size = largest * MEGABYTE, size

    def has_room_for(self, value: Any) -> bool:
        """Return whether `value` is small enough to be kept."""
        return self._size(value) <= self._largest

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the value that is kept under `key`, or else call `make` and keep its result if there is room."""
        if key in self._kept:
            return self._kept[key]
        if self.has_room_for(value := make()):
            self._kept[key] = value
        return value

    def keep_only(self, count: int) -> None:
        """Drop all but the `count` values that were used last."""
        while len(self._kept) > count:
            self._kept.popitem()


def _table_bytes(table: Any, column_bytes: int) -> int:
    return table.values.nbytes + column_bytes * len(table.columns) + 1024


# These are separate, so that the many tables of folds never push out the cohort's tables, which take longer to make.
# A cohort's table owns its columns, each of which takes as much as 15 values. A fold's table only points to them.
cohort_tables = Memory(800, 800, partial(_table_bytes, column_bytes=120))
fold_tables = Memory(100, 16, partial(_table_bytes, column_bytes=8))
fitted_steps = Memory(50, 10, lambda fitted: fitted.bytes)


def make_room(table: Any, features: int) -> None:
    """Drop the tables of other pipelines if this one is large, because fitting makes several copies of it.

    `features` is the number of the cohort's tables that were just read for it.
    """
    if table.values.nbytes > LARGE_BYTES:
        cohort_tables.keep_only(features)
        fold_tables.keep_only(0)
        with suppress(AttributeError, TypeError):  # Only glibc has this, and it keeps freed memory unless it is asked.
            ctypes.CDLL(None).malloc_trim(0)


def shared(folder: Path | None, key: str, make: Callable[[], T]) -> T:
    """Return the value that another trial left in `folder` under `key`, or else make it and leave it there."""
    if folder is None:
        return make()
    with suppress(FileNotFoundError):
        return pickle.loads((folder / key).read_bytes())
    value = make()
    with suppress(OSError):  # Sharing only saves time, so a failed write does no harm.
        if sum(path.stat().st_size for path in folder.glob("[!.]*")) < DISK_BYTES:
            write_file(folder / key, cloudpickle.dumps(value))
    return value
