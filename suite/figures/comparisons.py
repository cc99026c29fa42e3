"""Figures that compare entries or components."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from suite.common.prose import counted
from suite.evaluation.metric import Estimate, Metric
from suite.figures.scores import held_out_title
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal


def _listing(names: Sequence[str], title: str, width: float, row_height: float = 0.3) -> tuple[Figure, Axes]:
    """Return a figure whose axes have a row for each name, starting at the top."""
    labels = [textwrap.fill(name, round(5 * width), max_lines=3, placeholder="...") for name in names]
    lines = 1 + max(label.count("\n") for label in labels)
    figure, axes = canvas(width, 1.1 + max(row_height, 0.2 * lines) * max(len(names), 3), title)
    axes.set_yticks(range(len(names)), list(map(literal, labels)))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.25)
    return figure, axes


class Interval(NamedTuple):
    """One entry's row in the figure of the scores."""

    name: str
    score: Estimate
    colour: str


def interval_figure(
    rows: Sequence[Interval], chance: float | None, axis: str, simulated: bool, is_share: bool
) -> Figure:
    """Draw the scores of one dataset's ranked entries, with their intervals. A share's axis ends at 1."""
    names, scores, colours = zip(*rows, strict=True)
    values, lows, highs = np.array(scores).T
    figure, axes = _listing(names, held_out_title(simulated), width=4.6)
    figure.set_figheight(max(4, figure.get_figheight()))  # It stands beside a figure that is so high.
    if chance is not None:
        axes.axvline(chance, color=GREY, linestyle=":")
    axes.hlines(range(len(rows)), lows, highs, colors=colours, linewidth=2)
    axes.scatter(values, range(len(rows)), c=colours, zorder=3)
    axes.set_xlabel(f"{literal(axis)} (95% interval)")
    if chance is not None and is_share:
        axes.set_xlim(min(chance - 0.1, lows.min() - 0.02), 1.01)
    return figure


def effects_figure(effects: pd.DataFrame) -> Figure:
    """Draw each component's effect on the selection score as a bar."""
    names = [f"{row.stage}: {row.component} ({counted(row.trials, 'trial')})" for row in effects.itertuples()]
    figure, axes = _listing(names, "Trials with a component against those without", 9)
    axes.barh(range(len(effects)), effects.effect, 0.6, color=np.where(effects.effect > 0, BLUE, ORANGE))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel("Change in selection score (not held out)")
    return figure


def forest_figure(
    entry: str,
    differences: Mapping[str, Sequence[tuple[str, Estimate]]],
    metric: Metric = Metric.BALANCED_ACCURACY,
    question: str = "",
    names: Mapping[str, str] | None = None,
) -> Figure:
    """Draw how far an entry is ahead of each other entry on each dataset, and as a diamond over all datasets."""
    names = names or {}
    labels: list[str] = []
    places = {}
    for other, rows in differences.items():
        places[other] = len(labels) + 1 + np.arange(len(rows))
        labels += [f"over {names.get(other, other)}", *(dataset for dataset, _ in rows)]
    title = f"The lead of {names.get(entry, entry)}" + (f", {question}" if question else "")
    figure, axes = _listing(labels, title, 9, 0.22)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.tick_params(axis="y", length=0, labelsize=9)
    for other, rows in differences.items():
        heights = places[other]
        *each, pooled = (difference for _, difference in rows)
        values, lows, highs = np.array(each).T
        axes.get_yticklabels()[heights[0] - 1].set_fontweight("bold")
        precision = (highs - lows) ** -2
        axes.hlines(heights[:-1], lows, highs, color=BLUE)
        axes.scatter(values, heights[:-1], 50 * precision / precision.max(), BLUE, marker="s", zorder=3)
        corners = [pooled.low, pooled.value, pooled.high, pooled.value]
        axes.fill(corners, heights[-1] + np.array([0, 0.35, 0, -0.35]), color=ORANGE, zorder=3)
    axes.set_xlabel(f"Difference in {metric.label} (95% interval)")
    return figure
