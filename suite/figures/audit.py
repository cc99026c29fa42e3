"""The figure of an audit's checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from suite.evaluation.yardstick import Yardstick
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas

_COLOURS = {"by_epoch": ORANGE, "shuffled_by_epoch": ORANGE, "shuffled_by_person": GREY}


def audit_figure(audit: Mapping[str, Any], names: Mapping[str, str]) -> Figure:
    """Draw each check's score with its interval, and a point for each shuffle. `names` has the checks' titles."""
    rows, yardstick = audit["scores"], Yardstick.of(audit)
    checks, heights = list(rows.check), range(len(rows))
    colours = [_COLOURS.get(check, BLUE) for check in checks]
    figure, axes = canvas(6.4, 1.1 + 0.3 * len(rows), "Audit")
    axes.set_yticks(heights, [yardstick.worded(names[check]) for check in checks])
    axes.grid(axis="x", alpha=0.25)
    axes.axvline(yardstick.chance, color=GREY, linestyle=":")
    axes.hlines(heights, rows[yardstick.low], rows[yardstick.high], colors=colours, linewidth=2)
    axes.scatter(rows[yardstick.metric], heights, c=colours, zorder=3)
    spread = checks.index("shuffled_by_person") + np.linspace(-0.3, 0.3, len(audit["null"]))
    axes.scatter(audit["null"], spread, s=4, color=GREY, alpha=0.5, linewidths=0)
    left = min(yardstick.chance - 0.1, rows[yardstick.low].min() - 0.02, *audit["null"]) - 0.01
    axes.set(xlim=(left, 1.01), ylim=(len(rows) - 0.4, -0.6), xlabel=f"{yardstick.name} (95% interval)")
    return figure
