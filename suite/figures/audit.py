"""An audit's checks side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from suite.evaluation.yardstick import Yardstick
from suite.figures.style import BLUE, GREY, ORANGE, canvas


def audit_figure(audit: Mapping[str, Any], names: Mapping[str, str]) -> Figure:
    rows, by = audit["scores"], Yardstick.of(audit)
    checks, heights = list(rows.check), range(len(rows))
    colours = [ORANGE if "epoch" in check else GREY if "shuffled" in check else BLUE for check in checks]
    figure, axes = canvas(6.4, 1.1 + 0.3 * len(rows), "Audit")
    axes.set_yticks(heights, [by.worded(names[check]) for check in checks])
    axes.grid(axis="x", alpha=0.25)
    axes.axvline(by.chance, color=GREY, linestyle=":")
    axes.hlines(heights, rows[by.low], rows[by.high], colors=colours, linewidth=2)
    axes.scatter(rows[by.metric], heights, c=colours, zorder=3)
    spread = checks.index("shuffled_by_person") + np.linspace(-0.3, 0.3, len(audit["null"]))
    axes.scatter(audit["null"], spread, s=4, color=GREY, alpha=0.5, linewidths=0)
    left = min(by.chance - 0.1, rows[by.low].min() - 0.02, *audit["null"]) - 0.01
    axes.set(xlim=(left, 1.01), ylim=(len(rows) - 0.4, -0.6), xlabel=f"{by.name} (95% interval)")
    return figure
