"""Reading plain arrays, whose rate and channel names may have to come from the card."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.common.files import stem_of
from suite.recordings.annotations import break_at, epoch_events
from suite.recordings.channels import electrode, reference_of, scalp_channels
from suite.recordings.readers import matlab, text
from suite.recordings.readers.contents import Contents, NeedsCard
from suite.recordings.reading import Reading
from suite.recordings.signal import Signal, joined
from suite.recordings.units import MICROVOLTS


def _without_counter(array: np.ndarray, columns: int) -> np.ndarray:
    """Drop the first column if there is one more than `columns` and it holds row numbers or times."""
    if array.ndim == 2 and array.shape[1] == columns + 1 and text.is_counter(pd.Series(array[:, 0])):
        return array[:, 1:]
    return array


def _one_column(array: np.ndarray, layout: str) -> np.ndarray:
    """Return the array's only column of samples, or raise a UserError that blames `layout`."""
    column = _without_counter(array, 1).squeeze()
    if column.ndim != 1:
        raise UserError(f"its shape is {array.shape}, and 'layout: {layout}' means one column. Correct the layout.")
    return column


def _unstacked(array: np.ndarray, count: int) -> np.ndarray:
    """Cut one column, in which `count` channels follow each other, into the shape (1, channels, samples)."""
    column = _one_column(array, "stacked")
    if len(column) % count:
        raise UserError(f"its {len(column):,} values cannot be cut into the card's {count} channels. Check 'channels'.")
    return column.reshape(1, count, -1)


def oriented(array: np.ndarray, count: int, reading: Reading) -> np.ndarray:
    """Return an array of `count` channels in the shape (epochs, channels, samples), or refuse an unclear shape."""
    if array.dtype.kind not in "iuf":
        raise UserError(f"it holds {array.dtype} values. Save real numbers.")
    if reading.layout == "stacked":
        return _unstacked(array, count)
    array = _without_counter(array[:, None] if array.ndim == 1 else array, count)
    if array.ndim == 3 and array.shape[1] == count:
        return array
    is_certain = not reading.channels or (array.shape.count(count) == 1 and not reading.cell)
    if array.ndim == 3 and is_certain and array.shape[1] == max(array.shape):
        if array.shape[0] == count:
            return array.transpose(2, 0, 1)  # EEGLAB stores channels x samples x epochs
        if array.shape[2] == count:
            return array.transpose(0, 2, 1)
    if array.ndim == 2 and array.shape.count(count) == 1:
        return (array if len(array) == count else array.T)[None]
    cure = "Name every column in 'channels'."
    if array.ndim == 3:
        cure += " Save epochs as epochs x channels x samples. If the first axis is people, give 'layout: people'."
    elif 1 in array.shape:
        cure = "If its channels follow each other in one column, give 'layout: stacked'. If each channel has a file of "
        cure += "its own, give 'layout: channel_files'."
    raise UserError(f"its shape {array.shape} does not fit the card's {count} channels. {cure}")


def channel_of(path: Path) -> str:
    """Return the electrode that a file is named for, as in Fp1.txt or s01_Fp1.txt, or else the file's stem."""
    stem = stem_of(path)
    return next((word for word in [stem, *reversed(re.split(r"[\W_]+", stem))] if electrode(word)), stem)


def _channel(path: Path, reading: Reading) -> np.ndarray:
    """Read a file that holds the samples of one channel."""
    try:
        if path.suffix.lower() in matlab.SUFFIXES:
            return _one_column(matlab.array_of(matlab.load(path), path, reading), "channel_files")
        frame = text.read_samples(path, reading.encoding, one_column=True).frame
        return _one_column(text.as_numbers(frame), "channel_files")
    except UserError as error:
        raise UserError(f"{path.name}: {error}") from error


def contents_of(data: np.ndarray, names: Sequence[str], own_rate: float | None, reading: Reading) -> Contents:
    """Return the scalp channels of an array of shape (epochs, channels, samples) as `Contents`.

    `names` and `own_rate` are the channel names and the rate that the file gives. Where it gives none, the card's are
    used.
    """
    rate = own_rate or reading.rate
    assert rate
    kept, left_out = scalp_channels(names, reading.channels) if names else scalp_channels(reading.channels)
    data = np.ascontiguousarray(data[:, list(kept.values())], dtype=np.float64)
    if text.is_counter(pd.Series(data[0, 0])):
        raise UserError(f"its column {next(iter(kept))} counts the rows, and is no EEG. Check 'channels'.")
    contents = Contents(Signal(data, tuple(kept), rate), left_out, from_card=[] if own_rate else ["rate"])
    contents.reference = reference_of([names[i] for i in kept.values()]) if names else ""
    return contents


