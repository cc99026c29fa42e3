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
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract_all
from suite.pipeline.source import Source
from suite.pipeline.spec import Steps, Wanted, chain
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


def _load_libraries() -> None:
    registry.components()


def _extract(source: Source, people: list[int], wanted: list[Wanted]) -> None:
    """Put the wanted features of some people's recordings into the cache. This runs on a worker."""
    for number in people:
        for recording in source.people[number].recordings:
            extract_all(recording, wanted, source.cache)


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
            self.pool.submit(cloudpickle.dumps(_load_libraries), None, None)

    def submit(
        self,
        dataset: Dataset,
        function: Callable[..., Any],
        *arguments: Any,
        limit: float | None = None,
        deadline: float | None = None,
    ) -> Future[bytes]:
        """Start `function(source, *arguments)` on a worker, and return a future of its pickled result.

        The task may run for `limit` seconds, and not past the wall-clock `deadline`.
        """
        with self._lock:
            if dataset.identity not in self._cohort_files:
                path = self._scratch / f"{dataset.identity}.pkl"
                source = Source(dataset.people, self.cache, self._scratch)
                write_file(path, cloudpickle.dumps((source, registry.external())))
                self._cohort_files[dataset.identity] = path
        task = partial(_on_cohort, self._cohort_files[dataset.identity], function, *arguments)
        return self.pool.submit(cloudpickle.dumps(task), limit, deadline)

    def call(self, dataset: Dataset, function: Callable[..., T], *arguments: Any, **limits: float | None) -> T:
        """Run `function(source, *arguments)` on a worker, and return its result. `limits` are those of `submit`."""
        return pickle.loads(self.submit(dataset, function, *arguments, **limits).result())

    def _lacks(self, person: Person, wanted: list[Wanted]) -> bool:
        """Say whether the cache lacks any of the wanted features for one of a person's recordings."""
        chains = [chain(preprocess, feature) for preprocess, features in wanted for feature in features]
        return not all(self.cache.path(r, steps).exists() for r in person.recordings for steps in chains)

    def extraction(self, dataset: Dataset, wanted: Sequence[Wanted], **limits: float | None) -> list[Future[bytes]]:
        """Return the tasks that put these features in the cache, and start those that have not been started."""
        keys, new = set[tuple[str, ...]](), []
        with self._lock:
            for preprocess, features in wanted:
                by_key = {(dataset.identity, *(step.key for step in chain(preprocess, f))): f for f in features}
                if fresh := [f for key, f in by_key.items() if key not in self._extractions and key not in keys]:
                    new.append((preprocess, tuple(fresh)))
                keys |= set(by_key)
            if new:
                missing = [n for n, person in enumerate(dataset.people) if self._lacks(person, new)]
                batches = [missing[i : i + PEOPLE_PER_TASK] for i in range(0, len(missing), PEOPLE_PER_TASK)]
                tasks = [self.submit(dataset, _extract, batch, new, **limits) for batch in batches]
                for task in tasks:
                    task.add_done_callback(partial(_cancel_if_failed, tasks))
                self._extractions |= dict.fromkeys(keys - set(self._extractions), tasks)
            return list(dict.fromkeys(task for key in sorted(keys) for task in self._extractions[key]))

    def extraction_progress(self) -> tuple[int, int]:
        """Return how many of the tasks that extract features have ended, and how many there are."""
        with self._lock:
            tasks = {task for started in self._extractions.values() for task in started}
        return sum(task.done() for task in tasks), len(tasks)

    def prepare(self, dataset: Dataset, preprocess: Steps, features: Steps, **limits: float | None) -> None:
        """Extract features on all workers, and wait for them.

        A failure is ignored here, because the task that needs the features tries again and reports the cause.
        """
        for task in self.extraction(dataset, [(preprocess, features)], **limits):
            with suppress(TaskFailed, OutOfTime, CancelledError):
                task.result()


def _cancel_if_failed(tasks: list[Future[bytes]], done: Future[bytes]) -> None:
    if not done.cancelled() and done.exception():
        for task in tasks:
            task.cancel()
