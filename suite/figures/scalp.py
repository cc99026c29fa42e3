"""Maps of the scalp, which show the head from above with the nose up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from suite.evaluation.paired import ALPHA
from suite.figures.style import BLUE, GREY, ONE_COLUMN, ORANGE, TWO_COLUMNS, Figure, canvas, literal
from suite.recordings.channels import montage

LINES = 40
HEADS_IN_ROW = 5
WIDEST_DISC, NAMED_DISC = 20, 12  # in points
COLOUR_BAR = 0.8  # in inches


def positions(channels: Sequence[str]) -> dict[str, np.ndarray]:
    """Return each electrode's place on a flat map, at a radius that grows with its angle from the vertex.

    Fpz, T8, Oz and T7 lie near the unit circle. If any channel has no standard place, all of them stand in a ring.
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


def _draw_head(
    axes: Axes, channels: Sequence[str], shades: Sequence[float], scale: ScalarMappable, inches: float
) -> None:
    """Draw each electrode as a disc that is coloured by its shade, inside the outline of a head that is so wide.

    The discs are named if they have room for type that can be read.
    """
    places = positions(channels)
    turns = np.linspace(0, 2 * np.pi, 100)
    if set(channels) <= set(montage().ch_names):
        outline = 1.18 * np.cos(turns), 1.18 * np.sin(turns), [-0.14, 0, 0.14], [1.17, 1.33, 1.17]
        axes.plot(*outline, color=GREY, linewidth=0.8)
    points = np.array(list(places.values()))
    apart = np.linalg.norm(points[:, None] - points, axis=-1) + np.diag(np.full(len(points), np.inf))
    diameter = min(WIDEST_DISC, 72 * inches / 2.7 * float(np.quantile(apart.min(axis=1).clip(max=1), 0.25)))
    colours = np.asarray(scale.to_rgba(np.array(shades)))
    axes.scatter(points[:, 0], points[:, 1], diameter**2, colours, ec=GREY, linewidths=0.5, zorder=3)
    for name, (x, y), colour in zip(places, points, colours, strict=True):
        if diameter >= NAMED_DISC:
            ink = "white" if colour[:3].mean() < 0.6 else "black"
            axes.text(x, y, literal(name), ha="center", va="center", size=max(6, 0.38 * diameter), color=ink)
    axes.set(aspect=1, xlim=(-1.35, 1.35), ylim=(-1.35, 1.4))
    axes.set_axis_off()


def _head(channels: Sequence[str], title: str, shades: Sequence[float]) -> tuple[Figure, Axes]:
    """Return a new figure of one head, with shades from 0 to 1."""
    figure, axes = canvas(ONE_COLUMN, 3.2, title)
    _draw_head(axes, channels, shades, _zero_to(1), 2.6)
    return figure, axes


def _zero_to(most: float) -> ScalarMappable:
    """Return a colour scale from white at 0 to blue at `most`."""
    return ScalarMappable(Normalize(0, most), "Blues")


def patterns_figure(table: pd.DataFrame, title: str, positive: str) -> Figure:
    """Draw a head for each band. `table` has a row for each channel and a column for each band.

    If no value is negative, the colours show strengths and not directions.
    """
    bands = table.shape[1]
    rows = math.ceil(bands / HEADS_IN_ROW)
    columns = math.ceil(bands / rows)
    width = ONE_COLUMN if bands == 1 else TWO_COLUMNS
    inches = min(2.4, (width - COLOUR_BAR) / columns)
    figure = Figure(figsize=(width, 0.3 + rows * (inches + 0.3)), layout="constrained")
    heads = [figure.add_subplot(rows, columns, 1 + number) for number in range(bands)]
    most = max(0.5, np.nanmax(np.abs(table)))
    if np.nanmin(table) < 0:
        scale, label = ScalarMappable(Normalize(-most, most), "RdBu_r"), f"r\n(red: {literal(positive)})"
    else:
        scale, label = _zero_to(most), "r"
    for axes, (band, values) in zip(heads, table.items(), strict=True):
        _draw_head(axes, list(table.index), values.tolist(), scale, inches)
        axes.set_title(literal(str(band)), fontsize=8)
    figure.colorbar(scale, ax=heads, shrink=0.8, label=label, pad=0.01)
    figure.suptitle(literal(title), fontsize=9, wrap=True)
    return figure


def draw_shares(heads: Sequence[Axes], shares: Mapping[str, Mapping[str, float]], label: str) -> None:
    """Draw a head for each title in `shares`, with its electrodes shaded from 0 to 1, and one colour bar."""
    inches = min(2, (TWO_COLUMNS - COLOUR_BAR) / len(heads))
    for axes, (title, by_channel) in zip(heads, shares.items(), strict=True):
        _draw_head(axes, list(by_channel), list(by_channel.values()), _zero_to(1), inches)
        axes.set_title(literal(title), fontsize=10)
    heads[0].figure.colorbar(_zero_to(1), ax=heads, shrink=0.8, label=label, pad=0.01)


def kept_figure(shares: Mapping[str, float], title: str) -> Figure:
    """Draw a head with each channel shaded by the share of pipelines that kept it."""
    figure, axes = _head(list(shares), title, list(shares.values()))
    figure.colorbar(_zero_to(1), ax=axes, shrink=0.7, label="Share of pipelines that kept it")
    return figure


def pairs_figure(channels: Sequence[str], pairs: pd.DataFrame, positive: str) -> Figure:
    """Draw a line between each two channels whose pair differs between the groups. `pairs` is ranked by F."""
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
