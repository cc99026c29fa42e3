"""A table of text as CSV, in which each number stands alone in a column."""

import csv
import io
import re
from collections.abc import Sequence

from suite.common.text import no_formula
from suite.common.text_table import PValue, TextTable

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_CELL = re.compile(
    rf"(?P<value>{_NUMBER})(?P<percent>%)?"
    rf"(?: \((?P<low>{_NUMBER})(?:-| to )(?P<high>{_NUMBER})\))?"
    rf"(?:, SD (?P<SD>{_NUMBER}))?"
    r"(?: (?P<note>[^\w\s]+|n|optimistic))?"
)
_MISSING = ("", "-", "n/a")
_PARTS = ("value", "low", "high", "SD", "note")

Column = tuple[str, list[str]]  # a heading, and the cells below it


def _parts(cell: str) -> dict[str, str]:
    """Return the numbers in a cell by their kind, with any other text as a note."""
    if isinstance(cell, PValue):
        return {"value": f"{cell.exact:.3g}"}
    if not (match := _CELL.fullmatch(cell)):
        return {} if cell in _MISSING else {"note": cell}
    parts = {name: text if name == "note" else text.lstrip("+") for name, text in match.groupdict().items() if text}
    if parts.pop("percent", None):
        parts["value"] = f"{float(parts['value']) / 100:g}"
    return parts


def _columns(heading: str, cells: Sequence[str]) -> list[Column]:
    """Return a column as it is if it has no numbers, and otherwise as one column for each kind of number."""
    parted = list(map(_parts, cells))
    if not any("value" in parts for parts in parted):
        return [(heading, ["" if cell in _MISSING else cell for cell in cells])]
    present = [name for name in _PARTS if any(name in parts for parts in parted)]
    return [
        (heading if name == "value" else f"{heading}, {name}", [parts.get(name, "") for parts in parted])
        for name in present
    ]


def _unjoined(table: TextTable) -> list[Column]:
    """Return the columns after the first. Where a cell joins several measures, each gets a column."""
    columns = []
    for number, (heading, *cells) in enumerate(list(zip(table.header, *table.rows, strict=True))[1:]):
        if table.header.count(heading) > 1:  # It is about the column before it, as a p-value is.
            heading = f"{table.header[number]}, {heading}"
        if not table.joined:
            columns.append((heading, cells))
        for position, measure in enumerate(table.joined):
            columns.append((f"{heading}, {measure}", [cell and cell.split(" / ")[position] for cell in cells]))
    return columns


def as_csv(table: TextTable) -> str:
    """Return the header and the rows. The title and the notes are in the LaTeX file and in the export's README."""
    columns = [(table.header[0], [row[0] for row in table.rows])]
    columns += [column for heading, cells in _unjoined(table) for column in _columns(heading, cells)]
    rows = zip(*([heading, *cells] for heading, cells in columns), strict=True)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(no_formula, row) for row in rows)
    return text.getvalue()
