"""Delimited text as spreadsheets save it: any separator, a title above the header, empty rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from suite.common.errors import UserError
from suite.common.gzipped import first_bytes
from suite.common.text import encoding_of

HEAD_BYTES = 2**17
HEAD_LINES = 60
# How far each character is trusted as a separator. A comma may be a decimal comma, and a blank may be part of a name.
_TRUST = {"\t": 1, ";": 1, "|": 1, ",": 0.7, " ": 0.4}
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|[-+]?inf", re.I)


def is_number(cell: str) -> bool:
    """Return whether a cell holds a number, with a decimal point or a decimal comma. NaN and infinity count."""
    return bool(_NUMBER.fullmatch(cell))


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the stripped cells of each row that is not empty."""
    if separator == " ":  # a run of blanks counts as one separator
        text = "\n".join(" ".join(line.split()) for line in text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.replace("\u200b", "").strip() for cell in row]
        if any(cells):
            yield reader.line_num, cells


def separator_of(text: str) -> str:
    """Return the separator that cuts the most lines of `text` into the same number of cells.

    If several separators do equally well, the one that is least likely to be part of a cell wins.
    """
    head = "".join(islice(io.StringIO(text[:HEAD_BYTES], newline=None), HEAD_LINES))

    def score(separator: str) -> float:
        if separator not in head:
            return 0
        rows = [cells for _, cells in _split(head, separator)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            return 0
        share = max(widths.values()) / len(rows)
        if separator == " " and all(map(is_number, rows[-1])) and not rows[-1][0].endswith(","):
            return 0.8 * share  # blanks separate the numbers here, so any comma is a decimal comma
        return _TRUST[separator] * share

    return max(_TRUST, key=score)


def split_rows(text: str, path: Path, most: int | None = None) -> tuple[str, list[tuple[int, list[str]]]]:
    """Return the separator and up to `most` rows that are not empty, each with its line number."""
    try:
        separator = separator_of(text)
        return separator, list(islice(_split(text, separator), most))
    except csv.Error as error:
        raise UserError(f"{path.name} is not a table ({error}). Look for a quote that is never closed.") from None


def head_of(path: Path, encoding: str | None) -> tuple[str, str]:
    """Return the encoding and the first whole lines of a file, without reading all of it."""
    data = first_bytes(path, HEAD_BYTES)
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding, errors="replace").lstrip("\ufeff")
    except LookupError:
        raise UserError(f"'{encoding}' is not an encoding. Try utf-8, cp1250 or cp1251 in the card.") from None
    end = max(text.rfind("\n"), text.rfind("\r"))
    return encoding, text[:end] if len(data) == HEAD_BYTES and end > 0 else text
