"""Figures of where the groups differ."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from suite.figures.style import BLUE, ORANGE, Figure, canvas, literal

BOXES = 8


def box_figure(values: pd.DataFrame, ranked: pd.DataFrame, labels: np.ndarray, classes: Sequence[str]) -> Figure:
    """Draw a box plot of each of the first features in `ranked`, with a point for each person."""
    shown = ranked.head(BOXES)
    columns = min(4, len(shown))
    rows = math.ceil(len(shown) / columns)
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
    """Draw the patients along two features, coloured by their subgroups."""
    title = f"k-means: silhouette {measures['silhouette']:.2f}, stability {measures['stability']:.2f}"
    figure, axes = canvas(5.2, 4.4, title)
    for number in np.unique(members):
        axes.scatter(points[members == number, 0], points[members == number, 1], s=22, label=f"Subgroup {number + 1}")
    axes.set(xlabel=literal(names[0]), ylabel=literal(names[1]))
    axes.legend(fontsize=8)
    return figure
