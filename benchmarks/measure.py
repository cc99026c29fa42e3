"""Time and memory, for the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - started, result


def command(*words: object) -> float:
    """Seconds that Python takes with these arguments."""
    return timed(lambda: subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True))[0]


def watched(process: subprocess.Popen[bytes]) -> tuple[float, list[float]]:
    """Seconds until it ends, and the peak memory in MB of itself and then of each child, sampled every 0.25 s."""
    started, peaks, parent = time.perf_counter(), {process.pid: 0.0}, psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error):
            for member in [parent, *parent.children(recursive=True)]:
                peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss / 2**20)
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - started, list(peaks.values())
