"""Figures of a cohort's recordings."""

from collections.abc import Sequence

import numpy as np

from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal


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