def in_unit(contents: Contents, unit: str | None) -> Contents:
    """Convert the contents from `unit`, which the file names, to microvolts. With no unit, they are unchanged."""
    if not unit:
        return contents
    signal = replace(contents.signal, data=contents.signal.data * MICROVOLTS[unit], unit="uV")
    return replace(contents, signal=signal, stored_unit=unit)


def require(reading: Reading, own_rate: float | None, has_names: bool) -> None:
    """Raise `NeedsCard` if neither the file nor the card gives the rate, or if neither gives the channels' names."""
    given = {"rate": own_rate or reading.rate, "channels": has_names or reading.channels}
    if missing := [key for key, value in given.items() if not value]:
        raise NeedsCard(*missing)


def _fieldtrip(struct: dict[str, Any], reading: Reading) -> Contents:
    """Read a FieldTrip struct.

    Trials of equal length become epochs. Trials of different lengths become the unbroken spans of one recording.
    """
    names, trials, times = np.atleast_1d(struct["label"]).tolist(), struct["trial"], struct.get("time", [])
    is_one_trial = isinstance(trials, np.ndarray) and trials.ndim <= (2 if len(names) > 1 else 1)
    trials, times = ([trials], [times]) if is_one_trial else (list(trials), times)
    first_times = np.atleast_1d(times[0] if len(times) and np.ndim(times[0]) else times)
    rate = matlab.own_rate({"fsample": struct.get("fsample")})
    if not rate and len(first_times) > 1:
        rate = round(float(1 / np.diff(first_times).mean()), 3)
    require(reading, rate, has_names=True)
    parts = [contents_of(np.reshape(trial, (1, len(names), -1)), names, rate, reading) for trial in trials]
    signal = joined([part.signal for part in parts], as_epochs=len({np.shape(trial) for trial in trials}) == 1)
    contents = replace(parts[0], annotations=[break_at(sample, signal.rate) for sample in signal.breaks])
    onset = float(first_times[0]) if len(signal.data) > 1 and len(first_times) else 0.0
    if onset > 0 and np.ndim(times[0]) and not np.isclose(times[-1][0], onset):
        onset = 0.0  # The trials are pieces of one recording, and keep its clock.
    contents.signal = replace(signal, breaks=(), onset=onset)
    if len(signal.data) > 1 and np.size(struct.get("trialinfo", ())) >= len(trials):
        seconds, codes = signal.seconds / len(trials), np.reshape(struct["trialinfo"], (len(trials), -1))[:, 0]
        contents.annotations = epoch_events([f"{code:g}" for code in codes], onset, seconds, signal.rate)
    return contents


def read_binary(path: Path, reading: Reading) -> Contents:
    """Read a recording from a MATLAB or NumPy file."""
    variables = matlab.load(path)
    if struct := matlab.fieldtrip_struct(variables, reading):
        return _fieldtrip(struct, reading)
    if not reading.variable and (vectors := matlab.channel_vectors(variables)):
        array, names = np.array(list(vectors.values())), list(vectors)
    else:
        array = matlab.array_of(variables, path, reading)
        names = matlab.own_channels(variables, array.shape)
    rate = matlab.own_rate(variables)
    require(reading, rate, bool(names))
    for_orienting = reading.model_copy(update={"channels": ()}) if names else reading
    contents = contents_of(oriented(array, len(names or reading.channels), for_orienting), names, rate, reading)
    contents.annotations = matlab.own_events(variables, contents.signal.rate)
    return in_unit(contents, matlab.own_unit(variables))


def read_channel_files(paths: Sequence[Path], reading: Reading) -> Contents:
    """Read a recording that has one file for each channel."""
    require(reading, None, has_names=True)
    kept, left_out = scalp_channels([channel_of(path) for path in paths], reading.channels)
    channels = {paths[position].name: _channel(paths[position], reading) for position in kept.values()}
    by_length = sorted(channels, key=lambda name: len(channels[name]))
    shortest, longest = by_length[0], by_length[-1]
    if len(channels[shortest]) < len(channels[longest]):
        raise UserError(
            f"{shortest} has {len(channels[shortest])} samples, and {longest} {len(channels[longest])}. "
            "Copy it again, or list this folder under 'exclude' in dataset.yaml."
        )
    return replace(contents_of(np.array([list(channels.values())]), list(kept), None, reading), left_out=left_out)
