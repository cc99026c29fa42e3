"""The code that runs inside a Dask worker, where each thread keeps one `Worker` process for each driver.

A task that crashes or hangs therefore does not harm the cluster, and it has as many BLAS threads as on a local pool.
"""

import threading

from suite.workers.process import Worker

IDLE_SECONDS = 60  # an idle worker stops after this time, because a driver that was killed cannot dismiss it

_Key = tuple[str, int]  # the ids of a driver and of a Dask thread
_lock = threading.Lock()
_workers: dict[_Key, Worker] = {}
_idle: dict[_Key, threading.Timer] = {}


def _retire(key: _Key) -> None:
    """Stop an idle worker, unless it has been used again since the calling timer was started."""
    with _lock:
        if _idle.get(key) is not threading.current_thread():
            return
        del _idle[key]
        worker = _workers.pop(key)
    worker.stop()


def call(driver: str, task: bytes, limit: float | None, deadline: float | None) -> bytes | Exception:
    """Run a pickled task in this thread's worker for `driver`, and return the pickled result.

    An error is returned rather than raised, so that any error that Dask raises is known to be a failure of Dask itself.
    """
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
    """Kill all the workers that this Dask worker keeps for `driver`."""
    with _lock:
        for (its_driver, _), worker in _workers.items():
            if its_driver == driver:
                worker.kill()
