"""Making Ctrl-C wait for a safe moment.

Python raises KeyboardInterrupt between any two instructions. Inside a transaction that can leave the database locked
against our own clean-up, and inside a library's finalizer it is printed and then lost.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# A second signal within this time is not a repeated request. It may come from a program that passes signals on.
INSIST_SECONDS = 1


class _Postponed:
    """A signal handler that holds a signal back, and passes it to the real handler later."""

    def __init__(self, handler: Callable[[int, FrameType | None], Any]) -> None:
        self._handler = handler
        self._waiting: tuple[int, float] | None = None

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if not self._waiting:
            self._waiting = number, time.monotonic()
        elif time.monotonic() - self._waiting[1] > INSIST_SECONDS:
            self.deliver()

    def deliver(self) -> None:
        """Call the real handler if a signal is waiting."""
        if self._waiting:
            (number, _), self._waiting = self._waiting, None
            self._handler(number, None)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Postpone Ctrl-C and other requests to stop until the outermost `uninterrupted` block ends.

    A request that is repeated takes effect at once.
    """
    with ExitStack() as afterwards:
        if threading.current_thread() is threading.main_thread():  # only the main thread is ever interrupted
            for number in STOP_SIGNALS:
                handler = signal.getsignal(number)
                if callable(handler) and not isinstance(handler, _Postponed):
                    postponed = _Postponed(handler)
                    afterwards.callback(postponed.deliver)
                    afterwards.callback(signal.signal, number, handler)
                    signal.signal(number, postponed)
        yield
