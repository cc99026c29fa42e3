"""Figures as a journal prints them: vector files at the width of a column, with type that can still be read."""

import io

import matplotlib
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.text import Text

from suite.figures.picture import WIDEST_FOR_ONE
from suite.figures.style import ONE_COLUMN, TWO_COLUMNS, Figure, png

LEAST_POINTS, MOST_POINTS = 6.0, 8.0
LEAST_HEIGHT = 0.7  # The height shrinks to no less than this share, since type shrinks less than the width.
# Text stays editable, the same figure gives the same file, and the user's settings do not crop it.
_SETTINGS = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "eeg-suite", "savefig.bbox": None}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def _fit_to_column(figure: Figure) -> None:
    """Shrink a figure to one column or two, with its type, lines and markers."""
    width, height = figure.get_size_inches()
    column = ONE_COLUMN if width <= WIDEST_FOR_ONE else TWO_COLUMNS
    scale = min(1.0, column / width)
    figure.set_size_inches(column, height * max(scale, LEAST_HEIGHT))
    for text in set(figure.findobj(Text)):
        text.set_fontsize(min(MOST_POINTS, max(LEAST_POINTS, scale * float(text.get_fontsize()))))
    for axes in figure.axes:
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
            text.set_wrap(True)
    for line in set(figure.findobj(Line2D)):
        line.set(linewidth=line.get_linewidth() * scale, markersize=line.get_markersize() * scale)
    for markers in set(figure.findobj(PathCollection)):
        markers.set_sizes(markers.get_sizes() * scale**2)
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")


def printed_png(figure: Figure) -> bytes:
    """Fit a figure to a journal's column, which changes it, and return it as the content of a PNG file."""
    _fit_to_column(figure)
    return png(figure, dpi=220)


def vector_files(figure: Figure) -> dict[str, bytes]:
    """Fit a figure to a journal's column, which changes it, and return it as SVG and as PDF by their suffixes."""
    _fit_to_column(figure)
    files = {}
    with matplotlib.rc_context(_SETTINGS):  # type: ignore[arg-type]
        for suffix, metadata in _UNDATED.items():
            figure.savefig(buffer := io.BytesIO(), format=suffix, metadata=metadata, dpi=600)
            files[suffix] = buffer.getvalue()
    return files
