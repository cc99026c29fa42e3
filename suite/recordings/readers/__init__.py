"""One file in, its scalp channels out."""

import warnings
from dataclasses import replace
from pathlib import Path

from suite.common.errors import UserError, describe
from suite.common.text import check_size
from suite.recordings.readers import arrays, devices
from suite.recordings.readers.contents import Contents
from suite.recordings.reading import Reading

MAX_BYTES = 2**33
SUFFIXES = (*devices.SUFFIXES, *arrays.SUFFIXES)


def read_file(path: Path, reading: Reading, bids: bool = False) -> Contents:
    """Whatever goes wrong is a UserError, whose message does not repeat the file's name."""
    try:
        check_size(path, MAX_BYTES)
        if not path.stat().st_size:
            raise UserError("it is empty. Copy it again.")
        with warnings.catch_warnings(action="ignore"):
            is_array = path.suffix.lower() in arrays.SUFFIXES
            contents = arrays.read(path, reading) if is_array else devices.read(path, reading, bids)
    except (UserError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds on a damaged file
        reason = describe(error).splitlines()[0].rstrip(".")
        raise UserError(f"it cannot be read ({reason}). It may be damaged or truncated: copy it again.") from error
    return replace(contents, signal=replace(contents.signal, mains=reading.mains or contents.signal.mains))
