"""What runs inside a Dask worker: each of its threads keeps a `Worker` for each driver.

So a task that crashes or hangs costs the cluster nothing, and it gets the BLAS threads that it gets at home.
"""

import threading

from suite.workers.process import Worker

IDLE_SECONDS = 60  # a driver that is killed cannot dismiss its workers

_Key = tuple[str, int]
_lock = threading.Lock()
_workers: dict[_Key, Worker] = {}
_idle: dict[_Key, threading.Timer] = {}


def _retire(key: _Key) -> None:
    with _lock:
        if _idle.get(key) is not threading.current_thread():
            return
        del _idle[key]
        worker = _workers.pop(key)
    worker.stop()


def call(driver: str, task: bytes, limit: float | None, deadline: float | None) -> bytes | Exception:
    """A failure is returned, so that what Dask raises is Dask's own."""
    key = driver, threading.get_ident()
    with _lock:
        if timer := _idle.pop(key, None):
            timer.cancel()
        worker = _workers.setdefault(key, Worker())
    try:
        return worker.call(task, limit, deadline)
    except Exception as error:
        return error
    finally:
        with _lock:
            _idle[key] = timer = threading.Timer(IDLE_SECONDS, _retire, [key])
            timer.daemon = True
            timer.start()


def dismiss(driver: str) -> None:
    with _lock:
        for (owner, _), worker in _workers.items():
            if owner == driver:
                worker.kill()
