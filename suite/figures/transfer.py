"""Figures of a test on another cohort."""

from collections.abc import Mapping, Sequence
from typing import Any

from suite.figures.style import BLUE, GREY, Figure, canvas, literal


def reliability_figure(curves: Sequence[Mapping[str, Any]]) -> Figure:
    """Draw what was observed in the test cohort against what was predicted.

    Each curve has its name under "of", and the means of its bins under "predicted" and "observed".
    """
    figure, axes = canvas(title="Calibration in the test cohort")
    values = [value for curve in curves for value in (*curve["predicted"], *curve["observed"])]
    axes.plot(*[[min(values), max(values)]] * 2, color=GREY, linestyle=":")
    lines = [axes.plot(curve["predicted"], curve["observed"], marker="o")[0] for curve in curves]
    axes.legend(lines, [literal(curve["of"]) for curve in curves])
    axes.set(xlabel="Predicted", ylabel="Observed")
    return figure


def shifts_figure(shifts: Mapping[str, float]) -> Figure:
    """Draw a bar for how far each feature shifts between the two cohorts."""
    figure, axes = canvas(9, 1.2 + 0.24 * len(shifts), "Features that shift most")
    axes.barh(range(len(shifts)), list(shifts.values()), color=BLUE)
    axes.set_yticks(range(len(shifts)), list(map(literal, shifts)), size=8)
    axes.set(xlabel="Standard deviations between the cohorts")
    axes.invert_yaxis()
    return figure
