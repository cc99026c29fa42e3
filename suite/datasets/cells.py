"""Reading the columns of a DataFrame as text or as numbers."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from suite.common.delimited import is_number
from suite.common.errors import UserError
from suite.datasets.finding.missing import Codes, codes_in, on_codes
from suite.datasets.finding.tables import thousands_doubt, value_of
from suite.datasets.findings import Findings, some

_FORMATTED_NUMBER = re.compile(r"[-+(<>]?\s*\d[\d\s.,']*[-)%]?")  # such as 1,250.5 or (3), which are then refused
_NO_RESULT = {".", "None", "#NULL!", "#DIV/0!", "#NUM!", "#VALUE!"}  # as SPSS, Python and spreadsheets write a gap
_PLAIN_CHARACTERS = re.compile(r"[-+0-9eE.]+|[-+0-9eE,]+")  # with a decimal point, or with a decimal comma


def cell_text(value: Any) -> str:
    """Return a value as a table's cell would hold it: empty if it is missing, and 1 for 1.0."""
    if pd.isna(value):
        return ""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else " ".join(str(value).split())


def texts_in(column: pd.Series) -> list[str]:
    """Return each cell of a column as text. A cell that holds an array is empty."""
    try:
        positions, distinct = pd.factorize(column, use_na_sentinel=False)
    except TypeError:
        return [cell_text(value) if pd.api.types.is_scalar(value) else "" for value in column]
    texts = [cell_text(value) if pd.api.types.is_scalar(value) else "" for value in distinct]
    return [texts[position] for position in positions]


def holds_numbers(column: pd.Series) -> bool:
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
    if thousands_doubt(cells, ""):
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
    cells = ["" if cell in _NO_RESULT else cell for cell in cells]
    if unread := [f"'{cell}'" for cell in cells if cell and not is_number(cell)]:
        cure = "Write plain numbers, or make the column 'unused' with the card's 'roles'."
        raise UserError(f"The column '{column.name}' holds text among its numbers: {some(unread, 3)}. {cure}")
    if any("," in cell for cell in cells) and any("." in cell for cell in cells):
        raise UserError(f"The column '{column.name}' has both commas and points. Remove any marks for thousands.")
    if doubt := thousands_doubt(cells, str(column.name)):
        raise UserError(doubt)
    return _floats([cell.replace("\u2212", "-") for cell in cells])


def measurements(column: pd.Series) -> np.ndarray | None:
    """Return a column's numbers, or None if it holds anything else. A column with no value at all is all NaN."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    try:
        return numbers_in(column)
    except UserError:
        return None


def without_codes(columns: Mapping[str, np.ndarray], stated: Codes, findings: Findings) -> dict[str, np.ndarray]:
    """Return the columns with NaN in place of infinite values and of codes such as -999, and warn of guessed codes."""
    cleaned = {}
    for heading, numbers in columns.items():
        codes = codes_in(numbers, stated)
        if codes and stated is None:
            findings.add("missing_code", f"'{heading}'", on_codes(codes), blocking=False)
        cleaned[heading] = np.where(np.isinf(numbers) | np.isin(numbers, codes), np.nan, numbers)
    return cleaned
