"""Figures that compare entries or components."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from suite.figures.scores import held_out_title
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal


def _listing(names: Sequence[str], title: str, width: float = 6.4, row_height: float = 0.3) -> tuple[Figure, Axes]:
    """Return a figure whose axes have a row for each name, starting at the top."""
    figure, axes = canvas(width, 1.1 + row_height * max(len(names), 3), title)
    axes.set_yticks(range(len(names)), [literal(name if len(name) < 46 else f"{name[:43]}...") for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.25)
    return figure, axes


def interval_figure(
    board: pd.DataFrame, labels: Sequence[str], scores: Sequence[float], chance: float | None, name: str
) -> Figure:
    """Draw the scores of one dataset's ranked entries, with their intervals. `name` is the name of the metric."""
    colours = [{"nuisance": ORANGE, "chance": GREY}.get(entry, BLUE) for entry in board.entry]
    figure, axes = _listing(labels, held_out_title(board.simulated.any(), repeats=1))
    if chance is not None:
        axes.axvline(chance, color=GREY, linestyle=":")
    axes.hlines(range(len(board)), board.ci_low, board.ci_high, colors=colours, linewidth=2)
    axes.scatter(scores, range(len(board)), c=colours, zorder=3)
    axes.set_xlabel(f"{literal(name)} (95% interval)")
    if chance is not None and board.balanced_accuracy.notna().all():
        axes.set_xlim(min(chance - 0.1, board.ci_low.min() - 0.02), 1.01)
    return figure


def effects_figure(effects: pd.DataFrame) -> Figure:
    """Draw each component's effect on the selection score as a bar."""
    figure, axes = _listing([f"{row.stage}: {row.component}" for row in effects.itertuples()], "What helped")
    axes.barh(range(len(effects)), effects.effect, 0.6, color=np.where(effects.effect > 0, BLUE, ORANGE))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel("Change in selection score (not held out)")
    return figure


def forest_figure(
    best: str, leads: Mapping[str, pd.DataFrame], score: str = "balanced accuracy", question: str = ""
) -> Figure:
    """Draw the best entry's lead over each other entry on each dataset, with the combined lead as a diamond."""
    names, places = list[str](), {}
    for other, rows in leads.items():
        places[other] = len(names) + 1 + np.arange(len(rows))
        names += [f"over {other}", *rows.dataset]
    figure, axes = _listing(names, f"The lead of {best}" + (f", {question}" if question else ""), 7.4, 0.22)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.tick_params(axis="y", length=0, labelsize=9)
    for other, rows in leads.items():
        heights, each, pooled = places[other], rows[:-1], rows.iloc[-1]
        axes.get_yticklabels()[heights[0] - 1].set_fontweight("bold")
        precision = (each.ci_high - each.ci_low) ** -2
        axes.hlines(heights[:-1], each.ci_low, each.ci_high, color=BLUE)
        axes.scatter(each.difference, heights[:-1], 50 * precision / precision.max(), BLUE, marker="s", zorder=3)
        corners = [pooled.ci_low, pooled.difference, pooled.ci_high, pooled.difference]
        axes.fill(corners, heights[-1] + np.array([0, 0.35, 0, -0.35]), color=ORANGE, zorder=3)
    axes.set_xlabel(f"Difference in {score} (95% interval)")
    return figure
