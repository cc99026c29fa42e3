"""The head from above, with the nose up."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suite.evaluation.paired import ALPHA
from suite.figures.style import BLUE, GREY, ORANGE, canvas, literal
from suite.recordings.channels import montage

LINES = 40


def positions(channels: Sequence[str]) -> dict[str, np.ndarray]:
    """Electrodes by their angle from the vertex, with Fpz, T8, Oz and T7 near the unit circle.

    If a channel has no standard place, all stand in a ring.
    """
    known = montage().get_positions()["ch_pos"]
    if not known.keys() >= set(channels):
        turns = np.linspace(0, 2 * np.pi, len(channels), endpoint=False)
        return dict(zip(channels, np.column_stack([np.sin(turns), np.cos(turns)]), strict=True))
    right, front = known["T8"] - known["T7"], known["Fpz"] - known["Oz"]
    centre = sum(known[name] for name in ("T7", "T8", "Fpz", "Oz")) / 4
    axes = np.column_stack([right / 2, front / 2, known["Cz"] - centre])
    x, y, z = np.linalg.solve(axes, np.array([known[name] - centre for name in channels]).T)
    radius, turn = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return dict(zip(channels, np.column_stack([radius * np.cos(turn), radius * np.sin(turn)]), strict=True))


def _head(channels: Sequence[str], title: str, shades: Sequence[float]) -> tuple[Figure, Axes]:
    figure, axes = canvas(title=title)
    places, turns = positions(channels), np.linspace(0, 2 * np.pi, 100)
    if set(channels) <= set(montage().ch_names):
        axes.plot(1.18 * np.cos(turns), 1.18 * np.sin(turns), [-0.14, 0, 0.14], [1.17, 1.33, 1.17], color=GREY)
    size = min(420, 10_000 / len(channels))
    xs, ys = np.transpose(list(places.values()))
    axes.scatter(xs, ys, size, shades, cmap="Blues", vmin=0, vmax=1, ec=GREY, zorder=3)
    for name, x, y, shade in zip(places, xs, ys, shades, strict=True):
        colour = "white" if shade > 0.55 else "black"
        axes.text(x, y, literal(name), ha="center", va="center", size=0.36 * size**0.5, color=colour)
    axes.set(aspect=1, xlim=(-1.35, 1.35), ylim=(-1.35, 1.4))
    axes.set_axis_off()
    return figure, axes


def kept_figure(shares: Mapping[str, float], title: str) -> Figure:
    figure, axes = _head(list(shares), title, list(shares.values()))
    figure.colorbar(axes.collections[0], shrink=0.7, label="Share of the folds' pipelines that kept it")
    return figure


def pairs_figure(channels: Sequence[str], pairs: pd.DataFrame, positive: str) -> Figure:
    """`pairs` is ranked by F."""
    differing = pairs[pairs.q <= ALPHA]
    title = f"{len(differing)} of {len(pairs)} pairs differ (q of {ALPHA} or less)"
    if len(differing) > LINES:
        title += f"\nThe first {LINES} are drawn"
    figure, axes = _head(channels, title, [0] * len(channels))
    places = positions(channels)
    for pair in differing.head(LINES).itertuples():
        axes.plot(*np.transpose([places[name] for name in pair.channels]), color=ORANGE if pair.d > 0 else BLUE)
    keys = [axes.plot([], [], color=colour)[0] for colour in (ORANGE, BLUE)]
    names = [f"{word} in {literal(positive)}" for word in ("Higher", "Lower")]
    axes.legend(keys, names, loc="lower center", ncols=2, fontsize=8, frameon=False, bbox_to_anchor=(0.5, -0.06))
    return figure
