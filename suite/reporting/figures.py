"""Figures that compare entries, components or groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suite.evaluation.figures import BLUE, GREY, ORANGE, canvas, literal

BOXES = 8


def _listing(names: Sequence[str], title: str, width: float = 6.4) -> tuple[Figure, Axes]:
    """Axes with a row for each name, from the top."""
    figure, axes = canvas(width, 1.1 + 0.3 * max(len(names), 3), title)
    axes.set_yticks(range(len(names)), [literal(name if len(name) < 42 else f"{name[:40]}...") for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.25)
    return figure, axes


def _intervals(rows: pd.DataFrame, names: Sequence[str], colours: Sequence[str], title: str) -> Figure:
    figure, axes = _listing(names, title)
    axes.axvline(0.5, color=GREY, linestyle=":")
    axes.hlines(range(len(rows)), rows.ci_low, rows.ci_high, colors=list(colours), linewidth=2)
    axes.scatter(rows.balanced_accuracy, range(len(rows)), c=colours, zorder=3)
    axes.set(xlim=(min(0.4, rows.ci_low.min() - 0.02), 1.01), xlabel="Balanced accuracy (95% interval)")
    return figure


def interval_figure(board: pd.DataFrame) -> Figure:
    """One dataset's ranked entries."""
    colours = [{"nuisance": ORANGE, "chance": GREY}.get(entry, BLUE) for entry in board.entry]
    return _intervals(board, list(board.entry), colours, "Held-out people")


def audit_figure(audit: Mapping[str, Any], names: Mapping[str, str]) -> Figure:
    checks = audit["scores"].check
    colours = [ORANGE if "epoch" in check else GREY if "shuffled" in check else BLUE for check in checks]
    figure = _intervals(audit["scores"], [names[check] for check in checks], colours, "Audit")
    heights = list(checks).index("shuffled_by_person") + np.linspace(-0.3, 0.3, len(audit["null"]))
    figure.axes[0].scatter(audit["null"], heights, s=4, color=GREY, alpha=0.5, linewidths=0)
    figure.axes[0].set_xlim(left=min(*audit["null"], figure.axes[0].get_xlim()[0]) - 0.01)
    return figure


def effects_figure(effects: pd.DataFrame) -> Figure:
    figure, axes = _listing([f"{row.stage}: {row.component}" for row in effects.itertuples()], "What helped")
    axes.barh(range(len(effects)), effects.effect, 0.6, color=np.where(effects.effect > 0, BLUE, ORANGE))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel("Change in selection score (not held out)")
    return figure


def box_figure(values: pd.DataFrame, ranked: pd.DataFrame, labels: np.ndarray, classes: Sequence[str]) -> Figure:
    """The first features of `ranked`, with a point for each person."""
    shown = ranked.head(BOXES)
    columns = min(4, len(shown))
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(2.6 * columns, 2.7 * rows + 0.3), layout="constrained")
    for number, row in enumerate(shown.itertuples(), 1):
        axes = figure.add_subplot(rows, columns, number)
        groups = [values[row.feature][labels == label] for label in (0, 1)]
        names = [literal(name) for name in classes]
        axes.boxplot(groups, tick_labels=names, widths=0.6, showfliers=False, medianprops={"color": "black"})
        for place, (group, colour) in enumerate(zip(groups, (BLUE, ORANGE), strict=True), 1):
            axes.scatter(place + np.linspace(-0.2, 0.2, len(group)), group, s=7, color=colour, alpha=0.6)
        axes.set_title(f"{literal(row.feature)}\nF = {row.f:.1f}, q = {row.q:.2g}", fontsize=9)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def subgroup_figure(points: np.ndarray, names: Sequence[str], members: np.ndarray, measures: Mapping) -> Figure:
    title = f"k-means: silhouette {measures['silhouette']:.2f}, stability {measures['stability']:.2f}"
    figure, axes = canvas(5.2, 4.4, title)
    for number in np.unique(members):
        axes.scatter(points[members == number, 0], points[members == number, 1], s=22, label=f"Subgroup {number + 1}")
    axes.set(xlabel=literal(names[0]), ylabel=literal(names[1]))
    axes.legend(fontsize=8)
    return figure
