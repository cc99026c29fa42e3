"""Reading text from users' files, and writing CSV and JSON."""

from __future__ import annotations

import codecs
import json
import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suite.common.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("suite")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(data: bytes) -> str:
    """Guess the encoding of a file from its bytes, or from its first bytes.

    Anything that is not Unicode is taken for Western Windows text (cp1252).
    """
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[:200].count(0) > len(data[:200]) // 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def check_size(path: Path, limit: int) -> None:
    """Raise a UserError if a file has more than `limit` bytes."""
    if (size := path.stat().st_size) > limit:
        raise UserError(
            f"{path} has {size / 2**20:,.0f} MB, over the limit of {limit / 2**20:,.0f} MB for such a file. "
            "Check that it is the right file, or split it."
        )


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
    """Return the text of a file of at most `limit` bytes, with Unix line ends and ordinary blanks.

    The encoding is guessed unless it is given.
    """
    try:
        check_size(path, limit)
        data = path.read_bytes()
        text = data.decode(used := encoding or encoding_of(data))
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except (UnicodeDecodeError, LookupError):
        raise UserError(f"{path} is not text in a known encoding. Save it as UTF-8.") from None
    if used == "cp1252" and not encoding:  # a guess: no file says which code page it is in
        word = re.search(r"\w*[^\0-\x7f]+\w*", text)
        log.warning("%s was read as Western Windows text. If '%s' is wrong, save it as UTF-8.", path, word and word[0])
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def no_formula(cell: object) -> object:
    """Escape text that a spreadsheet would take for a formula. A plain number with a sign is left as it is."""
    is_risky = isinstance(cell, str) and re.match(r"(?![-+]\d+(\.\d+)?(e[-+]?\d+)?\Z)[-=+@\t\r]", cell)
    return f"'{cell}" if is_risky else cell


def to_csv(frame: pd.DataFrame) -> str:
    """Return a table as CSV, with any text escaped that a spreadsheet would take for a formula."""
    safe = frame.copy(deep=False)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        safe[name] = frame[name].map(no_formula)
    return safe.rename(columns=no_formula).to_csv(index=False, lineterminator="\n")


def to_json(result: Any) -> str:
    """Return a result as JSON. A DataFrame becomes a list of its rows, with null for missing values."""

    def plain(value: Any) -> Any:
        is_table = hasattr(value, "to_json")
        return json.loads(value.to_json(orient="records", double_precision=15)) if is_table else value.tolist()

    return json.dumps(result, indent=1, default=plain)
