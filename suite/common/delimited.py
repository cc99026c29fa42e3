"""Delimited text as spreadsheets save it: any separator, a title above the header, empty rows."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from suite.common.errors import UserError
from suite.common.text import encoding_of

HEAD_BYTES = 2**17
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|[-+]?inf", re.I)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.replace("\u200b", "").strip() for cell in row]
        if any(cells):
            yield reader.line_num, cells


def separator_of(text: str) -> str:
    """The one that cuts most lines alike. A comma comes last, since it may be a decimal comma."""

    def fit(separator: str) -> float:
        widths = [len(cells) for _, cells in _split(text[:HEAD_BYTES], separator)][:50]
        return max((widths.count(width) / len(widths) for width in widths if width > 1), default=0)

    return max("\t;|,", key=lambda separator: fit(separator) * (0.7 if separator == "," else 1))


def split_rows(text: str, path: Path) -> tuple[str, list[tuple[int, list[str]]]]:
    """The separator, and the rows that are not empty, each with its line number."""
    try:
        separator = separator_of(text)
        return separator, list(_split(text, separator))
    except csv.Error as error:
        raise UserError(f"{path.name} is not a table ({error}). Look for a quote that is never closed.") from None


def head_of(path: Path, encoding: str | None) -> tuple[str, str]:
    """The encoding and the first whole lines of a file that may be large."""
    with path.open("rb") as file:
        data = file.read(HEAD_BYTES)
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding, errors="replace").lstrip("\ufeff")
    except LookupError:
        raise UserError(f"'{encoding}' is not an encoding. Try utf-8, cp1250 or cp1251 in the card.") from None
    return encoding, text if len(data) < HEAD_BYTES else text[: max(text.rfind("\n"), text.rfind("\r"))]
