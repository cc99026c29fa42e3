"""The colours, the kind of figure and the helpers that all figures share."""

import io
import warnings
from typing import Any

import matplotlib.figure
from matplotlib.axes import Axes as Axes

from suite.figures.fonts import MISSING_GLYPH, add_fonts

BLUE, ORANGE, GREY = "#1f6fb2", "#d9730d", "#8a8f98"
ONE_COLUMN, TWO_COLUMNS = 89 / 25.4, 183 / 25.4  # a journal's widths, in inches


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that a notebook can show without pyplot, so that the user's backend is left alone."""

    def _repr_png_(self) -> bytes:
        return png(self)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        add_fonts(self)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", MISSING_GLYPH)
            super().savefig(*arguments, **options)


def literal(text: str) -> str:
    """Escape users' text, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def canvas(width: float = 4.6, height: float = 4.0, title: str = "", fitted: bool = True) -> tuple[Figure, Axes]:
    """Return a new figure with one pair of axes.

    If `fitted`, the margins adapt to the labels. That draws everything twice, so the figures that are made for every
    entry have fixed margins.
    """
    margins = matplotlib.figure.SubplotParams(left=0.14, bottom=0.12, right=0.97, top=0.92)
    figure = Figure(figsize=(width, height), layout="constrained" if fitted else None, subplotpars=margins)
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(literal(title), fontsize=11, y=None if fitted else 1, wrap=True)
    return figure, axes


def png(figure: Figure, dpi: int = 130) -> bytes:
    """Return a figure as the content of a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def stamped(figure: Figure, text: str) -> Figure:
    """Add a line of small print below a figure, and return the figure."""
    figure.supxlabel(text, size=8, color="grey")
    return figure
