"""The figure of an audit's checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from suite.analyses.audit.summary import Findings
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas

_COLOURS = {"by_epoch": ORANGE, "shuffled_by_epoch": ORANGE, "shuffled_by_person": GREY}


def audit_figure(audit: Mapping[str, Any]) -> Figure:
    """Draw each check's score with its interval, and a point for each shuffle."""
    findings = Findings(audit)
    checks = list(findings.rows)
    chance = findings.target.chance
    heights = range(len(checks))
    colours = [_COLOURS.get(check, BLUE) for check in checks]
    scores, lows, highs = np.array([findings.score(check) for check in checks], dtype=float).T
    figure, axes = canvas(6.4, 1.1 + 0.3 * len(checks), "Audit")
    axes.set_yticks(heights, [findings.title(check) for check in checks])
    axes.grid(axis="x", alpha=0.25)
    axes.axvline(chance, color=GREY, linestyle=":")
    axes.hlines(heights, lows, highs, colors=colours, linewidth=2)
    axes.scatter(scores, heights, c=colours, zorder=3)
    spread = checks.index("shuffled_by_person") + np.linspace(-0.3, 0.3, len(audit["null"]))
    axes.scatter(audit["null"], spread, s=4, color=GREY, alpha=0.5, linewidths=0)
    left = min(chance - 0.1, np.nanmin(lows) - 0.02, *audit["null"]) - 0.01
    axes.set(xlim=(left, 1.01), ylim=(len(checks) - 0.4, -0.6), xlabel=f"{findings.metric.heading} (95% interval)")
    return figure
