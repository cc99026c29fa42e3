"""One file in, its scalp channels out."""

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
from suite.recordings.readers.formats import format_of, siblings
from suite.recordings.readers.isolation import isolated
from suite.recordings.reading import Reading
from suite.recordings.units import MICROVOLTS, is_plausible, typical_size


def is_plain(path: Path) -> bool:
    """Whether it is an array, and no recording system's format."""
    return format_of(path) is None


def is_text(path: Path) -> bool:
    return is_plain(path) and path.suffix.lower() not in matlab.SUFFIXES


def refuse_unfit(path: Path, members: tuple[Path, ...] = ()) -> None:
    """Refuse, without reading it, a recording that was never fetched or is too large."""
    known = format_of(path)
    for part in (path, *members, *siblings(path, known.companions if known else ())):
        refuse_pointer(part)
        check_size(part, MAX_BYTES)


@contextmanager
def reading_errors(path: Path, members: tuple[Path, ...] = ()) -> Iterator[None]:
    """Whatever goes wrong becomes a UserError, whose message does not repeat the file's name."""
    known = format_of(path)
    try:
        refuse_unfit(path, members)
        if path.is_file() and not path.stat().st_size:
            raise UserError("it is empty. Copy it again.")
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds on a damaged file
        reason, how = describe(error).splitlines()[0].rstrip("."), f" as {known.name}" if known else ""
        raise UserError(f"it cannot be read{how} ({reason}). It may be damaged or truncated: copy it again.") from error


def _with_the_card_s_unit(contents: Contents, unit: str) -> None:
    """It serves where the file names none, and where the file's own would give no EEG and the card's does."""
    signal, own = contents.signal, contents.stored_unit
    if not signal.unit:
        if unit in MICROVOLTS:
            contents.signal = replace(signal, data=signal.data * MICROVOLTS[unit], unit="uV")
            contents.from_card.append("unit")
        return
    if not own or unit == own:
        return
    size, factor = typical_size(signal), MICROVOLTS.get(unit, 1) / MICROVOLTS[own]
    if not is_plausible(size) and (unit == "unknown" or is_plausible(size * factor)):
        contents.signal = replace(signal, data=signal.data * factor, unit=None if unit == "unknown" else "uV")
        contents.from_card.append("unit")
        contents.notes.append(f"its own unit, {own}, would give no EEG, so the card's is used.")
    elif unit not in ("uV", "unknown"):  # microvolts are what it is read in anyway
        contents.against_card["unit"] = own


def read_file(
    path: Path, reading: Reading, sidecars: tuple[Path, ...] = (), members: tuple[Path, ...] = ()
) -> Contents:
    """members: where `path` is a folder with a file for each channel, those files."""
    with reading_errors(path, members):
        if known := format_of(path):
            arguments = path, known, reading, sidecars
            contents = isolated(devices.read, *arguments) if known.can_crash else devices.read(*arguments)
        elif members:
            contents = arrays.read_channel_files(members, reading)
        elif is_text(path):
            contents = columns.read_text(path, reading)
        else:
            contents = arrays.read_binary(path, reading)
        if not contents.signal.data.size:
            raise UserError("it has no samples. Copy it again.")
        if reading.unit:
            _with_the_card_s_unit(contents, reading.unit)
    if reading.rate and not np.isclose(reading.rate, contents.signal.rate, rtol=0.005):
        contents.against_card["rate"] = f"{contents.signal.rate:.4g} Hz"
    return replace(contents, signal=replace(contents.signal, mains=reading.mains or contents.signal.mains))
