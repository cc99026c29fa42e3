"""Plain arrays, whose rate and channel names come from the card."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.delimited import head_of, is_number, split_rows
from suite.common.errors import UserError, suggest
from suite.recordings.channels import scalp_channels
from suite.recordings.readers.contents import MICROVOLTS, Contents
from suite.recordings.reading import Reading
from suite.recordings.signal import Signal

SUFFIXES = (".mat", ".npy", ".csv")


def _matrices(value: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _matrices(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, np.ndarray) and value.ndim > 1 and value.dtype.kind in "iuf":
        yield name, value


def _mat(path: Path, variable: str | None) -> np.ndarray:
    from pymatreader import read_mat

    found = dict(_matrices(read_mat(path)))
    name = variable or (next(iter(found)) if len(found) == 1 else path.stem)
    if name not in found:
        raise UserError(
            f"it is not clear which array holds the EEG. Give 'variable' in the card. {suggest(name, found)}"
        )
    return found[name]


def read_samples(
    path: Path, encoding: str | None, text_columns: tuple[int, ...] = ()
) -> tuple[list[str], pd.DataFrame]:
    """A CSV file's header, if it has one, and its rows. The columns are numbered."""
    encoding, head = head_of(path, encoding)
    separator, rows = split_rows(head, path)
    numeric = [sum(map(is_number, cells)) >= max(1, sum(map(bool, cells)) / 2) for _, cells in rows]
    first = next((i for i in range(len(rows)) if all(numeric[i : i + 2])), None)
    if first is None:
        raise UserError("it holds no rows of samples. Move it, or narrow 'files' in dataset.yaml.")
    line, cells = rows[first]
    header = rows[first - 1][1] if first and sum(map(bool, rows[first - 1][1])) > (len(cells) - 1) / 2 else []
    if not header and len(cells) > 2 and cells in ([str(i + start) for i in range(len(cells))] for start in (0, 1)):
        line += 1  # the column numbers that pandas writes
    commas = separator != "," and any(re.search(r"\d,\d", cell) for _, cells in rows[first:] for cell in cells)
    frame = pd.read_csv(
        path,
        sep=separator,
        decimal="," if commas else ".",
        encoding=encoding,
        header=None,
        skiprows=line - 1,
        skipinitialspace=True,
        dtype=dict.fromkeys(text_columns, str),
    )
    frame = frame.loc[: frame.last_valid_index()]  # an empty row between samples is a gap, and stays
    if header and any(header[frame.shape[1] :]):
        raise UserError(
            f"its header has {len(header)} names, and its rows {frame.shape[1]} cells. Check the separators."
        )
    if header and frame.iloc[:, len(header) :].notna().any(axis=None):
        raise UserError("its rows have more cells than its header. With decimal commas, separate cells by semicolons.")
    return header[: frame.shape[1]], frame.iloc[:, : len(header)] if header else frame.dropna(axis=1, how="all")


def as_numbers(frame: pd.DataFrame) -> np.ndarray:
    try:
        return frame.to_numpy(dtype=float)
    except ValueError as error:
        raise UserError(f"a cell is no number ({error}). Use one kind of decimal mark, and no units.") from None


def _oriented(array: np.ndarray, count: int) -> np.ndarray:
    if array.dtype.kind not in "iuf":
        raise UserError(f"it holds {array.dtype} values. Save real numbers.")
    if array.ndim == 3 and array.shape[1] == count:
        return array
    if array.ndim == 2 and array.shape.count(count) == 1:
        return (array if len(array) == count else array.T)[None]
    raise UserError(
        f"its shape {array.shape} does not fit the card's {count} channels. Name every column in 'channels', and "
        "save samples x channels, channels x samples, or epochs x channels x samples."
    )


def read(path: Path, reading: Reading) -> Contents:
    suffix = path.suffix.lower()
    header, frame = read_samples(path, reading.encoding) if suffix == ".csv" else ([], pd.DataFrame())
    if not reading.rate or not (header or reading.channels):
        needed = "'rate'" if header else "'rate' and 'channels'"
        raise UserError(f"a plain array needs {needed} in dataset.yaml. 'eeg-suite datasets init' drafts one.")
    kept, left_out = scalp_channels(header, reading.channels) if header else scalp_channels(reading.channels)
    if header:
        data = as_numbers(frame[list(kept.values())]).T[None]
    else:
        load = {
            ".csv": lambda: as_numbers(frame),
            ".npy": lambda: np.load(path),
            ".mat": lambda: _mat(path, reading.variable),
        }
        data = _oriented(load[suffix](), len(reading.channels))[:, list(kept.values())]
    data = np.multiply(data, MICROVOLTS[reading.unit or "uV"], dtype=np.float64, order="C")
    return Contents(Signal(data, tuple(kept), reading.rate, reading.unit and "uV"), left_out)
