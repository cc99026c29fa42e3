"""Showing progress: a bar in a terminal or a notebook, and an occasional line anywhere else."""

import html
import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Protocol

from rich import progress as bars
from rich.console import Console

log = logging.getLogger("suite")
stderr = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
LINE_EVERY_SECONDS = 20
REDRAW_SECONDS = 0.5  # of the bar in a notebook


class Update(Protocol):
    def __call__(self, done: float, total: int, phase: str = "") -> None:
        """Report how many steps are done. A new `phase` replaces the title, and its time is estimated afresh."""


def _in_words(task: bars.Task) -> str:
    left = f", about {task.time_remaining:.0f} s left" if task.time_remaining else ""
    return f"{task.description}: {task.completed:.0f} of {task.total:.0f}{left}"


class _Lines:
    """Progress for a log: a line for each new phase, and one now and then within it."""

    def __init__(self) -> None:
        self._last_line, self._announced = time.monotonic(), {""}

    def show(self, task: bars.Task, phase: str) -> None:
        if phase in self._announced and time.monotonic() - self._last_line < LINE_EVERY_SECONDS:
            return
        self._last_line = time.monotonic()
        self._announced.add(phase)
        if log.hasHandlers():
            log.info("%s", _in_words(task))
        else:  # A script that has not set up logging would show nothing.
            stderr.print(_in_words(task))

    def close(self) -> None:
        """Leave the lines where they are."""


class _NotebookBar:
    """A bar in a notebook's cell. It is plain HTML, so it needs no widgets, and short work shows none."""

    def __init__(self) -> None:
        self._last_drawn = time.monotonic()
        self._output: Any = None

    def show(self, task: bars.Task, phase: str) -> None:
        from IPython.display import display

        if time.monotonic() - self._last_drawn < REDRAW_SECONDS:
            return
        self._last_drawn, words = time.monotonic(), _in_words(task)
        bar = f'<progress value="{task.completed}" max="{task.total}"></progress> {html.escape(words)}'
        content = {"text/html": bar, "text/plain": words}
        if self._output:
            self._output.update(content, raw=True)
        else:
            self._output = display(content, raw=True, display_id=True)

    def close(self) -> None:
        if self._output:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def progress(title: str) -> Iterator[Update]:
    """Yield a function to call with the number of steps done and the number in all."""
    in_terminal = stderr.is_terminal and not stderr.is_jupyter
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
        disable=not in_terminal,
    )
    task = bar.add_task(title, total=None)
    elsewhere = _NotebookBar() if stderr.is_jupyter else _Lines()

    def update(done: float, total: int, phase: str = "") -> None:
        if phase and phase != bar.tasks[0].description:
            bar.reset(task, description=phase, completed=int(done), total=total)
        bar.update(task, completed=done, total=total)
        if not in_terminal:
            elsewhere.show(bar.tasks[0], phase)

    with bar, closing(elsewhere):
        yield update
