"""Give the workers tasks on a cohort.

The cohort is pickled to a file in the cache once, and each task only names that file.
"""

from __future__ import annotations

import pickle
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import AbstractContextManager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from filelock import FileLock

from suite import registry
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place, cache_folder
from suite.datasets.dataset import Dataset, Person
from suite.datasets.inspection import inspecting_with
from suite.engine.warming import load_libraries
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract_all
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step, Steps, Wanted, chain
from suite.workers.pools import DaskPool, LocalPool, local_pool
from suite.workers.process import OutOfTime, TaskFailed, WorkersUnavailable

T = TypeVar("T")
PEOPLE_PER_TASK = 4
ABANDONED_SECONDS = 3600


@lru_cache(maxsize=8)
def _read_cohort(cohort_file: Path) -> tuple[Source, list[registry.Component]]:
    """Return the source of a cohort's features, and the plug-ins that the driver has loaded."""
    if not cohort_file.exists():
        raise WorkersUnavailable(
            f"A worker cannot see {cohort_file.parents[2]}. Put the cache on a shared disk, with --cache."
        )
    return pickle.loads(cohort_file.read_bytes())


def _on_cohort(cohort_file: Path, function: Callable[..., T], *arguments: Any) -> T:
    """Call `function(source, *arguments)`. This runs on a worker."""
    source, plugins = _read_cohort(cohort_file)
    registry.adopt(plugins)
    return function(source, *arguments)


def _extract(source: Source, people: list[int], wanted: list[Wanted]) -> None:
    """Put the wanted features of some people's recordings into the cache. This runs on a worker."""
    for number in people:
        for recording in source.people[number].recordings:
            extract_all(recording, wanted, source.cache)


def _by_preprocessing(features: Sequence[tuple[Steps, Step]]) -> list[Wanted]:
    """Gather the features that follow the same preprocessing."""
    gathered: dict[str, Wanted] = {}
    for preprocess, feature in features:
        key = Pipeline(preprocess).key
        _, others = gathered.get(key, ((), ()))
        gathered[key] = preprocess, (*others, feature)
    return list(gathered.values())


def _sweep(scratch: Path) -> None:
    """Remove the scratch folders that killed commands left behind."""
    for folder in scratch.glob("*"):
        with suppress(OSError):  # This includes the timeout of a lock that a live command holds.
            if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
                with FileLock(folder / "lock", timeout=0):
                    shutil.rmtree(folder, ignore_errors=True)


