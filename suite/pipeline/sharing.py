"""What trials share: in each worker's memory, and between the workers of one command on disk."""

import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from cachetools import LRUCache

from suite.common.files import write_file

DISK_BYTES = 2**32
MEGABYTE = 2**20

T = TypeVar("T")


class Memory:
    """Keeps what was used most recently, up to a number of megabytes in all, and a number for one value."""

    def __init__(self, megabytes: int, largest: int, size: Callable[[Any], int]) -> None:
        self._kept: LRUCache[Hashable, Any] = LRUCache(megabytes * MEGABYTE, getsizeof=size)
        self._largest, self._size = largest * MEGABYTE, size

    def has_room_for(self, value: Any) -> bool:
        return self._size(value) <= self._largest

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if key in self._kept:
            return self._kept[key]
        if self.has_room_for(value := make()):
            self._kept[key] = value
        return value


def _table_bytes(table: Any) -> int:
    return table.values.nbytes + 8 * len(table.columns) + 1024


# They are apart, so that the many tables of folds never push out those that take longer to make.
cohort_tables = Memory(700, 700, _table_bytes)
fold_tables = Memory(100, 16, _table_bytes)
fitted_steps = Memory(50, 10, lambda fitted: fitted.bytes)


def shared(folder: Path | None, key: str, make: Callable[[], T]) -> T:
    """What another trial left in `folder`, or else what `make` gives."""
    if folder is None:
        return make()
    with suppress(FileNotFoundError):
        return pickle.loads((folder / key).read_bytes())
    value = make()
    with suppress(OSError):  # sharing only saves time
        if sum(path.stat().st_size for path in folder.glob("[!.]*")) < DISK_BYTES:
            write_file(folder / key, cloudpickle.dumps(value))
    return value
