"""Samples as text: any suffix and separator, gzipped or not, with or without a header."""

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

LEAST_SAMPLES = 150  # fewer rows of numbers are a list of something, and no recording

_LABELS = re.compile(r"\blabels:([^,\n]+)")  # among other facts, in the first line of Emotiv's older exports

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Samples:
    header: list[str]  # empty if the file names no column
    frame: pd.DataFrame  # its columns are numbered
    preamble: str = ""  # the lines before the samples
    unit: str | None = None  # from a row of units under the header


def is_numeric(cells: list[str]) -> bool:
    if cells and cells[0].startswith(("# ", "%")):  # a comment, though it may give a number
        return False
    return sum(map(is_number, cells)) >= max(1, sum(map(bool, cells)) / 2)


def _first_samples(rows: Rows) -> int | None:
    return next((i for i in range(len(rows)) if all(is_numeric(cells) for _, cells in rows[i : i + 2])), None)


def looks_like_samples(rows: list[list[str]], head: str) -> bool:
    """Whether a file that begins with `head` has many rows of numbers, or very long ones. `rows` are its first."""
    if not rows or not is_numeric(rows[-1]):
        return False
    lines = max(head.count("\n"), head.count("\r"))
    return max(len(rows[-1]), lines) >= LEAST_SAMPLES or len(head) > 2**16


def is_counter(column: pd.Series) -> bool:
    """Whether it rises in even steps, as row numbers and times do and EEG never does."""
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
        converters=dict.fromkeys(texts, lambda cell: cell and f"'{cell}"),  # Or pandas would drop a group called NA.
    )
    for column in texts:
        frame[column] = frame[column].astype(object).str[1:]
    return frame.loc[: frame.last_valid_index()]  # an empty row between samples is a gap, and stays


def _channels_in_rows(frame: pd.DataFrame) -> Samples:
    """Each row may begin with its channel's name."""
    frame = frame.dropna(axis=1, how="all")
    if not any(electrode(str(name)) for name in frame[0]):
        return Samples([], frame)
    return Samples([str(name).strip() for name in frame[0]], pd.DataFrame(frame.iloc[:, 1:].to_numpy(float).T))


def read_samples(path: Path, encoding: str | None, texts: tuple[int, ...] = (), one_column: bool = False) -> Samples:
    """texts: the columns that hold no numbers. one_column: a lone comma in each row is a decimal comma."""
    encoding, head = head_of(path, encoding)
    separator, rows = split_rows(head, path, 3 * HEAD_LINES)
    if (first := _first_samples(rows)) is None:
        raise UserError("it holds no rows of samples. List it under 'exclude', or narrow 'files' in dataset.yaml.")
    line, cells = rows[first]
    above = [names for _, names in rows[:first] if sum(map(bool, names)) > (len(cells) - 1) / 2]
    header, unit = above[-1] if above and above[-1] is rows[first - 1][1] else [], None
    if _LABELS.search(",".join(header)):
        header = []
    if len(above) > 1 and header and any(map(electrode, above[-2])) and not any(map(electrode, header)):
        header, unit = above[-2], next(filter(None, map(unit_named, header)), None)
    if not header and len(cells) > 2 and cells in ([str(i + start) for i in range(len(cells))] for start in (0, 1)):
        line += 1  # the column numbers that pandas writes
    commas = separator != "," and any(re.search(r"\d,\d", cell) for _, cells in rows[first:] for cell in cells)
    has_optional_last = bool(header) and len(header) == len(cells) + 1 and bool(header[-1])  # as a column of notes is
    frame = _parse(
        path, separator, "," if commas else ".", encoding, line - 1, texts, len(header) if has_optional_last else None
    )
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
    try:
        return frame.to_numpy(dtype=float)
    except ValueError as error:
        raise UserError(f"a cell is no number ({error}). Use one kind of decimal mark, and no units.") from None
