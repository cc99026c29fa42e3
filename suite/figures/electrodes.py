"""The figure of the score against the number of electrodes, and of where forward selection put them."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from suite.figures.scalp import draw_shares
from suite.figures.style import BLUE, GREY, ORANGE, Figure, literal

MAPPED_COUNTS = (1, 3, 6)


def _draw_curves(axes: Axes, rows: pd.DataFrame, score: str, low: str, high: str) -> None:
    """Draw each method's curve. `score`, `low` and `high` name the columns of a metric and its interval."""
    colours = cycle([ORANGE, "#2e8b57", "#8e5ea2", "#b03a48", "#7a5c2e"])
    for number, (method, curve) in enumerate(rows.groupby("method", sort=False)):
        colour = {"forward": BLUE, "random": GREY}.get(str(method)) or next(colours)
        curve = curve.assign(used=[np.mean(list(map(len, folds))) for folds in curve.fold_electrodes]).sort_values(
            "used"
        )
        places = curve.used * 1.015**number  # The bars stand side by side.
        if method == "forward":
            axes.fill_between(places, curve[low], curve[high], color=colour, alpha=0.15, lw=0)
        else:
            axes.vlines(places, curve[low], curve[high], color=colour, alpha=0.45, lw=1)
        style = "D" if len(curve) == 1 else "o--" if method == "random" else "o-"
        axes.plot(places, curve[score], style, color=colour, ms=4, label=literal(str(method)))
    ticks = rows["count"][rows.method == "forward"].tolist()
    axes.axhline(0.5, color=GREY, ls=":", lw=1)
    axes.set(xscale="log", xlabel="Electrodes", ylim=(None, 1.02))
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)


def electrodes_figure(rows: pd.DataFrame) -> Figure:
    """Draw the curves with their intervals above, and below them how many folds chose each electrode."""
    largest_first = rows.sort_values("count", ascending=False, kind="stable").fold_electrodes
    channels = list(dict.fromkeys(name for folds in largest_first for chosen in folds for name in chosen))
    title = rows.dataset.iloc[0] + (" (simulated)" if rows.simulated.any() else "")
    forward = rows[rows.method == "forward"]
    mapped = forward[forward["count"].isin(MAPPED_COUNTS) & (forward["count"] < len(channels))]
    shares = {
        f"Forward selection of {len(folds[0])}": {
            name: float(np.mean([name in chosen for chosen in folds])) for name in channels
        }
        for folds in (mapped if len(mapped) else forward.head(1)).fold_electrodes
    }
    figure = Figure(figsize=(9, 7), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(4, 3))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    left, right = above.subplots(1, 2, sharey=True)
    _draw_curves(left, rows, "roc_auc", "roc_auc_low", "roc_auc_high")
    _draw_curves(right, rows, "balanced_accuracy", "ci_low", "ci_high")
    left.set_title("ROC AUC", fontsize=10)
    right.set_title("Balanced accuracy", fontsize=10)
    above.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=9, frameon=False)
    if shares:
        draw_shares(list(below.subplots(1, len(shares), squeeze=False)[0]), shares, "Share of the folds that chose it")
    figure.suptitle(literal(f"Held-out people of {title}, with 95% intervals"), fontsize=11)
    return figure
