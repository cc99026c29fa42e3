"""Reading a text file's columns: the EEG, and the rate, gaps and events that the other columns give."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.recordings.annotations import break_at, from_codes, from_trigger
from suite.recordings.channels import scalp_channels
from suite.recordings.readers import text, timing
from suite.recordings.readers.arrays import contents_of, in_unit, oriented, require
from suite.recordings.readers.contents import Contents
from suite.recordings.reading import Reading
from suite.recordings.units import unit_named

_MARKERS = re.compile(
    r"marker(s|\d|[ _]?channel|[ _]?value\w*)?|events?([ _]?id)?|triggers?|stim\w*|annotations?|elements", re.I
)
_TRIGGERS = re.compile(
    r"triggers?|stim?([ _]?(channel|\d+))?", re.I
)  # They hold a line's level, and not a list of marks.

RATE_TOLERANCE = 0.05  # how far a rate that is measured from jittering times may be from the expected rate


def _named_columns(samples: text.Samples, reading: Reading) -> tuple[np.ndarray, list[str], dict[str, pd.Series]]:
    """Return the EEG of a file with a header, the names of its columns, and the other columns by name."""
    kept = list(scalp_channels(samples.header, reading.channels)[0].values())
    frame, others = samples.frame, {name: i for i, name in enumerate(samples.header) if i not in kept}
    markers = [i for name, i in others.items() if _MARKERS.fullmatch(name)]
    # A row that holds only a marker is not a lost sample. The row is dropped, and its marker moves to the next row.
    marker_only = frame[kept].isna().all(axis=1) & frame[markers].notna().any(axis=1)
    if marker_only.any():
        frame = frame.copy()
        frame[markers] = frame[markers].fillna(frame[markers].where(marker_only, axis=0).shift())
        frame = frame[~marker_only]
    data = text.as_numbers(frame[kept]).T[None]
    return data, [samples.header[i] for i in kept], {name: frame[i] for name, i in others.items()}


def read_text(path: Path, reading: Reading) -> Contents:
    """Read a recording from a text file."""
    samples = text.read_samples(path, reading.encoding, one_column=reading.layout == "stacked")
    header_rate, names, others = timing.stated_rate(samples.preamble), list[str](), dict[str, pd.Series]()
    has_header = bool(samples.header) and reading.layout != "stacked"
    if has_header:
        data, names, others = _named_columns(samples, reading)
    else:
        require(reading, header_rate, has_names=False)
        data = oriented(text.as_numbers(samples.frame), len(reading.channels), reading)
        if samples.frame.shape == (data.shape[-1], data.shape[1] + 1):
            others = {"": samples.frame.iloc[:, 0]}
    expected = header_rate or reading.rate
    times = timing.timing_of(others, expected)
    tolerance = 0.005 if times.is_exact else RATE_TOLERANCE
    agrees = times.rate and expected and abs(times.rate / expected - 1) <= tolerance
    if header_rate and times.rate and not agrees:
        raise UserError(f"its header says {header_rate:g} Hz, and its times {times.rate:.4g} Hz. Export it again.")
    rate = header_rate or (expected if agrees else times.rate)
    require(reading, rate, has_header)
    contents = contents_of(data, names, rate, reading)
    rate = contents.signal.rate
    contents.start, contents.annotations = times.start, [break_at(sample, rate) for sample in times.breaks]
    for name, column in others.items():
        if _TRIGGERS.fullmatch(name) and pd.api.types.is_numeric_dtype(column):
            contents.annotations += from_trigger(column.fillna(0).to_numpy(float), rate)
        elif _MARKERS.fullmatch(name):
            contents.annotations += from_codes(column.astype(object).where(column.notna(), 0).to_numpy(), rate)
    if has_header:
        contents.left_out = scalp_channels(samples.header, reading.channels)[1]
        units = {unit_named(match[0]) for name in names if (match := re.search(r"[(\[]\w+[)\]]$", name))}
        return in_unit(contents, samples.unit or (units.pop() if len(units) == 1 else None))
    return contents
