"""Where tasks run."""

import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from suite.search.worker import TaskFailed, Worker


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    """A thread for each worker, which waits for it."""

    def __init__(self, jobs: int | None) -> None:
        self.size = jobs or all_cores()
        self._threads = ThreadPoolExecutor(self.size)
        self._workers: dict[int, Worker] = {}
        self._closed = False

    def _call(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        try:
            return self._workers.setdefault(threading.get_ident(), Worker()).call(task, limit, deadline)
        except TaskFailed:
            if self._closed:  # we killed it, which is no result
                raise InterruptedError from None
            raise

    def submit(self, task: bytes, limit: float | None, deadline: float | None) -> Future[bytes]:
        return self._threads.submit(self._call, task, limit, deadline)

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        stopper = threading.Thread(target=self._threads.shutdown)
        stopper.start()
        while stopper.is_alive():  # a worker may be just starting
            for worker in list(self._workers.values()):
                worker.kill()
            stopper.join(0.05)
        for worker in self._workers.values():
            worker.stop()
