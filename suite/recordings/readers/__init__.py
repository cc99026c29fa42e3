"""Reading the scalp channels of one file, in any supported format."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from suite.common.errors import UserError, describe
from suite.common.pointers import refuse_pointer
from suite.common.text import check_size
from suite.recordings.readers import arrays, columns, devices, matlab
from suite.recordings.readers.contents import MAX_BYTES, Contents
from suite.recordings.readers.formats import companions_of, format_of
from suite.recordings.readers.isolation import isolated
from suite.recordings.reading import Reading
from suite.recordings.units import MICROVOLTS, is_plausible, typical_size


def is_plain(path: Path) -> bool:
    """Return whether a file is a plain array, rather than in the format of a recording system."""
    return format_of(path) is None


def is_text(path: Path) -> bool:
    """Return whether a file is read as text, which is any plain array that is not in MATLAB's or NumPy's format."""
    return is_plain(path) and path.suffix.lower() not in matlab.SUFFIXES


def refuse_unfit(path: Path, members: tuple[Path, ...] = ()) -> None:
    """Refuse, without reading it, a recording that was never fetched or is too large."""
    for part in (path, *members, *companions_of(path)):
        refuse_pointer(part)
        check_size(part, MAX_BYTES)


@contextmanager
def reading_errors(path: Path, members: tuple[Path, ...] = ()) -> Iterator[None]:
    """Refuse an unfit or empty file, and turn any error in reading it into a UserError.

    The message does not name the file, because the caller does.
    """
    file_format = format_of(path)
    try:
        refuse_unfit(path, members)
        if path.is_file() and not path.stat().st_size:
            raise UserError("it is empty. Copy it again.")
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds of errors on a damaged file
        reason = describe(error).splitlines()[0].rstrip(".")
        how = f" as {file_format.name}" if file_format else ""
        raise UserError(f"it cannot be read{how} ({reason}). It may be damaged or truncated: copy it again.") from error


def _apply_card_unit(contents: Contents, unit: str) -> None:
    """Rescale `contents` in place by the card's unit, or record that the file contradicts the card.

    The card's unit is used if the file names none. It is also used if the file's unit gives an amplitude that EEG
    cannot have, and the card's unit gives a plausible one or is "unknown".
    """
    signal, file_unit = contents.signal, contents.stored_unit
    if not signal.unit:
        if unit in MICROVOLTS:
            contents.signal = replace(signal, data=signal.data * MICROVOLTS[unit], unit="uV")
            contents.from_card.append("unit")
        return
    if not file_unit or unit == file_unit:
        return
    size, factor = typical_size(signal), MICROVOLTS.get(unit, 1) / MICROVOLTS[file_unit]
    if not is_plausible(size) and (unit == "unknown" or is_plausible(size * factor)):
        contents.signal = replace(signal, data=signal.data * factor, unit=None if unit == "unknown" else "uV")
        contents.from_card.append("unit")
        contents.notes.append(f"its own unit, {file_unit}, would give no EEG, so the card's is used.")
    elif unit not in ("uV", "unknown"):  # "uV" contradicts nothing, since the file is read in microvolts anyway
        contents.against_card["unit"] = file_unit


def read_file(
    path: Path, reading: Reading, sidecars: tuple[Path, ...] = (), members: tuple[Path, ...] = ()
) -> Contents:
    """Read a recording with the reader that its format needs, following the card's instructions in `reading`.

    `sidecars` are the BIDS files that describe the recording. If `path` is a folder with a file for each channel,
    `members` lists those files.
    """
    with reading_errors(path, members):
        if file_format := format_of(path):
            arguments = path, file_format, reading, sidecars
            contents = isolated(devices.read, *arguments) if file_format.can_crash else devices.read(*arguments)
        elif members:
            contents = arrays.read_channel_files(members, reading)
        elif is_text(path):
            contents = columns.read_text(path, reading)
        else:
            contents = arrays.read_binary(path, reading)
        if not contents.signal.data.size:
            raise UserError("it has no samples. Copy it again.")
        if reading.unit:
            _apply_card_unit(contents, reading.unit)
    if reading.rate and not np.isclose(reading.rate, contents.signal.rate, rtol=0.005):
        contents.against_card["rate"] = f"{contents.signal.rate:.4g} Hz"
    return replace(contents, signal=replace(contents.signal, mains=reading.mains or contents.signal.mains))
