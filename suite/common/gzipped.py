"""Reading files that may be gzipped, with a limit on how far compressed data may expand."""

import gzip
import zlib
from pathlib import Path

from suite.common.errors import UserError

MAX_RATIO = 200  # applies to content larger than SMALL_BYTES. EEG compresses about 2 to 10 times.
SMALL_BYTES = 2**26


def allowed_bytes(path: Path, limit: int) -> int:
    """Return how many bytes a compressed file may expand to, which is never more than `limit`."""
    return min(limit, max(SMALL_BYTES, MAX_RATIO * path.stat().st_size))


def is_gzipped(path: Path) -> bool:
    """Return whether a file's content is gzipped, whatever its name."""
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def first_bytes(path: Path, count: int) -> bytes:
    """Return the first `count` bytes of a file's content, unzipped if necessary."""
    try:
        with gzip.open(path) if is_gzipped(path) else path.open("rb") as file:
            return file.read(count)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise UserError("it is truncated or damaged, and cannot be unzipped. Copy it again.") from None


def gunzip(path: Path, limit: int) -> bytes:
    """Return a file's unzipped content, and refuse a file that expands past `allowed_bytes`."""
    content = first_bytes(path, (allowed := allowed_bytes(path, limit)) + 1)
    if len(content) > allowed:
        raise UserError(f"it expands past the limit of {allowed / 2**20:,.0f} MB. If you trust it, unzip it yourself.")
    return content
