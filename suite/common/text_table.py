"""A table of plain text, to be shown in a terminal, Markdown or HTML."""

import math
import re
from dataclasses import dataclass, field, replace


def as_markdown(text: str) -> str:
    """Escape text so that Markdown shows it as it is, on one line."""
    return re.sub(r"([\\`*|<>\[\]&$]|\b_|_\b)", r"\\\1", text).replace("\n", " ")


@dataclass(frozen=True)
class TextTable:
    """A titled table whose cells are text, with notes below it."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    joined: tuple[str, ...] = ()  # the measures that each cell after the first holds, with " / " between them

    def with_column(self, heading: str, cells: list[str]) -> "TextTable":
        """Return the table with one more column."""
        rows = [[*row, cell] for row, cell in zip(self.rows, cells, strict=True)]
        return replace(self, header=[*self.header, heading], rows=rows)

    def turned(self, corner: str) -> "TextTable":
        """Return the table with its rows as columns. `corner` is the heading of what were the headings."""
        header, *rows = map(list, zip(self.header, *self.rows, strict=True))
        return replace(self, header=[corner, *header[1:]], rows=rows)

    def markdown(self) -> str:
        """Return the table as Markdown, with all text escaped."""
        lines = [
            map(as_markdown, self.header),
            ["---"] * len(self.header),
            *(map(as_markdown, row) for row in self.rows),
        ]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join([f"**{as_markdown(self.title)}**", table, *map(as_markdown, self.notes)])


def decimals(value: float | None, places: int = 2, sign: str = "") -> str:
    """Format a number for a cell, which is empty if there is none. With the `sign` "+", a rise shows as one."""
    return "" if value is None or math.isnan(value) else f"{value:{sign}z.{places}f}"


class PValue(str):
    """The text of a p-value, which remembers the `exact` number for a CSV file."""

    exact: float


def p_value(p: float) -> str:
    """Format a p-value to three decimals."""
    text = PValue("<0.001" if p < 0.001 else f"{p:.3f}")
    text.exact = p
    return text


def marked(title: str, simulated: bool) -> str:
    """Put a warning before a title if the data are simulated."""
    return f"SIMULATED data. {title}" if simulated else title
