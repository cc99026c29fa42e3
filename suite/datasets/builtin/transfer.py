"""Fetching one file over HTTP: it is tried again, resumed, and kept only if its checksum is right."""

import hashlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import requests

T = TypeVar("T")
ATTEMPTS = 5
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 60
TIMEOUT_SECONDS = 30
_MAY_PASS = (408, 425, 429, 500, 502, 503, 504)


class NotServed(Exception):
    """This address will not give the file. The message says why."""


def has_checksum(path: Path, checksum: str) -> bool:
    """`checksum` is as in md5:0123..."""
    algorithm, _, expected = checksum.partition(":")
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest() == expected


def _retried(request: Callable[[], T], progress: Callable[[], int] = lambda: 0) -> T:
    """An attempt that makes progress does not count."""
    failures, reached = 0, progress()
    while True:
        pause = FIRST_PAUSE_SECONDS * 2**failures
        try:
            return request()
        except requests.HTTPError as error:
            assert error.response is not None
            reason, asked = f"HTTP {error.response.status_code}", error.response.headers.get("Retry-After", "")
            if error.response.status_code not in _MAY_PASS:
                raise NotServed(reason) from error
            pause = int(asked) if asked.isdigit() else pause
        except requests.RequestException as error:
            reason = f"no answer: {type(error).__name__}"
        failures = 0 if progress() > reached else failures + 1
        reached = max(reached, progress())
        if failures == ATTEMPTS:
            raise NotServed(reason)
        time.sleep(min(pause, LONGEST_PAUSE_SECONDS))


def get_json(address: str, **query: int) -> Any:
    def request() -> Any:
        response = requests.get(address, query, timeout=TIMEOUT_SECONDS)
        response.raise_for_status()
        return response.json()

    return _retried(request)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _continue(address: str, part: Path, report: Callable[[float], None]) -> None:
    headers = {"Accept-Encoding": "identity"}
    if _size(part):
        headers["Range"] = f"bytes={_size(part)}-"
    with requests.get(address, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
        if response.status_code == 416:  # there is no more
            return
        response.raise_for_status()
        with part.open("ab" if response.status_code == 206 else "wb") as file:
            total = file.tell() + int(response.headers.get("Content-Length", 0))
            for chunk in response.iter_content(2**14):
                file.write(chunk)
                report(file.tell() / max(total, file.tell()))


def fetch(address: str, target: Path, checksum: str | None, report: Callable[[float], None]) -> None:
    """`report` is told the share that has arrived. What has arrived stays in a hidden file until it is whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    part = target.with_name(f".{target.name}.part")
    for _ in range(2 if part.exists() else 1):  # what an earlier command left may be what is wrong
        _retried(partial(_continue, address, part, report), partial(_size, part))
        if checksum is None or has_checksum(part, checksum):
            part.replace(target)
            return
        part.unlink(missing_ok=True)
    raise NotServed("its checksum is wrong")
