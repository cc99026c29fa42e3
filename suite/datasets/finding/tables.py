"""The reading of tables as spreadsheets save them: as text or a workbook, perhaps with a title above the header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

from suite.common.delimited import is_number, split_rows
from suite.common.errors import UserError
from suite.common.pointers import missing_content
from suite.common.text import check_size, read_text
from suite.datasets.card import Card
from suite.datasets.finding.archives import check_zip
from suite.datasets.names import group_key

SUFFIXES = (".tsv", ".csv", ".xlsx")
UNREAD_SUFFIXES = (".xls", ".ods", ".numbers", ".sav", ".dta")
MAX_BYTES = 2**26
HEADER_LINES = 30
_MISSING = {"", "n/a", "#n/a", "na", "nan", "null", "-", "?", "unknown"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Line = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The header of a table, and the lines below it."""

    path: Path
    header: list[str]
    lines: list[Line]  # Each has a cell for every heading.


def text_of(cell: str) -> str:
    """Undo what spreadsheets do to a cell: a leading quote, a formula for text, and 1.0 for 1."""
    if cell.startswith(("=", "'")):
        cell = re.sub(r'^="(.*)"$|^\'', r"\1", cell)
    cell = " ".join(cell.split())
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", cell) if cell.endswith("0") else cell


def value_of(text: str) -> str:
    """Return the text, or an empty string if it stands for a missing value."""
    return "" if text.casefold() in _MISSING else text


def groups_in(cells: Sequence[str], heading: str, card: Card) -> list[str]:
    """Return the group that each cell of a column stands for, which is empty for a missing value.

    With a `label_cutoff`, the cells are scores and the groups are high and low. A cell that looks like a missing value
    is a group if the card names it, and so is - in a column that also has +.
    """
    if card.label_cutoff is not None:
        scores = [
            float(cell.replace(",", ".").replace("\u2212", "-")) if is_number(value_of(cell)) else None
            for cell in cells
        ]
        return [
            "" if score is None else f"{'high' if score >= card.label_cutoff else 'low'} {heading}" for score in scores
        ]
    named = {group_key(name) for name in card.named_groups} | ({"-"} if "+" in cells else set())
    return [cell if group_key(cell) in named else value_of(cell) for cell in cells]


def _sheets(path: Path, encoding: str | None) -> list[list[Line]]:
    """Return the lines of each sheet of a workbook. A text file counts as one sheet."""
    if reason := missing_content(path):
        raise UserError(f"{path}: {reason}")
    if not path.is_file():
        raise UserError(f"There is no table {path}. Correct 'participants' in dataset.yaml.")
    check_size(path, MAX_BYTES)
    with path.open("rb") as file:
        start = file.read(4)
    if start == _OLD_EXCEL or (path.suffix.lower() in UNREAD_SUFFIXES and (start[:2] == b"PK" or start[:1] in b"$<")):
        raise UserError(f"{path} is in a format that is not read. Open it, and save it as .xlsx or .csv.")
    if path.suffix.lower() != ".xlsx":
        text = read_text(path, MAX_BYTES, encoding)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise UserError(f"{path}, line {line}: it holds a NUL byte, so it is damaged. Copy or export it again.")
        return [split_rows(text, path)[1]]
    import openpyxl

    check_zip(path, 8 * MAX_BYTES)
    try:
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [
                [["" if cell is None else str(cell).strip() for cell in row] for row in sheet.values] for sheet in book
            ]
    except (BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise UserError(f"{path} is not a readable workbook. Save it again as .xlsx or .csv.") from None
    return [[(line, cells) for line, cells in enumerate(sheet, 1) if any(cells)] for sheet in sheets]


def _table(path: Path, header: list[str], body: list[Line]) -> Table:
    """Build a table with each line padded to the header's width, leaving out repeats of the header."""
    for line, cells in body:
        if any(cells[len(header) :]) or any(cell.count("\n") > 3 for cell in cells[-1:]):
            raise UserError(f"{path}, line {line}: the cells do not fit the header. Check its separators and quotes.")
    padded = [
        (line, [*map(text_of, cells), *[""] * len(header)][: len(header)]) for line, cells in body if cells != header
    ]
    return Table(path, header, padded)


def read_table(path: Path, encoding: str | None, *tests: Callable[[list[str]], object]) -> Table:
    """Read a table, and take for its header the first row that passes the first test, or else the second, and so on.

    If no row passes any test, the table has the fullest row for its header, and no lines.
    """
    sheets = _sheets(path, encoding)
    for is_header in tests:
        for sheet in sheets:
            for number, (_, cells) in enumerate(sheet[:HEADER_LINES]):
                if is_header(cells):
                    return _table(path, cells, sheet[number + 1 :])
    rows = (cells for sheet in sheets for _, cells in sheet[:HEADER_LINES])
    return Table(path, max(rows, key=lambda cells: sum(map(bool, cells)), default=[]), [])
