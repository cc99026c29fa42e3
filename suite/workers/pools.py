"""Pools that run tasks on this machine or on Dask. Either way, each task runs in a `Worker` process."""

import itertools
import logging
import queue
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle
import joblib

from suite.common.errors import UserError, describe
from suite.workers import on_dask
from suite.workers.process import Crashed, TaskFailed, Worker, WorkersUnavailable

log = logging.getLogger("suite")
MOST_DASK_TASKS = 512
CONNECT_SECONDS = 15


class _Pool:
    """The base of both pools. Each running task has a thread, which waits for its result."""

    def __init__(self, threads: int) -> None:
        self._threads = ThreadPoolExecutor(threads)
        self._waiting = queue.PriorityQueue[tuple[bool, int, Future[bytes], Callable[[], bytes]]]()
        self._numbers = itertools.count()
        self._closed = False

    def _run(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        """Run one task, and wait for its pickled result."""
        raise NotImplementedError

    def _abort(self) -> None:
        """Stop the tasks that are running now."""
        raise NotImplementedError

    def _call(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        try:
            return self._run(task, limit, deadline)
        except TaskFailed:
            if self._closed:  # closing the pool killed the task, so it must not be recorded as failed
                raise InterruptedError from None
            raise

    def _run_next(self) -> None:
        """Run the waiting task whose turn it is."""
        with suppress(queue.Empty):  # Closing the pool has cancelled it.
            *_, future, call = self._waiting.get_nowait()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call())
                except Exception as error:
                    future.set_exception(error)

    def submit(self, task: bytes, limit: float | None, deadline: float | None, can_wait: bool = False) -> Future[bytes]:
        """Queue a pickled task, and return the future of its pickled result. The limits are as in `Worker.call`.

        A task that `can_wait` lets all others go first.
        """
        future: Future[bytes] = Future()
        self._waiting.put((can_wait, next(self._numbers), future, partial(self._call, task, limit, deadline)))
        self._threads.submit(self._run_next)
        return future

    def close(self) -> None:
        """Cancel the waiting tasks, abort the running ones, and wait until every thread has ended."""
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        with suppress(queue.Empty):
            while True:
                *_, future, _ = self._waiting.get_nowait()
                future.cancel()
        stopper = threading.Thread(target=self._threads.shutdown)
        stopper.start()
        while stopper.is_alive():  # abort repeatedly, because a task may be just starting
            self._abort()
            stopper.join(0.05)


class LocalPool(_Pool):
    """A pool of `jobs` worker processes on this machine, by default one for each core."""

    def __init__(self, jobs: int | None) -> None:
        self.size = jobs or joblib.cpu_count()  # joblib respects the CPU affinity and a container's quota
        super().__init__(self.size)
        self._workers: dict[int, Worker] = {}

    def _run(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        return self._workers.setdefault(threading.get_ident(), Worker()).call(task, limit, deadline)

    def _abort(self) -> None:
        for worker in list(self._workers.values()):
            worker.kill()

    def close(self) -> None:
        super().close()
        for worker in self._workers.values():
            worker.kill()
            worker.stop()


_started_early: list[LocalPool] = []


@contextmanager
def head_start(jobs: int | None, first_task: Callable[[], object]) -> Iterator[None]:
    """Start the workers of the next `local_pool` now, each with `first_task`.

    They can then load their libraries while the caller loads its own.
    """
    pool = LocalPool(jobs)
    _started_early.append(pool)
    try:
        for _ in range(pool.size):
            pool.submit(cloudpickle.dumps(first_task), None, None)
        yield
    finally:
        if _started_early:  # Nobody took it over.
            _started_early.pop().close()


def local_pool(jobs: int | None) -> LocalPool:
    """Return the pool that has a head start, or else a new one. The caller closes it."""
    return _started_early.pop() if _started_early else LocalPool(jobs)


def _connect(address: str) -> Any:
    """Return a Dask client for the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise UserError("--scheduler needs Dask. In the checkout, run: pip install '.[dask]'") from None
    if "@" in address:  # Dask would repeat the password in its own messages
        raise UserError("A Dask address holds no user or password. Give tcp://HOST:PORT, or tls://HOST:PORT.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise UserError(f"No Dask scheduler answers at {address} ({error}). Start it, or check the address.") from None


class DaskPool(_Pool):
    """A pool that runs its tasks on a Dask cluster."""

    def __init__(self, scheduler: Any) -> None:
        """Connect to `scheduler`, which is an address or a client. A client that is given is never closed."""
        super().__init__(MOST_DASK_TASKS)
        self._owns_client = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._driver = uuid.uuid4().hex
        self._running: set[Any] = set()
        if not self._client.nthreads():
            log.warning("The scheduler has no workers yet. The work starts when the first arrives.")

    @property
    def size(self) -> int:
        """The number of tasks that the cluster can run at once now, and at least 1."""
        return max(1, sum(self._client.nthreads().values()))

    def _run(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        from distributed import KilledWorker

        try:
            future = self._client.submit(on_dask.call, self._driver, task, limit, deadline, pure=False)
            self._running.add(future)
            try:
                result = future.result()
            finally:
                self._running.discard(future)
        except KilledWorker:
            raise Crashed("Every Dask worker that took the task died.") from None
        except Exception as error:
            cure = "See that the scheduler runs and the workers have this eeg-suite, and run the same command again."
            raise WorkersUnavailable(f"Dask failed ({describe(error)}). {cure}") from None
        if isinstance(result, Exception):
            raise result
        return result

    def _abort(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(self._running))

    def close(self) -> None:
        if self._closed:
            return
        super().close()
        with suppress(Exception):
            self._client.run(on_dask.dismiss, self._driver, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        if self._owns_client:
            self._client.close()
