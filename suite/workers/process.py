"""A worker: a child process that runs one task at a time, and can crash or hang without harm to its parent."""

import ctypes
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from contextlib import suppress

import cloudpickle

from suite.common.errors import DISK_FULL, UserError, describe
from suite.common.interrupts import STOP_SIGNALS

_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
_PR_SET_PDEATHSIG = 1
# By default glibc hands each freed array back to the system, and the next one pays for its pages again.
_KEEP_FREED = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
_SET_BY_DASK = ("MALLOC_TRIM_THRESHOLD_", "65536")  # Its nanny sets this for itself, and the user did not ask for it.


class TaskFailed(UserError):
    """The task raised an error, crashed or timed out.

    `by_machine` says that it lacked time, memory, a library or a file, and so may succeed another time.
    """

    def __init__(self, message: str, by_machine: bool = True) -> None:
        super().__init__(message)
        self.by_machine = by_machine


class Crashed(TaskFailed):
    """The worker process died, which may not be the task's fault."""


class WorkersUnavailable(UserError):
    """The workers cannot run any task, so no task is to blame and the study has to stop."""


class OutOfTime(Exception):
    """The study's time ran out before the task had finished."""


def _environment() -> dict[str, str]:
    """Return a worker's environment variables. The user's own settings of glibc are kept."""
    inherited = dict(item for item in os.environ.items() if item != _SET_BY_DASK)
    settings = {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
    settings["VECLIB_MAXIMUM_THREADS"] = "1"
    settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    return _KEEP_FREED | inherited | settings


class Worker:
    """A child process that runs tasks. It is started on first use, and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def _started(self) -> subprocess.Popen[bytes]:
        """Return the child process, starting it if it is not running."""
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", "from suite.workers.process import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_environment(),
            )
        return self._process

    def call(self, task: bytes, limit: float | None, deadline: float | None) -> bytes:
        """Run a pickled task, and return its pickled result.

        A task that takes more than `limit` seconds raises `TaskFailed`. A task that has not finished by the wall-clock
        `deadline` raises `OutOfTime`.
        """
        allowed = min(limit or threading.TIMEOUT_MAX, deadline - time.time() if deadline else threading.TIMEOUT_MAX)
        if allowed <= 0:
            raise OutOfTime
        process, started = self._started(), time.monotonic()
        assert process.stdin and process.stdout
        watchdog = threading.Timer(allowed, process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            code = self.stop()
            if time.monotonic() - started < allowed:
                cause = "was killed, perhaps for lack of memory" if code == -9 else f"crashed with exit code {code}"
                raise Crashed(f"The worker {cause}.") from None
            if allowed != limit:
                raise OutOfTime from None
            raise TaskFailed(f"Timed out after {limit:g} s. Raise 'trial_seconds' if it needs longer.") from None
        finally:
            watchdog.cancel()
        if isinstance(result, Exception):
            raise result
        return result

    def kill(self) -> None:
        """Kill the child process without waiting for it. This is safe to call from another thread."""
        if process := self._process:
            process.kill()

    def stop(self) -> int | None:
        """End the child process and return its exit code, or None if there is no process."""
        if (process := self._process) is None:
            return None
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.2)  # a process that is already dying gets time to report its own exit code
        process.kill()
        with suppress(OSError, ValueError):
            process.communicate()
        self._process = None
        return process.wait()


def blames_machine(error: BaseException | None) -> bool:
    """Say whether an error, or one that caused it, comes from a lack of memory, a library or a file."""
    if error is None:
        return False
    lacks_memory = "allocate memory" in str(error)  # PyTorch raises a plain RuntimeError for that.
    return lacks_memory or isinstance(error, MemoryError | ImportError | OSError) or blames_machine(error.__cause__)


def _run(task: bytes) -> bytes | Exception:
    """Run a pickled task in the child, and return its pickled result or the error for the parent to raise."""
    try:
        return cloudpickle.dumps(pickle.loads(task)())
    except Exception as error:
        if isinstance(error, WorkersUnavailable) or (isinstance(error, OSError) and error.errno in DISK_FULL):
            return error  # the task is not to blame, and the study has to stop
        return TaskFailed(describe(error), blames_machine(error))


def serve() -> None:
    """Run the tasks that the parent sends. This is the child's main loop.

    The child ignores requests to stop, and ends when its parent does. Stopping a job therefore marks no trial as
    failed.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # works even while a task holds the interpreter lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a component prints goes to standard error
    warnings.simplefilter("ignore")
    gc.set_threshold(100_000)  # imports are faster with fewer garbage collections
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(_run(tasks.get()), replies)
        replies.flush()
