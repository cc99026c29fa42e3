"""Fetching one file over HTTP: it is tried again, resumed, and kept only if its checksum is right."""

import hashlib
import importlib.metadata
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

log = logging.getLogger("suite")
T = TypeVar("T")
ATTEMPTS = 5
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 60
PATIENCE_SECONDS = 300  # the most that we wait, in all, while nothing more of a file arrives
TIMEOUT_SECONDS = 30
_MAY_PASS = (408, 425, 500, 502, 503, 504)


class NotServed(Exception):
    """This address will not give the file. The message says why."""


def has_checksum(path: Path, checksum: str) -> bool:
    """`checksum` is as in md5:0123..."""
    algorithm, _, expected = checksum.partition(":")
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest() == expected


def _user_agent() -> str:
    """Zenodo refuses the default of requests, and asks that a program gives its own name."""
    with suppress(importlib.metadata.PackageNotFoundError):
        return f"eeg-suite/{importlib.metadata.version('eeg-suite')}"
    return "eeg-suite"


def _moment(date: str) -> float | None:
    """An HTTP date in seconds since 1970."""
    with suppress(ValueError, OverflowError):
        return mktime_tz(parts) if (parts := parsedate_tz(date)) else None
    return None


def _asked_pause(response: requests.Response) -> float:
    """The seconds that the server asks us to wait, or 0. They are counted by its clock, since ours may be wrong."""
    headers = response.headers
    now = _moment(headers.get("Date", "")) or time.time()
    after, reset = headers.get("Retry-After", "").strip(), headers.get("X-RateLimit-Reset", "").strip()
    pauses = [float(after) if after.isdecimal() else (_moment(after) or now) - now, 0]
    # Zenodo names the time of the reset in every answer, even while requests remain.
    if reset.isdecimal() and headers.get("X-RateLimit-Remaining", "0") == "0":
        pauses.append(float(reset) - now)
    return max(pauses)


def _why_later(response: requests.Response) -> str | None:
    """Why the server wants us to come back later, if it does. GitHub reports its limits with 403 as well as 429."""
    status, headers = response.status_code, response.headers
    if status == 202:
        return "is still preparing the file"
    if status == 429 or (status == 403 and ("Retry-After" in headers or headers.get("X-RateLimit-Remaining") == "0")):
        return "has had too many requests"
    return "is busy" if status in _MAY_PASS and _asked_pause(response) else None


def _retried(request: Callable[[], T], progress: Callable[[], int] = lambda: 0) -> T:
    """Failures are tried ATTEMPTS times, and a server that says "later" for PATIENCE_SECONDS. Progress renews both."""
    failures, waited, backoff, reached = 0, 0.0, FIRST_PAUSE_SECONDS, progress()
    while True:
        later, asked = None, 0.0
        try:
            return request()
        except requests.HTTPError as error:
            assert error.response is not None
            reason = f"HTTP {error.response.status_code}"
            if later := _why_later(error.response):
                reason, asked = (
                    f"{urlsplit(error.response.url).hostname} {later}, {reason}",
                    _asked_pause(error.response),
                )
            elif error.response.status_code not in _MAY_PASS:
                raise NotServed(reason) from error
        except requests.RequestException as error:
            reason = f"no answer: {type(error).__name__}"
        if progress() > reached:
            failures, waited, backoff, reached = 0, 0.0, FIRST_PAUSE_SECONDS, progress()
        elif not later:
            failures += 1
        pause = max(asked, backoff)
        if failures == ATTEMPTS or waited + pause > PATIENCE_SECONDS:
            wait = f"a wait of {asked:,.0f} s" if asked else "a longer wait"
            raise NotServed(f"{reason}, and needs {wait}" if later else reason)
        if later:
            log.warning("%s. Waiting %.0f s before trying again.", reason, max(pause, 1))
        time.sleep(pause)
        waited, backoff = waited + pause, min(2 * backoff, LONGEST_PAUSE_SECONDS)


def _get(address: str, headers: dict[str, str], **query: int) -> requests.Response:
    headers = {"User-Agent": _user_agent()} | headers
    return requests.get(address, query, headers=headers, stream=True, timeout=TIMEOUT_SECONDS)


def _require_content(response: requests.Response) -> None:
    """requests takes 202 for a success, but its body is not what was asked for."""
    if response.status_code not in (200, 203, 206):
        raise requests.HTTPError(response=response)


def get_json(address: str, **query: int) -> Any:
    def request() -> Any:
        with _get(address, {}, **query) as response:
            _require_content(response)
            return response.json()

    return _retried(request)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _continue(address: str, part: Path, report: Callable[[float], None]) -> None:
    headers = {"Accept-Encoding": "identity"}
    if _size(part):
        headers["Range"] = f"bytes={_size(part)}-"
    with _get(address, headers) as response:
        if response.status_code == 416:  # there is no more
            return
        _require_content(response)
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