class Executor:
    """A context manager that runs functions of a cohort's features on the workers. It is thread-safe."""

    def __init__(self, jobs: int | None = None, cache: Place = None, scheduler: Any = None) -> None:
        if jobs is not None and jobs < 1:
            raise UserError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
        if jobs and scheduler:
            raise UserError("--jobs counts local workers, and --scheduler uses a cluster's. Give one of them.")
        self.cache = Cache(cache_folder(cache))
        self.pool = DaskPool(scheduler) if scheduler else local_pool(jobs)
        self._scratch = self.cache.folder / "scratch" / uuid.uuid4().hex
        self._in_use = FileLock(self._scratch / "lock", thread_local=False)
        self._lock = threading.RLock()
        self._cohort_files: dict[str, Path] = {}
        self._extractions: dict[tuple[str, ...], list[Future[bytes]]] = {}

    def __enter__(self) -> Executor:
        _sweep(self._scratch.parent)
        self._scratch.mkdir(parents=True)
        self._in_use.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()
        self._in_use.release()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def inspecting(self) -> AbstractContextManager[None]:
        """Return a block within which local workers share the first reading of a dataset's files."""
        is_local = isinstance(self.pool, LocalPool) and self.pool.size > 1
        return inspecting_with(partial(self.pool.submit, limit=None, deadline=None) if is_local else None)

    def warm_up(self) -> None:
        """Have the workers load their libraries while the driver does something else."""
        for _ in range(self.pool.size):
            self.pool.submit(cloudpickle.dumps(load_libraries), None, None)

    def submit(
        self,
        dataset: Dataset,
        function: Callable[..., Any],
        *arguments: Any,
        limit: float | None = None,
        deadline: float | None = None,
        can_wait: bool = False,
    ) -> Future[bytes]:
        """Start `function(source, *arguments)` on a worker, and return a future of its pickled result.

        The task may run for `limit` seconds, and not past the wall-clock `deadline`. If it `can_wait`, others go first.
        """
        with self._lock:
            if dataset.identity not in self._cohort_files:
                path = self._scratch / f"{dataset.identity}.pkl"
                source = Source(dataset.people, self.cache, self._scratch)
                write_file(path, cloudpickle.dumps((source, registry.external())))
                self._cohort_files[dataset.identity] = path
        task = partial(_on_cohort, self._cohort_files[dataset.identity], function, *arguments)
        return self.pool.submit(cloudpickle.dumps(task), limit, deadline, can_wait)

    def call(self, dataset: Dataset, function: Callable[..., T], *arguments: Any, **limits: Any) -> T:
        """Run `function(source, *arguments)` on a worker, and return its result. `limits` are those of `submit`."""
        return pickle.loads(self.submit(dataset, function, *arguments, **limits).result())

    def _lacks(self, person: Person, wanted: list[Wanted]) -> bool:
        """Say whether the cache lacks any of the wanted features for one of a person's recordings."""
        chains = [chain(preprocess, feature) for preprocess, features in wanted for feature in features]
        return not all(self.cache.path(r, steps).exists() for r in person.recordings for steps in chains)

    def _start_pass(self, dataset: Dataset, wanted: list[Wanted], **limits: Any) -> list[Future[bytes]]:
        """Start the tasks that read each recording once, and put the wanted features in the cache."""
        missing = [number for number, person in enumerate(dataset.people) if self._lacks(person, wanted)]
        batches = [missing[first : first + PEOPLE_PER_TASK] for first in range(0, len(missing), PEOPLE_PER_TASK)]
        tasks = [self.submit(dataset, _extract, batch, wanted, **limits) for batch in batches]
        for task in tasks:
            task.add_done_callback(partial(_cancel_if_failed, tasks))
        return tasks

    def extraction(self, dataset: Dataset, wanted: Sequence[Wanted], **limits: Any) -> list[Future[bytes]]:
        """Return the tasks that put these features in the cache, and start those that have not been started.

        The built-in components share one pass over the recordings. Each plug-in gets its own, so that its crash stops
        no other.
        """
        by_key = {
            (dataset.identity, *(step.key for step in chain(preprocess, feature))): (preprocess, feature)
            for preprocess, features in wanted
            for feature in features
        }
        with self._lock:
            passes: dict[frozenset[str], list[tuple[str, ...]]] = {}
            for key, (preprocess, feature) in by_key.items():
                if key not in self._extractions:
                    plugins = frozenset(step.name for step in (*preprocess, feature) if not step.component.is_builtin)
                    passes.setdefault(plugins, []).append(key)
            for keys in passes.values():
                tasks = self._start_pass(dataset, _by_preprocessing([by_key[key] for key in keys]), **limits)
                self._extractions |= dict.fromkeys(keys, tasks)
            return list(dict.fromkeys(task for key in by_key for task in self._extractions[key]))

    def extraction_progress(self) -> tuple[int, int]:
        """Return how many of the tasks that extract features have ended, and how many there are."""
        with self._lock:
            tasks = {task for started in self._extractions.values() for task in started}
        return sum(task.done() for task in tasks), len(tasks)

    def prepare(self, dataset: Dataset, wanted: Sequence[Wanted], **limits: Any) -> None:
        """Extract features on all workers, and wait for them.

        A failure is ignored here, because the task that needs the features tries again and reports the cause.
        """
        for task in self.extraction(dataset, wanted, **limits):
            with suppress(TaskFailed, OutOfTime, CancelledError):
                task.result()


def _cancel_if_failed(tasks: list[Future[bytes]], done: Future[bytes]) -> None:
    if not done.cancelled() and done.exception():
        for task in tasks:
            task.cancel()
