"""Finding the facts of many files, on a study's workers if it lends them.

A worker only ever saves time. Whatever it fails to read is read again in this process, so the findings and their
messages do not depend on who read a file first.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path

from suite.common.errors import UserError
from suite.recordings.facts import Facts, File, examine, inspect, place_of, remembered
from suite.recordings.readers.isolation import in_this_process

Submit = Callable[[bytes], Future[bytes]]  # It starts a pickled task, and returns the future of its pickled result.

_submit: ContextVar[Submit | None] = ContextVar("submit", default=None)


@contextmanager
def inspecting_with(submit: Submit | None) -> Iterator[None]:
    """Until the block ends, hand the files that have never been read to workers, which must see this machine's disk."""
    token = _submit.set(submit)
    try:
        yield
    finally:
        _submit.reset(token)


def _on_worker(file: File, place: Path) -> Facts:
    with in_this_process():  # A worker may crash.
        return examine(file, place)


def _result(task: Future[bytes], file: File, place: Path) -> Facts:
    try:
        return pickle.loads(task.result())
    except UserError:
        return examine(file, place)


def _started(file: File, cache: Path, submit: Submit) -> Callable[[], Facts]:
    try:
        place = place_of(file, cache)
    except (UserError, OSError):
        return partial(inspect, file, cache)  # This raises the error in its turn.
    facts = remembered(place)
    if facts:
        return lambda: facts
    task = submit(pickle.dumps(partial(_on_worker, file, place)))
    return partial(_result, task, file, place)


def inspections(files: Sequence[File], cache: Path) -> list[Callable[[], Facts]]:
    """Return for each file a function that returns its facts, or raises the reason why it cannot be read."""
    submit = _submit.get()
    if submit is None:
        return [partial(inspect, file, cache) for file in files]
    return [_started(file, cache, submit) for file in files]
