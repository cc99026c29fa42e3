"""The forest plot of an ablation."""

from typing import Any

import numpy as np
import pandas as pd

from suite.evaluation.metric import Metric
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal

_COLOURS = (BLUE, "#2a9d6f", "#8e5ea8", GREY, "#b5485d", "#7a6a2f")
_MARKERS = "osv^P"


def change_name(row: Any) -> str:
    """Name what a row changed, as tables and figures show it."""
    forms = {"added": "with {}", "removed": "without {}", "reference": "{} (reference)"}
    return forms.get(row.change, "{}").format(row.component)


def metric_name(rows: pd.DataFrame) -> str:
    """Return the name of the metric that the rows' differences are in."""
    return " or ".join(Metric(metric).label for metric in rows.metric.unique())


def ablation_figure(rows: pd.DataFrame) -> Figure:
    """Draw each component's difference on each dataset. With several datasets, a diamond shows them combined."""
    datasets = list(rows.dataset.unique())
    rows = rows.assign(label=[change_name(row) for row in rows.itertuples()])
    labels, headings, heights = list[str](), list[int](), {}
    for stage, part in rows.groupby("stage", sort=False):
        headings.append(len(labels))
        labels.append(f"{stage}, against {part.component[part.change == 'reference'].iloc[0]}")
        changed = part[part.change != "reference"]
        merit = changed.pooled_difference.astype(float) if len(datasets) > 1 else changed.difference
        for label in merit.fillna(changed.difference).groupby(changed.label).mean().sort_values().index[::-1]:
            heights[stage, label] = len(labels)
            labels.append(label)
    shared = [rows[column].iloc[0] for column in ("dataset", "question") if rows[column].nunique() == 1]
    title = ("SIMULATED data. " if rows.simulated.any() else "") + ", ".join(filter(None, shared))
    lines = len(datasets) + (len(datasets) > 1)
    figure, axes = canvas(7.4, min(200, 1.4 + (0.14 + 0.08 * lines) * max(len(labels), 4)), title)
    axes.set_yticks(range(len(labels)), [literal(text if len(text) < 46 else f"{text[:43]}...") for text in labels])
    axes.tick_params(axis="y", length=0, labelsize=9)
    for heading in headings:
        axes.get_yticklabels()[heading].set_fontweight("bold")
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.set_xlabel(f"Difference in {metric_name(rows)} on held-out people (95% interval)")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.grid(axis="x", alpha=0.25)
    changed = rows[rows.change != "reference"]
    changed = changed.assign(height=[heights[key] for key in zip(changed.stage, changed.label, strict=True)])
    shifts = (np.arange(lines) - (lines - 1) / 2) * 0.75 / lines
    for number, dataset in enumerate(datasets):
        part, colour = changed[changed.dataset == dataset], _COLOURS[number % len(_COLOURS)]
        places, marker = part.height + shifts[number], _MARKERS[number % len(_MARKERS)]
        axes.hlines(places, part.ci_low, part.ci_high, color=colour, linewidth=1.2)
        axes.scatter(part.difference, places, 14, colour, marker=marker, zorder=3, label=literal(dataset))
    if len(datasets) > 1:
        verdicts = changed[changed.pooled_p.notna()].drop_duplicates(["simulated", "height", "pooled_difference"])
        for number, row in enumerate(verdicts.itertuples()):
            corners = [row.pooled_ci_low, row.pooled_difference, row.pooled_ci_high, row.pooled_difference]
            places = row.height + shifts[-1] + np.array([0, 0.45, 0, -0.45]) / lines
            axes.fill(corners, places, color=ORANGE, zorder=3, label=None if number else "pooled")
        figure.legend(loc="outside upper center", ncols=min(lines, 4), frameon=False, fontsize=9)
    return figure
