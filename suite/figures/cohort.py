"""Figures of a cohort's recordings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from scipy.signal import detrend

from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal
from suite.recordings.signal import Signal

LIKENESS = (
    "How alike each two people are, in the order of {order}. The strip gives their {label}. Blocks along the diagonal "
    "are neighbours who look alike, as those of one batch do."
)
MOST_TRACES = 24  # Of more channels, some are drawn.
_OF_GROUPS = BLUE, ORANGE, GREY, "#2a9d5c", "#8e44ad", "#c0392b"


def _colours(groups: Sequence[str]) -> dict[str, str]:
    return dict(zip(groups, [BLUE, ORANGE] + [GREY] * len(groups), strict=False))


def spectra_figure(hz: np.ndarray, decibels: np.ndarray, labels: np.ndarray, groups: Sequence[str]) -> Figure:
    """Draw each recording's spectrum as a thin line, and each group's median as a thick one."""
    figure, axes = canvas(6.4, 4, "Spectra")
    lines = []
    for group, colour in _colours(groups).items():
        spectra = decibels[labels == group]
        axes.plot(hz, spectra.T, color=colour, linewidth=0.4, alpha=0.25)
        lines += axes.plot(hz, np.median(spectra, axis=0), color=colour, linewidth=2.2, zorder=3)
    axes.legend(lines, map(literal, groups))
    axes.set(xlabel="Hz", ylabel="Power density (dB)")
    return figure


def lengths_figure(seconds: np.ndarray, labels: np.ndarray, groups: Sequence[str]) -> Figure:
    """Draw each recording's length as a point in its group's row."""
    figure, axes = canvas(6.4, 4, "Lengths")
    for place, (group, colour) in enumerate(_colours(groups).items()):
        lengths = seconds[labels == group]
        axes.scatter(lengths, place + np.linspace(-0.3, 0.3, len(lengths)), s=14, color=colour, alpha=0.7)
    axes.set_yticks(range(len(groups)), map(literal, groups))
    axes.set(xlabel="Seconds of usable EEG", xlim=(0, 1.05 * seconds.max()))
    return figure


def likeness_figure(likeness: Mapping[str, Any], groups: Sequence[str], target: str = "") -> Figure:
    """Draw how alike each two people are, in their order, below a strip of their groups or their numbers."""
    figure = Figure(figsize=(6.4, 5.6), layout="constrained")
    strip, axes = figure.subplots(2, sharex=True, height_ratios=(1, 24))
    values = np.array(likeness["values"])
    np.fill_diagonal(values, np.nan)
    reach = max(np.nanquantile(np.abs(values), 0.98), 0.01)
    ends = 0.5, likeness["places"][-1] + 0.5
    image = axes.imshow(values, "RdBu_r", vmin=-reach, vmax=reach, extent=(*ends, *ends[::-1]), aspect="auto")
    axes.set(xlabel="People, in order", ylabel="People, in order")
    figure.colorbar(image, ax=axes, label="Likeness (cosine)")
    if target:
        numbers = strip.imshow([likeness["labels"]], "viridis", extent=(*ends, 0, 1), aspect="auto")
        figure.colorbar(numbers, ax=strip, location="top", label=literal(target), shrink=0.4, fraction=0.5)
    else:
        colours = [_OF_GROUPS[number % len(_OF_GROUPS)] for number in range(len(groups))]
        strip.imshow([[to_rgb(colours[label]) for label in likeness["labels"]]], extent=(*ends, 0, 1), aspect="auto")
        patches = [Patch(color=colour) for colour in colours]
        figure.legend(patches, map(literal, groups), loc="outside upper center", ncols=4, frameon=False)
    strip.set_axis_off()
    return figure


def recording_figure(
    trace: Signal, faulty: Sequence[str], hz: np.ndarray, decibels: np.ndarray, cohort: np.ndarray
) -> Figure:
    """Draw a few seconds of a recording, and its spectrum against the cohort's. Its `faulty` channels are marked."""
    evenly = trace.channels[:: math.ceil(len(trace.channels) / MOST_TRACES)]
    names = tuple(name for name in trace.channels if name in evenly or name in faulty[:MOST_TRACES])
    rows = detrend(trace.pick(names).data[0])
    gap = float(f"{6 * np.median(rows.std(axis=1)):.2g}") or 1
    figure = Figure(figsize=(8.2, max(2.6, 0.9 + 0.15 * len(names))), layout="constrained")
    traces, spectra = figure.subplots(1, 2, width_ratios=(5, 2))
    seconds = np.arange(rows.shape[1]) / trace.rate
    for place, (name, row) in enumerate(zip(names, rows, strict=True)):
        traces.plot(seconds, place - np.clip(row / gap, -3, 3), color=ORANGE if name in faulty else BLUE, linewidth=0.5)
    traces.set_yticks(range(len(names)), map(literal, names), fontsize=8)
    unit = "µV" if trace.unit else "units"
    traces.set(xlabel=f"Seconds (channels are {gap:g} {unit} apart)", xlim=(0, trace.seconds), ylim=(len(names), -1))
    spectra.fill_between(hz, *np.quantile(cohort, [0.05, 0.95], axis=0), color=GREY, alpha=0.3, linewidth=0)
    spectra.plot(hz, np.median(cohort, axis=0), color=GREY, label="Cohort (5-95%)")
    spectra.plot(hz, decibels, color=BLUE, label="This recording")
    spectra.legend(fontsize=8, frameon=False)
    spectra.set(xlabel="Hz", ylabel="Power density (dB)")
    for axes in (traces, spectra):
        axes.spines[["top", "right"]].set_visible(False)
    return figure
