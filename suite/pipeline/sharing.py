"""What trials share: in each worker's memory, and between the workers of one command on disk."""

import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from cachetools import LRUCache

from suite.common.files import write_file

MEMORY_BYTES = 2**30
DISK_BYTES = 2**32

T = TypeVar("T")
_memory: LRUCache[Hashable, Any] = LRUCache(MEMORY_BYTES, getsizeof=lambda kept: kept[1])


def remembered(key: Hashable, make: Callable[[], T], size: Callable[[T], int]) -> T:
    if key in _memory:
        return _memory[key][0]
    value = make()
    with suppress(ValueError):  # larger than the whole allowance
        _memory[key] = value, size(value)
    return value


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
