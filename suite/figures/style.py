"""What all figures share."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubplotParams

BLUE, ORANGE, GREY = "#1f6fb2", "#d9730d", "#8a8f98"


def literal(text: str) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def canvas(width: float = 4.6, height: float = 4.0, title: str = "", fitted: bool = True) -> tuple[Figure, Axes]:
    """fitted: the margins suit the labels. That draws everything twice, so the figures of every entry do without."""
    margins = SubplotParams(left=0.14, bottom=0.12, right=0.97, top=0.92)
    figure = Figure(figsize=(width, height), layout="constrained" if fitted else None, subplotpars=margins)
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(literal(title), fontsize=11)
    return figure, axes


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return buffer.getvalue()


def stamped(figure: Figure, text: str) -> Figure:
    figure.supxlabel(text, size=8, color="grey")
    return figure
