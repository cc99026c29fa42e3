"""Progress on standard error: a bar in a terminal, an occasional line in a log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from rich import progress as bars
from rich.console import Console

log = logging.getLogger("suite")
stderr = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
LINE_EVERY_SECONDS = 20


class Update(Protocol):
    def __call__(self, done: float, total: int, phase: str = "") -> None:
        """A new `phase` replaces the title, and its time is estimated afresh."""


@contextmanager
def progress(title: str) -> Iterator[Update]:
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
    last_line, announced = time.monotonic(), set[str]()

    def update(done: float, total: int, phase: str = "") -> None:
        nonlocal last_line, title
        if phase and phase != title:
            title = phase
            bar.reset(task, description=phase, completed=int(done), total=total)
        bar.update(task, completed=done, total=total)
        is_new = bool(phase) and phase not in announced
        if bar.disable and (is_new or time.monotonic() - last_line > LINE_EVERY_SECONDS):
            last_line = time.monotonic()
            announced.add(phase)
            left = bar.tasks[0].time_remaining
            log.info("%s: %d of %d%s", title, done, total, f", about {left:.0f} s left" if left else "")

    with bar:
        yield update
