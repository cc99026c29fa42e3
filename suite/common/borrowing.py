"""Changing a process-wide setting for a while, and then putting it back."""

import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ContextDecorator, ExitStack, contextmanager

from threadpoolctl import threadpool_limits


class Shared(ContextDecorator):
    """A context manager that may be nested, and entered by several threads at once.

    The first caller to enter opens the wrapped context, and the last caller to leave closes it.
    """

    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self._context, self._stack = context, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._stack.enter_context(self._context())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._stack.close()


def _set_variables(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def variables(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables until the block ends. A value of None unsets its variable."""
    before = {name: os.environ.get(name) for name in values}
    _set_variables(values)
    try:
        yield
    finally:
        _set_variables(before)


@contextmanager
def silenced(library: str) -> Iterator[None]:
    """Hide a library's log messages, other than critical ones, until the block ends."""
    logger = logging.getLogger(library)
    before = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(before)


@Shared
@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread. More gain nothing on small matrices, and wait for long on a busy machine."""
    with threadpool_limits(1, user_api="blas"):
        yield
