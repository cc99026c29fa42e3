"""One file in, its scalp channels out."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from suite.common.errors import UserError, describe
from suite.common.text import check_size
from suite.recordings.readers import arrays, devices, matlab
from suite.recordings.readers.contents import MAX_BYTES, Contents
from suite.recordings.reading import Reading


def is_plain(path: Path) -> bool:
    """Whether it is an array, and no recording system's format."""
    return path.suffix.lower() not in devices.SUFFIXES


def is_text(path: Path) -> bool:
    return is_plain(path) and path.suffix.lower() not in matlab.SUFFIXES


@contextmanager
def reading_errors(path: Path) -> Iterator[None]:
    """Whatever goes wrong becomes a UserError, whose message does not repeat the file's name."""
    try:
        check_size(path, MAX_BYTES)
        if path.is_file() and not path.stat().st_size:
            raise UserError("it is empty. Copy it again.")
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds on a damaged file
        reason = describe(error).splitlines()[0].rstrip(".")
        raise UserError(f"it cannot be read ({reason}). It may be damaged or truncated: copy it again.") from error


def read_file(path: Path, reading: Reading, bids: bool = False, members: tuple[Path, ...] = ()) -> Contents:
    """members: where `path` is a folder with a file for each channel, those files."""
    with reading_errors(path):
        if members:
            contents = arrays.read_channel_files(members, reading)
        elif is_text(path):
            contents = arrays.read_text(path, reading)
        elif is_plain(path):
            contents = arrays.read_binary(path, reading)
        else:
            contents = devices.read(path, reading, bids)
    return replace(contents, signal=replace(contents.signal, mains=reading.mains or contents.signal.mains))
