"""Parsing samples that are stored as text: with any suffix and separator, gzipped or not, with or without a header."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.delimited import HEAD_LINES, head_of, is_number, split_rows
from suite.common.errors import UserError
from suite.common.gzipped import gunzip, is_gzipped
from suite.recordings.channels import electrode
from suite.recordings.readers.contents import MAX_BYTES
from suite.recordings.units import unit_named

LEAST_SAMPLES = 150  # fewer rows of numbers are taken for a list of something else, not for a recording

_LABELS = re.compile(r"\blabels:([^,\n]+)")  # Emotiv's older exports list their channels in the first line

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Samples:
    """The table of samples in a text file, and what is written above it."""

    header: list[str]  # empty if the file names no column
    frame: pd.DataFrame  # its columns are numbered
    preamble: str = ""  # the lines before the samples
    unit: str | None = None  # from a row of units under the header


def is_numeric(cells: list[str]) -> bool:
    """Return whether at least half of a row's filled cells are numbers. A comment line is never numeric."""
    if cells and cells[0].startswith(("# ", "%")):  # a comment, though it may give a number
        return False
    return sum(map(is_number, cells)) >= max(1, sum(map(bool, cells)) / 2)


def _first_samples(rows: Rows) -> int | None:
    """Return the index of the first numeric row that is the last row or is followed by another, or None."""
    return next((i for i in range(len(rows)) if all(is_numeric(cells) for _, cells in rows[i : i + 2])), None)


def looks_like_samples(rows: list[list[str]], head: str) -> bool:
    """Return whether a file has many rows of numbers, or very long ones.

    `head` is the beginning of the file's text, and `rows` are its first rows.
    """
    if not rows or not is_numeric(rows[-1]):
        return False
    lines = max(head.count("\n"), head.count("\r"))
    return max(len(rows[-1]), lines) >= LEAST_SAMPLES or len(head) > 2**16


def is_counter(column: pd.Series) -> bool:
    """Return whether a column rises in even steps, as row numbers and times do and EEG never does."""
    steps = np.diff(pd.to_numeric(column, errors="coerce").to_numpy(float))
    if len(steps) < 20 or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.95)


def _parse(
    path: Path,
    separator: str,
    decimal: str,
    encoding: str,
    skipped: int,
    texts: tuple[int, ...],
    width: int | None = None,
) -> pd.DataFrame:
    """Parse the table that follows the first `skipped` lines. The columns at the positions in `texts` stay text."""
    frame = pd.read_csv(
        io.BytesIO(gunzip(path, MAX_BYTES)) if is_gzipped(path) else path,
        sep=r"\s+" if separator == " " else separator,
        decimal=decimal,
        encoding=encoding,
        compression=None,
        header=None,
        names=range(width) if width else None,
        skiprows=skipped,
        skipinitialspace=True,
        # A quote, which is removed below, stops pandas from reading a group called NA as missing.
        converters=dict.fromkeys(texts, lambda cell: cell and f"'{cell}"),
    )
    for column in texts:
        frame[column] = frame[column].astype(object).str[1:]
    return frame.loc[: frame.last_valid_index()]  # an empty row between samples is a gap, and stays


def _channels_in_rows(frame: pd.DataFrame) -> Samples:
    """Return the samples of a table with a row for each channel, transposing it if its rows are named."""
    frame = frame.dropna(axis=1, how="all")
    if not any(electrode(str(name)) for name in frame[0]):
        return Samples([], frame)
    return Samples([str(name).strip() for name in frame[0]], pd.DataFrame(frame.iloc[:, 1:].to_numpy(float).T))


def read_samples(path: Path, encoding: str | None, texts: tuple[int, ...] = (), one_column: bool = False) -> Samples:
    """Find the header and the table of samples in a text file, and parse them.

    `texts` gives the positions of the columns that hold text rather than numbers. With `one_column`, the file is
    expected to have a single column, so a lone comma in each row is a decimal comma.
    """
    encoding, head = head_of(path, encoding)
    separator, rows = split_rows(head, path, 3 * HEAD_LINES)
    if (first := _first_samples(rows)) is None:
        raise UserError("it holds no rows of samples. List it under 'exclude', or narrow 'files' in dataset.yaml.")
    line, cells = rows[first]
    possible_headers = [names for _, names in rows[:first] if sum(map(bool, names)) > (len(cells) - 1) / 2]
    is_just_above = possible_headers and possible_headers[-1] is rows[first - 1][1]
    header, unit = possible_headers[-1] if is_just_above else [], None
    if _LABELS.search(",".join(header)):
        header = []
    names_above = len(possible_headers) > 1 and any(map(electrode, possible_headers[-2]))
    if names_above and header and not any(map(electrode, header)):  # a row of units lies under the real header
        header, unit = possible_headers[-2], next(filter(None, map(unit_named, header)), None)
    if not header and len(cells) > 2 and cells in ([str(i + start) for i in range(len(cells))] for start in (0, 1)):
        line += 1  # skip the column numbers that pandas writes as a header
    has_decimal_commas = separator != "," and any(
        re.search(r"\d,\d", cell) for _, cells in rows[first:] for cell in cells
    )
    # The last column may be filled in only some rows, as a column of notes is.
    has_optional_last = bool(header) and len(header) == len(cells) + 1 and bool(header[-1])
    decimal, width = "," if has_decimal_commas else ".", len(header) if has_optional_last else None
    frame = _parse(path, separator, decimal, encoding, line - 1, texts, width)
    if has_optional_last and electrode(header[-1]):
        frame = frame.dropna(axis=1, how="all")
    if one_column and separator == "," and frame.shape[1] == 2 and not is_counter(frame[0]):
        return Samples([], _parse(path, ";", ",", encoding, line - 1, ()))
    if frame.shape[1] > max(len(frame), LEAST_SAMPLES):
        return _channels_in_rows(frame)
    preamble = "\n".join(head.splitlines()[: line - 1])
    if not header and (listed := _LABELS.search(preamble)) and len(listed[1].split()) == frame.shape[1]:
        header = listed[1].split()
    if not header:
        return Samples([], frame.dropna(axis=1, how="all"), preamble)
    if frame.shape[1] == len(header) + 1 and frame[len(header)].notna().any() and is_counter(frame[0]):
        header = ["", *header]  # R gives its row numbers no heading
    if any(header[frame.shape[1] :]):
        raise UserError(
            f"its header has {len(header)} names, and its rows {frame.shape[1]} cells. Check the separators."
        )
    if frame.iloc[:, len(header) :].notna().any(axis=None):
        raise UserError("its rows have more cells than its header. With decimal commas, separate cells by semicolons.")
    header = [header[0].lstrip("#% "), *header[1 : frame.shape[1]]]
    return Samples(header, frame.iloc[:, : len(header)], preamble, unit)


def as_numbers(frame: pd.DataFrame) -> np.ndarray:
    """Return a table as an array of floats, or raise a UserError if a cell is not a number."""
    try:
        return frame.to_numpy(dtype=float)
    except ValueError as error:
        raise UserError(f"a cell is no number ({error}). Use one kind of decimal mark, and no units.") from None
