"""Progress on standard error: a bar in a terminal, an occasional line in a log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

log = logging.getLogger("suite")
stderr = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
LINE_EVERY_SECONDS = 20


@contextmanager
def progress(title: str) -> Iterator[Callable[[float, int], None]]:
    """Yield a function to call with the number of steps done and the number in all."""
    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
        console=stderr,
        transient=True,
        speed_estimate_period=600,
        disable=not (stderr.is_terminal or stderr.is_jupyter),
    )
    task = bar.add_task(title, total=None)
    last_line = time.monotonic()

    def update(done: float, total: int) -> None:
        nonlocal last_line
        bar.update(task, completed=done, total=total)
        if bar.disable and time.monotonic() - last_line > LINE_EVERY_SECONDS:
            last_line = time.monotonic()
            left = bar.tasks[0].time_remaining
            log.info("%s: %d of %d%s", title, done, total, f", about {left:.0f} s left" if left else "")

    with bar:
        yield update
