"""Reading a table of ready-made features, and telling its features from its other columns."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.delimited import is_number
from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.covariates import usual_headings
from suite.datasets.finding.participants import IDS
from suite.datasets.finding.tables import read_table, value_of
from suite.datasets.findings import Findings, some
from suite.datasets.names import find_columns, plain
from suite.datasets.numbers import thousands_doubt

_BOOKKEEPING = re.compile(
    r"(epoch|trial|window|segment|session|visit|run|block|row|recording|file|fold)(id|no|nr|number|index|idx)?"
    r"|index|level\d+|unnamed:\d+|"
)
_FORMATTED_NUMBER = re.compile(r"[-+(<>]?\s*\d[\d\s.,']*[-)%]?")  # such as 1,250.5 or (3), which are then refused
_PLAIN_CHARACTERS = re.compile(r"[-+0-9eE.]+|[-+0-9eE,]+")  # with a decimal point, or with a decimal comma


def read_frame(path: Path, card: Card) -> pd.DataFrame:
    """Read a text file or a workbook as a table of text."""
    if not path.is_file():
        raise UserError(f"There is no table {path}. Correct 'table' in dataset.yaml, which is relative to the card.")
    table = read_table(path, card.encoding, lambda header: find_columns(header, card.id_column, IDS))
    if not table.header:
        raise UserError(f"{path} is empty. Give it a header, and a row for each person.")
    return pd.DataFrame([cells for _, cells in table.lines], columns=table.header, dtype=object)


def cell_text(value: Any) -> str:
    """Return a value as a table's cell would hold it: empty if it is missing, and 1 for 1.0."""
    if pd.isna(value):
        return ""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else " ".join(str(value).split())


def one_column(headings: Sequence[str], named: str | None, usual: Sequence[str], key: str) -> str:
    """Return the heading that the card names as `key`, or else the only one of the `usual` headings."""
    found = [named] if named in headings else [headings[position] for position in find_columns(headings, named, usual)]
    if named and not found:
        raise UserError(f"The table has no column '{named}'. {suggest(named, headings[:200])}")
    if len(found) != 1 or not found[0]:
        candidates = some(f"'{heading}'" for heading in found or headings)
        raise UserError(f"Say which column is meant, with '{key}' in dataset.yaml. The table has {candidates}.")
    return found[0]


def _is_numeric(column: pd.Series) -> bool:
    """Say whether a column is meant to hold numbers. A few cells of text do not make it a column of text."""
    if pd.api.types.is_numeric_dtype(column):
        return True
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    cells = [cell for cell in map(value_of, map(str, column.dropna())) if cell]
    return 2 * sum(bool(is_number(cell) or _FORMATTED_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _floats(cells: list[str]) -> np.ndarray:
    return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])


def _plain_numbers(column: pd.Series) -> np.ndarray | None:
    """Return a column of text as floats if no cell needs cleaning, and otherwise None. This is the usual, quick way."""
    cells = column.tolist() if pd.api.types.is_string_dtype(column.dtype) else []
    if set(map(type, cells)) != {str} or not _PLAIN_CHARACTERS.fullmatch("".join(cells)):
        return None
    if thousands_doubt(list(filter(None, cells)), ""):
        return None
    try:
        return _floats(cells)
    except ValueError:  # A date, for example, has the same characters.
        return None


def numbers_in(column: pd.Series) -> np.ndarray:
    """Return a column as floats, with NaN where a value is missing. Text may have a decimal comma."""
    if pd.api.types.is_complex_dtype(column):
        raise UserError(f"The column '{column.name}' holds complex numbers. Give their sizes or their real parts.")
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    numbers = _plain_numbers(column)
    if numbers is not None:
        return numbers
    cells = [value_of(cell_text(value)) if np.ndim(value) == 0 else "an array" for value in column]
    if unread := [f"'{cell}'" for cell in cells if cell and not is_number(cell)]:
        cure = "Write plain numbers, or choose the columns with 'features'."
        raise UserError(f"The column '{column.name}' holds text among its numbers: {some(unread, 3)}. {cure}")
    if any("," in cell for cell in cells) and any("." in cell for cell in cells):
        raise UserError(f"The column '{column.name}' has both commas and points. Remove any marks for thousands.")
    if doubt := thousands_doubt(list(filter(None, cells)), str(column.name)):
        raise UserError(doubt)
    return _floats([cell.replace("\u2212", "-") for cell in cells])


def _measurements(column: pd.Series) -> np.ndarray | None:
    """Return a column's numbers, or None if it holds text or only counts the rows."""
    numbers = _plain_numbers(column)
    if numbers is None:
        if not _is_numeric(column):
            return None
        numbers = numbers_in(column)
    counts_rows = len(numbers) > 2 and (np.diff(numbers) == 1).all()
    return None if counts_rows else numbers


def _is_bookkeeping(heading: str) -> bool:
    """Say whether a heading is that of a covariate, a counter or an id."""
    return bool(usual_headings(heading) or _BOOKKEEPING.fullmatch(plain(heading)) or find_columns(IDS, heading))


def _chosen_by_card(candidates: Sequence[str], patterns: Sequence[str]) -> list[str]:
    def matching(pattern: str) -> set[str]:
        found = {pattern} & set(candidates) or {heading for heading in candidates if fnmatchcase(heading, pattern)}
        if not found:
            raise UserError(f"'features' has '{pattern}', which fits no column. {suggest(pattern, candidates[:200])}")
        return found

    chosen = set().union(*map(matching, patterns))
    return [heading for heading in candidates if heading in chosen]


def feature_columns(frame: pd.DataFrame, taken: Sequence[str], card: Card, findings: Findings) -> dict[str, np.ndarray]:
    """Return each feature's numbers. `taken` has the headings of the id and the label, which are never features."""
    named = set(map(plain, card.named_columns))
    candidates = [heading for heading in frame.columns if heading not in taken and plain(heading) not in named]
    if card.features:
        return {heading: numbers_in(frame[heading]) for heading in _chosen_by_card(candidates, card.features)}
    measured = {heading: _measurements(frame[heading]) for heading in candidates if not _is_bookkeeping(heading)}
    features = {heading: numbers for heading, numbers in measured.items() if numbers is not None}
    if not features:
        raise UserError("The table has no column of numbers to use as a feature. Add some, or name them in 'features'.")
    if others := [f"'{heading}'" for heading in candidates if heading not in features]:
        message = f"These columns are not used as features: {some(others, 30)}. 'features' chooses the columns."
        findings.add("columns", "", message, blocking=False)
    return features
