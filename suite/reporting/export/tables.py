"""A table of text as LaTeX."""

from collections.abc import Sequence

from suite.common.latex import as_latex
from suite.common.text_table import TextTable

LINE_CHARACTERS = 80  # About so many fit across a page in small type. A wider table wraps its cells.
COLUMN_GAP = 0.036  # the share of a line that LaTeX leaves between two columns


def _column_shares(table: TextTable) -> list[float] | None:
    """Return each column's share of the line's width, or None if the table fits without wrapping."""
    columns = list(zip(table.header, *table.rows, strict=True))
    if sum(2 + max(map(len, column)) for column in columns) <= LINE_CHARACTERS:
        return None
    longest_words = [max(len(word) for cell in column for word in cell.split(" ")) for column in columns]
    longest_cells = [max(map(len, column[1:]), default=0) for column in columns]
    needs = [2 + max(word, min(cell, 30)) for word, cell in zip(longest_words, longest_cells, strict=True)]
    return [max(0.3, 1 - COLUMN_GAP * len(needs)) * need / sum(needs) for need in needs]


def as_latex_table(table: TextTable, label: str) -> str:
    """Return a `table` environment with the title as its caption and the notes below it. It needs no package."""
    shares = _column_shares(table)
    columns = "".join(rf"p{{{share:.3f}\linewidth}}" for share in shares) if shares else "l" * len(table.header)
    start = r"\raggedright" if shares else ""

    def line(cells: Sequence[str]) -> str:
        # The braces keep a cell that begins with [ or * from being read as an option of the line break before it.
        return " & ".join(f"{start}{{{as_latex(cell)}}}" for cell in cells) + r" \tabularnewline"

    lines = [
        r"\begin{table}[htbp]",
        rf"\caption{{{as_latex(table.title)}}}",
        rf"\label{{tab:{label}}}",
        r"\small",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", line(table.header), r"\hline", *map(line, table.rows), r"\hline"),
        r"\end{tabular}",
        *(rf"\par\smallskip{{\footnotesize {as_latex(note)}\par}}" for note in table.notes),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
