"""Figures that compare entries or components."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suite.figures.style import BLUE, GREY, ORANGE, canvas, literal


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
