"""Printing to the terminal. Users' text is never read as markup, and never sends control codes."""

import re
import sys
from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from suite.cli.options import Format
from suite.common.progress import stderr
from suite.common.text import to_csv, to_json
from suite.common.text_table import TextTable

stdout = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def _plain(text: str, style: str = "") -> Text:
    """Return text for printing, with its control codes replaced."""
    return Text(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text), style)


def say(text: str, style: str = "") -> None:
    """Print a message on standard error."""
    stderr.print(_plain(text, style))


def show(text: str = "", style: str = "") -> None:
    """Print a result on standard output."""
    stdout.print(_plain(text, style), soft_wrap=True)


def show_tables(tables: Iterable[TextTable]) -> None:
    """Print each table with its title and its notes."""
    for content in tables:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for name in content.header:
            table.add_column(_plain(name), overflow="fold")
        for row in content.rows:
            table.add_row(*map(_plain, row))
        show(content.title, "bold")
        stdout.print(table)
        for note in content.notes:
            show(note, "dim")
        show()


def emit(result: Any, tables: Iterable[TextTable], as_json: bool, form: Format = Format.table) -> None:
    """Print a command's result in the format that was asked for: `result` as JSON or CSV, or else `tables`."""
    if as_json or form == Format.json:
        print(to_json(result))
    elif form == Format.csv:
        print(to_csv(result), end="")
    elif form == Format.markdown:
        print("\n\n".join(table.markdown() for table in tables))
    else:
        show_tables(tables)
