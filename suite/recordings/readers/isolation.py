"""Reading a file in a child process the first time, because compiled libraries can crash on a damaged file."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")

_is_needed = ContextVar("isolation", default=True)
_turn = threading.Lock()


class Crash(RuntimeError):
    """The child process died while it was reading a file."""


@contextmanager
def in_this_process() -> Iterator[None]:
    """Make `isolated` call its function in this process, which is faster, where a crash is no danger."""
    token = _is_needed.set(False)
    try:
        yield
    finally:
        _is_needed.reset(token)


@cache
def _child(parent: int) -> subprocess.Popen[bytes]:
    """Return the child process that reads all files for the process with the id `parent`.

    A forked process has another id, and so starts its own child.
    """
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    atexit.register(_end, child)
    return child


def _end(child: subprocess.Popen[bytes]) -> None:
    """Kill the child, so that the next request starts a new one."""
    _child.cache_clear()
    child.kill()
    with suppress(OSError), child:  # leaving the block closes the child's pipes and waits for it
        pass


def _ask(request: bytes) -> tuple[Any, Any]:
    """Send a pickled request to the child, and return the result and the failure, of which at least one is None."""
    child = _child(os.getpid())
    assert child.stdin and child.stdout
    try:
        child.stdin.write(request)
        child.stdin.flush()
        return pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _end(child)
        raise Crash("the library that reads it crashed") from None
    except BaseException:  # after an interrupt, the child's answer would be taken for the next file's
        _end(child)
        raise


def isolated(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in the child process, and return its result or raise its error.

    If the function ends the child process instead, `Crash` is raised.
    """
    if not _is_needed.get():
        return function(*arguments)
    request = pickle.dumps((os.getcwd(), function, arguments))
    with _turn:
        try:
            result, failure = _ask(request)
        except Crash:  # an earlier file may have done the harm, so a fresh child decides
            result, failure = _ask(request)
    if failure:
        kind, args, attributes = failure
        error = kind.__new__(kind)  # calling __init__ would build a new message around the finished one
        error.args = args
        vars(error).update(attributes)
        raise error
    return result


def serve() -> None:
    """Answer the parent's requests until it closes the pipe. This is the child's main loop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get into the answers
    _is_needed.set(False)
    requests = os.fdopen(0, "rb")
    while requests.peek(1):
        folder, function, arguments = pickle.load(requests)
        try:
            os.chdir(folder)
            pickle.dump((function(*arguments), None), answers, protocol=5)
        except Exception as error:
            pickle.dump((None, (type(error), error.args, vars(error))), answers)
        answers.flush()
