"""The figure of the score against the number of electrodes, and of where forward selection put them."""

from itertools import cycle

import numpy as np
import pandas as pd

from suite.evaluation.metric import Metric
from suite.evaluation.targets import Target
from suite.figures.scalp import draw_shares
from suite.figures.style import BLUE, GREY, ORANGE, TWO_COLUMNS, Axes, Figure, literal

MAPPED_COUNTS = (1, 3, 6)


def _draw_curves(axes: Axes, rows: pd.DataFrame, metric: Metric) -> None:
    """Draw each method's curve in one metric."""
    colours = cycle([ORANGE, "#2e8b57", "#8e5ea2", "#b03a48", "#7a5c2e"])
    rows = rows.assign(used=[np.mean(list(map(len, folds))) for folds in rows.fold_electrodes])
    for number, (method, of_method) in enumerate(rows.groupby("method", sort=False)):
        colour = {"forward": BLUE, "random": GREY}.get(str(method)) or next(colours)
        curve = of_method.sort_values("used")
        score, low, high = metric.estimate(curve.to_dict("series"))
        places = curve.used * 1.015**number  # The bars stand side by side.
        if method == "forward":
            axes.fill_between(places, low, high, color=colour, alpha=0.15, lw=0)
        else:
            axes.vlines(places, low, high, color=colour, alpha=0.45, lw=1)
        style = "D" if len(curve) == 1 else "o--" if method == "random" else "o-"
        axes.plot(places, score, style, color=colour, ms=4, label=literal(str(method)))
    ticks = rows["count"][rows.method == "forward"].tolist()
    chance = metric.chance(rows.groups.iloc[0])
    if chance is not None:
        axes.axhline(chance, color=GREY, ls=":", lw=1)
        axes.set_ylim(top=1.02)
    axes.set(xscale="log", xlabel="Electrodes")
    axes.set_title(metric.heading, fontsize=10)
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)


def electrodes_figure(rows: pd.DataFrame) -> Figure:
    """Draw the curves with their intervals above, and below them how many folds chose each electrode."""
    largest_first = rows.sort_values("count", ascending=False, kind="stable").fold_electrodes
    channels = list(dict.fromkeys(name for folds in largest_first for chosen in folds for name in chosen))
    first = rows.iloc[0]
    target = Target.with_groups(first.groups)
    title = first.dataset + (" (simulated)" if first.simulated else "")
    forward = rows[rows.method == "forward"]
    mapped = forward[forward["count"].isin(MAPPED_COUNTS) & (forward["count"] < len(channels))]
    shares = {
        f"Forward selection of {len(folds[0])}": {
            name: float(np.mean([name in chosen for chosen in folds])) for name in channels
        }
        for folds in (mapped if len(mapped) else forward.head(1)).fold_electrodes
    }
    figure = Figure(figsize=(TWO_COLUMNS, 6), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(4, 3))
    above = figure.add_subfigure(grid[0])
    below = figure.add_subfigure(grid[1])
    left, right = above.subplots(1, 2, sharey=bool(target.count))
    _draw_curves(left, rows, target.ranking)
    _draw_curves(right, rows, target.score)
    above.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=9, frameon=False)
    if shares:
        draw_shares(list(below.subplots(1, len(shares), squeeze=False)[0]), shares, "Share of the folds that chose it")
    lines = [f"Held-out people of {title}, with 95% intervals", first.question]
    figure.suptitle("\n".join(map(literal, filter(None, lines))), fontsize=11)
    return figure
