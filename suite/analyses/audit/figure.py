"""The figures of an audit: its checks, and its bands and regions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from suite.analyses.audit.parts import ABOVE
from suite.analyses.audit.reading import part_title
from suite.analyses.audit.sources import SIDES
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
    figure, axes = canvas(9, 1.1 + 0.24 * len(checks), "Audit")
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


def sources_figure(audit: Mapping[str, Any]) -> Figure:
    """Draw the score of each band and region alone, and beside it the score without that part."""
    target = Findings(audit).target
    sources = audit["sources"]
    heights = np.arange(len(sources)) + 0.5 * (sources.kind != "band").to_numpy()
    is_suspect = (sources.kind == "artefact") | (sources.name == ABOVE)
    colours = np.where(is_suspect, ORANGE, BLUE)
    figure = Figure(figsize=(9, 1.5 + 0.27 * len(sources)), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, side in zip(panels, SIDES, strict=True):
        columns = [side, f"{side}_difference_low", f"{side}_difference_high", f"{side}_in_order"]
        scores, lows, highs, in_order = sources.reindex(columns=columns).to_numpy(float).T
        axes.axvline(target.no_merit, color=GREY, linestyle=":", label="Chance")
        axes.axvline(audit["whole"], color="black", linewidth=0.8, label="Everything")
        axes.hlines(heights, audit["whole"] + lows, np.minimum(audit["whole"] + highs, 1), colors=colours, linewidth=2)
        axes.scatter(scores, heights, c=colours, zorder=3)
        if audit["whole_in_order"] is not None:
            axes.axvline(
                audit["whole_in_order"], color=GREY, linewidth=0.8, linestyle="--", label="Everything in order"
            )
            axes.scatter(in_order, heights, facecolors="white", edgecolors=GREY, zorder=2, label="In order")
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title("Alone" if side == "alone" else "Left out", fontsize=11)
        axes.set_xlabel(f"{target.ranking.heading} (paired 95% interval)")
    panels[0].set_yticks(heights, [part_title(row) for row in sources.to_dict("records")])
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure
