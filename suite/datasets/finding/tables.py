"""The reading of tables as spreadsheets save them: as text or a workbook, perhaps with a title above the header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from suite.common.delimited import is_number, split_rows
from suite.common.errors import UserError
from suite.common.pointers import missing_content
from suite.common.text import check_size, read_text
from suite.datasets.card import Card
from suite.datasets.finding.archives import check_zip
from suite.datasets.finding.missing import codes_in
from suite.datasets.findings import Findings, some
from suite.datasets.names import group_key

SUFFIXES = (".tsv", ".csv", ".xlsx")
UNREAD_SUFFIXES = (".xls", ".ods", ".numbers", ".sav", ".dta")
MAX_BYTES = 2**26
HEADER_LINES = 30
ROW_NAMES = "row.names"
_MISSING = {"", "n/a", "#n/a", "na", "nan", "null", "-", "?", "unknown"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Line = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The header of a table, and the lines below it."""

    path: Path
    header: list[str]
    lines: list[Line]  # Each has a cell for every heading.
    unread: tuple[str, ...] = ()  # the names of the workbook's other sheets that hold anything

    def report(self, findings: Findings) -> None:
        """Say what of the file was not read, or was read by a guess."""
        if self.unread:
            message = (
                f"one sheet is read, and these are not: {some(self.unread)}. If they hold more people or columns, "
                "copy those into the sheet that is read."
            )
            findings.add("sheets", self.path.name, message, blocking=False)
        if self.header[:1] == [ROW_NAMES]:
            findings.notes.append(
                f"The header of {self.path.name} is one cell short, as R writes it. Its first column is '{ROW_NAMES}'."
            )


def text_of(cell: str) -> str:
    """Undo what spreadsheets do to a cell: a leading quote, a formula for text, and 1.0 for 1."""
    if cell.startswith(("=", "'")):
        cell = re.sub(r'^="(.*)"$|^\'', r"\1", cell)
    cell = " ".join(cell.split())
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", cell) if cell.endswith("0") else cell


def value_of(text: str) -> str:
    """Return the text, or an empty string if it stands for a missing value."""
    return "" if text.casefold() in _MISSING else text


def numbers_of(cells: Sequence[str]) -> np.ndarray:
    """Return each cell's number, which may have a decimal comma, and NaN for any other cell."""
    spelled = (cell.replace(",", ".").replace("\u2212", "-") if is_number(cell) else "nan" for cell in cells)
    return np.array(list(map(float, spelled)))


def thousands_doubt(cells: Sequence[str], heading: str) -> str:
    """Return a message if some of a column's numbers may have a mark for thousands, and otherwise nothing.

    Beside whole numbers such as 980, the comma of 1,250 is more likely to mark thousands than decimals.
    """
    marked = []
    largest_whole = 0
    for cell in cells:
        unsigned = cell.lstrip("-+")
        if unsigned.isdecimal():
            largest_whole = max(largest_whole, int(unsigned))
        elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", unsigned):
            marked.append(cell)
        elif value_of(cell):
            return ""
    if not marked or largest_whole < max(100, 10 * np.abs(numbers_of(marked)).max()):
        return ""
    message = f"In '{heading}', {some(marked, 3)} may have a mark for thousands, and would be read as decimals."
    return f"{message} Write the numbers without it, or with a fourth decimal place."


def groups_in(cells: Sequence[str], heading: str, card: Card) -> list[str]:
    """Return the group that each cell of a column stands for, which is empty for a missing value.

    With a `label_cutoff`, the cells are scores and the groups are high and low. A cell that looks like a missing value
    is a group if the card names it, and so is - in a column that also has +.
    """
    if card.label_cutoff is not None:
        scores = numbers_of(cells)
        is_missing = np.isnan(scores) | np.isin(scores, codes_in(scores, card.codes))
        sides = np.where(scores >= card.label_cutoff, "high", "low")
        return ["" if missing else f"{side} {heading}" for side, missing in zip(sides, is_missing, strict=True)]
    named = {group_key(name) for name in card.named_groups} | ({"-"} if "+" in cells else set())
    return [cell if group_key(cell) in named else value_of(cell) for cell in cells]


def _sheets(path: Path, encoding: str | None) -> dict[str, list[Line]]:
    """Return the lines of each sheet of a workbook, by its name. A text file counts as one sheet."""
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
        return {"": split_rows(text, path)[1]}
    import openpyxl

    check_zip(path, 8 * MAX_BYTES)
    try:
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {
                sheet.title: [["" if cell is None else str(cell).strip() for cell in row] for row in sheet.values]
                for sheet in book
            }
    except (BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise UserError(f"{path} is not a readable workbook. Save it again as .xlsx or .csv.") from None
    return {name: [(line, cells) for line, cells in enumerate(rows, 1) if any(cells)] for name, rows in sheets.items()}


def _with_row_names(header: list[str], body: list[Line]) -> list[str]:
    """Complete a header that R wrote, which has no cell above the rows' names. Those all differ."""
    is_short = len(header) > 1 and all(len(cells) == len(header) + 1 for _, cells in body)
    if is_short and any(cells[-1] for _, cells in body) and len({cells[0] for _, cells in body}) == len(body) > 1:
        return [ROW_NAMES, *header]
    return header


def _table(path: Path, header: list[str], body: list[Line]) -> Table:
    """Build a table with each line padded to the header's width, leaving out repeats of the header."""
    for line, cells in body:
        if any(cells[len(header) :]) or any(cell.count("\n") > 3 for cell in cells[-1:]):
            raise UserError(f"{path}, line {line}: the cells do not fit the header. Check its separators and quotes.")
    body = [(line, [*cells, *[""] * len(header)][: len(header)]) for line, cells in body if cells != header]
    columns = zip(*(cells for _, cells in body), strict=True)
    # Where 1,000 may be a thousand, it must not become 1. Whoever reads the column's numbers then asks.
    cleaned = (cells if thousands_doubt(cells, "") else map(text_of, cells) for cells in columns)
    rows = zip(body, zip(*cleaned, strict=True), strict=True)
    return Table(path, header, [(line, list(cells)) for (line, _), cells in rows])


def read_table(path: Path, encoding: str | None, *tests: Callable[[list[str]], object]) -> Table:
    """Read a table, and take for its header the first row that passes the first test, or else the second, and so on.

    If no row passes any test, the table has the fullest row for its header, and no lines.
    """
    sheets = _sheets(path, encoding)
    for is_header in tests:
        for name, sheet in sheets.items():
            for number, (_, cells) in enumerate(sheet[:HEADER_LINES]):
                body = sheet[number + 1 :]
                header = _with_row_names(cells, body)
                if is_header(header):
                    unread = tuple(other for other, lines in sheets.items() if lines and other != name)
                    return replace(_table(path, header, body), unread=unread)
    rows = (cells for sheet in sheets.values() for _, cells in sheet[:HEADER_LINES])
    return Table(path, max(rows, key=lambda cells: sum(map(bool, cells)), default=[]), [])
