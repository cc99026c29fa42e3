"""Text on its way in from users' files, and on its way out to spreadsheets and programs."""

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
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(data: bytes) -> str:
    """The encoding that `data`, a file or its beginning, shows. Western Windows is the last resort."""
    for mark, encoding in _MARKS.items():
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
    if (size := path.stat().st_size) > limit:
        raise UserError(
            f"{path} has {size / 2**20:,.0f} MB, over the limit of {limit / 2**20:,.0f} MB for such a file. "
            "Check that it is the right file, or split it."
        )


def read_text(path: Path, limit: int, encoding: str | None = None) -> str:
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


def to_csv(frame: pd.DataFrame) -> str:
    """CSV in which no text is taken for a formula by a spreadsheet."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    safe = frame.copy(deep=False)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        safe[name] = frame[name].map(inert)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def to_json(result: Any) -> str:
    """A DataFrame becomes a list of its rows, with null for what is missing."""

    def plain(value: Any) -> Any:
        is_table = hasattr(value, "to_json")
        return json.loads(value.to_json(orient="records", double_precision=15)) if is_table else value.tolist()

    return json.dumps(result, indent=1, default=plain)
