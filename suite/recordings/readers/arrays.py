"""Plain arrays, whose rate and channel names may have to come from the card."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.common.files import stem_of
from suite.recordings.channels import electrode, scalp_channels
from suite.recordings.readers import matlab, text
from suite.recordings.readers.contents import MICROVOLTS, Contents
from suite.recordings.reading import Reading
from suite.recordings.signal import Signal


def _without_counter(array: np.ndarray, columns: int) -> np.ndarray:
    """Where there is one column more than expected, and the first numbers the rows or gives their times."""
    if array.ndim == 2 and array.shape[1] == columns + 1 and text.is_counter(pd.Series(array[:, 0])):
        return array[:, 1:]
    return array


def _one_column(array: np.ndarray, layout: str) -> np.ndarray:
    column = _without_counter(array, 1).squeeze()
    if column.ndim != 1:
        raise UserError(f"its shape is {array.shape}, and 'layout: {layout}' means one column. Correct the layout.")
    return column


def _unstacked(array: np.ndarray, count: int) -> np.ndarray:
    column = _one_column(array, "stacked")
    if len(column) % count:
        raise UserError(f"its {len(column):,} values cannot be cut into the card's {count} channels. Check 'channels'.")
    return column.reshape(1, count, -1)


def _oriented(array: np.ndarray, reading: Reading) -> np.ndarray:
    """As epochs x channels x samples."""
    count = len(reading.channels)
    if array.dtype.kind not in "iuf":
        raise UserError(f"it holds {array.dtype} values. Save real numbers.")
    if reading.layout == "stacked":
        return _unstacked(array, count)
    array = _without_counter(array[:, None] if array.ndim == 1 else array, count)
    if array.ndim == 3 and array.shape[1] == count:
        return array
    if array.ndim == 2 and array.shape.count(count) == 1:
        return (array if len(array) == count else array.T)[None]
    cure = "Name every column in 'channels'."
    if array.ndim == 3:
        cure += " Save epochs as epochs x channels x samples. If the first axis is people, give 'layout: people'."
    elif 1 in array.shape:
        cure = "If its channels follow each other in one column, give 'layout: stacked'. If each channel has a file of "
        cure += "its own, give 'layout: channel_files'."
    raise UserError(f"its shape {array.shape} does not fit the card's {count} channels. {cure}")


def _require(reading: Reading, has_names: bool) -> float:
    if not reading.rate or not (has_names or reading.channels):
        needed = "'rate'" if has_names else "'rate' and 'channels'"
        raise UserError(f"a plain array needs {needed} in dataset.yaml. 'eeg-suite datasets init' drafts one.")
    return reading.rate


def _contents(data: np.ndarray, names: Sequence[str], left_out: list[str], rate: float, reading: Reading) -> Contents:
    data = np.multiply(data, MICROVOLTS[reading.unit or "uV"], dtype=np.float64, order="C")
    if text.is_counter(pd.Series(data[0, 0])):
        raise UserError(f"its column {names[0]} counts the rows, and is no EEG. Check 'channels' against the columns.")
    return Contents(Signal(data, tuple(names), rate, reading.unit and "uV"), left_out)


def _unnamed(array: np.ndarray, reading: Reading) -> Contents:
    rate = _require(reading, has_names=False)
    kept, left_out = scalp_channels(reading.channels)
    return _contents(_oriented(array, reading)[:, list(kept.values())], list(kept), left_out, rate, reading)


def read_binary(path: Path, reading: Reading) -> Contents:
    return _unnamed(matlab.array_of(matlab.load(path), path, reading), reading)


def read_text(path: Path, reading: Reading) -> Contents:
    samples = text.read_samples(path, reading.encoding, one_column=reading.layout == "stacked")
    if not samples.header or reading.layout == "stacked":
        return _unnamed(text.as_numbers(samples.frame), reading)
    rate = _require(reading, has_names=True)
    kept, left_out = scalp_channels(samples.header, reading.channels)
    return _contents(text.as_numbers(samples.frame[list(kept.values())]).T[None], list(kept), left_out, rate, reading)


def channel_of(path: Path) -> str:
    """The electrode that a file is named for, as in Fp1.txt or s01_Fp1.txt; or else its whole name."""
    stem = stem_of(path)
    return next((word for word in [stem, *reversed(re.split(r"[\W_]+", stem))] if electrode(word)), stem)


def _channel(path: Path, reading: Reading) -> np.ndarray:
    try:
        if path.suffix.lower() in matlab.SUFFIXES:
            return _one_column(matlab.array_of(matlab.load(path), path, reading), "channel_files")
        frame = text.read_samples(path, reading.encoding, one_column=True).frame
        return _one_column(text.as_numbers(frame), "channel_files")
    except UserError as error:
        raise UserError(f"{path.name}: {error}") from error


def read_channel_files(paths: Sequence[Path], reading: Reading) -> Contents:
    rate = _require(reading, has_names=True)
    kept, left_out = scalp_channels([channel_of(path) for path in paths], reading.channels)
    channels = {paths[position].name: _channel(paths[position], reading) for position in kept.values()}
    by_length = sorted(channels, key=lambda name: len(channels[name]))
    shortest, longest = by_length[0], by_length[-1]
    if len(channels[shortest]) < len(channels[longest]):
        raise UserError(
            f"{shortest} has {len(channels[shortest])} samples, and {longest} {len(channels[longest])}. "
            "Copy it again, or list this folder under 'exclude' in dataset.yaml."
        )
    return _contents(np.array([list(channels.values())]), list(kept), left_out, rate, reading)
