"""Threads of the driver, each of which waits for the workers."""

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from suite.common.progress import progress
from suite.workers.process import TaskFailed

Item = TypeVar("Item")
T = TypeVar("T")


@contextmanager
def _started(function: Callable[[Item], T], items: Sequence[Item], most: int) -> Iterator[list[Future[T]]]:
    """Start a call for each item. An interrupt does not wait for them, since only closing the pool can end them."""
    threads = ThreadPoolExecutor(max(1, most))
    try:
        yield [threads.submit(function, item) for item in items]
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def all_at_once(function: Callable[[Item], T], items: Sequence[Item], most: int | None = None) -> list[T]:
    """Return the function's result for each item, from a thread each or from the `most` threads that are allowed.

    If a call fails, its error is raised once all have ended.
    """
    with _started(function, items, most or len(items)) as futures:
        wait(futures)
        return [future.result() for future in futures]


def in_turn(title: str, function: Callable[[Item], T], items: Sequence[Item], workers: int) -> Iterator[T | TaskFailed]:
    """Yield the function's result for each item, or the failure of its work, and show the progress.

    Enough calls run ahead to keep the workers busy.
    """
    with progress(title) as update, _started(function, items, workers + 1) as futures:
        for done, future in enumerate(futures):
            update(done, len(futures))
            error = future.exception()
            yield error if isinstance(error, TaskFailed) else future.result()


class Once:
    """Values that are each made by the first thread that asks, while any others wait."""

    def __init__(self) -> None:
        self._locks: dict[Hashable, threading.Lock] = {}
        self._values: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._values:
                self._values[key] = make()
        return self._values[key]
