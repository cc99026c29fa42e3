"""The download of one file over HTTP, which is retried, resumed, and kept only if its checksum is right."""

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

from suite.common.files import file_digest

log = logging.getLogger("suite")
T = TypeVar("T")
ATTEMPTS = 5
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 60
PATIENCE_SECONDS = 300  # the most that we wait, in all, while nothing more of a file arrives
TIMEOUT_SECONDS = 30
_TEMPORARY_STATUSES = (408, 425, 500, 502, 503, 504)


class NotServed(Exception):
    """The error for an address that will not give the file. Its message says why."""


def has_checksum(path: Path, checksum: str) -> bool:
    """Return whether a file exists and has this checksum, which is written as in md5:0123..."""
    algorithm, _, expected = checksum.partition(":")
    return path.is_file() and file_digest(path, algorithm) == expected


def _user_agent() -> str:
    """Return our name for the User-Agent header.

    Zenodo refuses the default of requests, and asks that a program give its own name.
    """
    with suppress(importlib.metadata.PackageNotFoundError):
        return f"eeg-suite/{importlib.metadata.version('eeg-suite')}"
    return "eeg-suite"


def _timestamp(date: str) -> float | None:
    """Return an HTTP date in seconds since 1970, or None if it cannot be read."""
    with suppress(ValueError, OverflowError):
        return mktime_tz(parts) if (parts := parsedate_tz(date)) else None
    return None


def _asked_pause(response: requests.Response) -> float:
    """Return the seconds that the server asks us to wait, or 0.

    They are counted by the server's clock, since ours may be wrong.
    """
    headers = response.headers
    now = _timestamp(headers.get("Date", "")) or time.time()
    after, reset = headers.get("Retry-After", "").strip(), headers.get("X-RateLimit-Reset", "").strip()
    pauses = [float(after) if after.isdecimal() else (_timestamp(after) or now) - now, 0]
    # Zenodo names the time of the reset in every answer, even while requests remain.
    if reset.isdecimal() and headers.get("X-RateLimit-Remaining", "0") == "0":
        pauses.append(float(reset) - now)
    return max(pauses)


def _why_later(response: requests.Response) -> str | None:
    """Return why the server wants us to come back later, or None if it does not.

    GitHub reports its rate limits with 403 as well as with 429.
    """
    status, headers = response.status_code, response.headers
    if status == 202:
        return "is still preparing the file"
    if status == 429 or (status == 403 and ("Retry-After" in headers or headers.get("X-RateLimit-Remaining") == "0")):
        return "has had too many requests"
    return "is busy" if status in _TEMPORARY_STATUSES and _asked_pause(response) else None


def _retried(request: Callable[[], T], progress: Callable[[], int] = lambda: 0) -> T:
    """Make a request until it succeeds, with growing pauses, or raise NotServed.

    A request may fail ATTEMPTS times, and a server that asks us to come back later is waited for up to
    PATIENCE_SECONDS. Both limits start afresh whenever `progress` returns a larger number.
    """
    failures, waited, backoff, reached = 0, 0.0, FIRST_PAUSE_SECONDS, progress()
    while True:
        later, asked = None, 0.0
        try:
            return request()
        except requests.HTTPError as error:
            assert error.response is not None
            reason = f"HTTP {error.response.status_code}"
            if later := _why_later(error.response):
                reason = f"{urlsplit(error.response.url).hostname} {later}, {reason}"
                asked = _asked_pause(error.response)
            elif error.response.status_code not in _TEMPORARY_STATUSES:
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
    """Raise an HTTPError unless the response holds the content that was asked for.

    requests takes 202 for a success, although its body is not that content.
    """
    if response.status_code not in (200, 203, 206):
        raise requests.HTTPError(response=response)


def get_json(address: str, **query: int) -> Any:
    """Fetch an address with these query parameters, and return its parsed JSON."""

    def request() -> Any:
        with _get(address, {}, **query) as response:
            _require_content(response)
            return response.json()

    return _retried(request)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _resume(address: str, part: Path, report: Callable[[float], None]) -> None:
    """Fetch the rest of a partial file, or all of it if the server cannot resume."""
    headers = {"Accept-Encoding": "identity"}
    if _size(part):
        headers["Range"] = f"bytes={_size(part)}-"
    with _get(address, headers) as response:
        if response.status_code == 416:  # Nothing is left to fetch.
            return
        _require_content(response)
        with part.open("ab" if response.status_code == 206 else "wb") as file:
            total = file.tell() + int(response.headers.get("Content-Length", 0))
            for chunk in response.iter_content(2**14):
                file.write(chunk)
                report(file.tell() / max(total, file.tell()))


def fetch(address: str, target: Path, checksum: str | None, report: Callable[[float], None]) -> None:
    """Download an address to `target`, and check it against the checksum if there is one.

    `report` is called with the share that has arrived. The download stays in a hidden file until it is whole.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    part = target.with_name(f".{target.name}.part")
    for _ in range(2 if part.exists() else 1):  # A part from an earlier command may be damaged, so it earns a retry.
        _retried(partial(_resume, address, part, report), partial(_size, part))
        if checksum is None or has_checksum(part, checksum):
            part.replace(target)
            return
        part.unlink(missing_ok=True)
    raise NotServed("its checksum is wrong")
