"""Maps of the scalp, which show the head from above with the nose up."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from suite.evaluation.paired import ALPHA
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal
from suite.recordings.channels import montage

LINES = 40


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
    axes: Axes, channels: Sequence[str], shades: Sequence[float], scale: ScalarMappable, size: float
) -> None:
    """Draw each electrode as a named disc that is coloured by its shade, inside the outline of a head."""
    places, turns = positions(channels), np.linspace(0, 2 * np.pi, 100)
    if set(channels) <= set(montage().ch_names):
        axes.plot(1.18 * np.cos(turns), 1.18 * np.sin(turns), [-0.14, 0, 0.14], [1.17, 1.33, 1.17], color=GREY)
    xs, ys = np.transpose(list(places.values()))
    colours = np.asarray(scale.to_rgba(np.array(shades)))
    axes.scatter(xs, ys, size, colours, ec=GREY, zorder=3)
    for name, x, y, colour in zip(places, xs, ys, colours, strict=True):
        ink = "white" if colour[:3].mean() < 0.6 else "black"
        axes.text(x, y, literal(name), ha="center", va="center", size=0.36 * size**0.5, color=ink)
    axes.set(aspect=1, xlim=(-1.35, 1.35), ylim=(-1.35, 1.4))
    axes.set_axis_off()


def _head(channels: Sequence[str], title: str, shades: Sequence[float]) -> tuple[Figure, Axes]:
    """Return a new figure of one head, with shades from 0 to 1."""
    figure, axes = canvas(title=title)
    _draw_head(axes, channels, shades, _zero_to(1), min(420, 10_000 / len(channels)))
    return figure, axes


def _zero_to(most: float) -> ScalarMappable:
    """Return a colour scale from white at 0 to blue at `most`."""
    return ScalarMappable(Normalize(0, most), "Blues")


def patterns_figure(table: pd.DataFrame, title: str, positive: str) -> Figure:
    """Draw a head for each band. `table` has a row for each channel and a column for each band.

    If no value is negative, the colours show strengths and not directions.
    """
    figure = Figure(figsize=(1.2 + 2.4 * table.shape[1], 3), layout="constrained")
    heads, most = figure.subplots(1, table.shape[1], squeeze=False)[0], max(0.5, np.nanmax(np.abs(table)))
    if np.nanmin(table) < 0:
        scale, label = ScalarMappable(Normalize(-most, most), "RdBu_r"), f"r; red: higher in {literal(positive)}"
    else:
        scale, label = _zero_to(most), "r"
    for axes, (band, values) in zip(heads, table.items(), strict=True):
        _draw_head(axes, list(table.index), values.tolist(), scale, min(260, 5_000 / len(table)))
        axes.set_title(literal(str(band)), fontsize=10)
    figure.colorbar(scale, ax=heads, shrink=0.8, label=label, pad=0.01)
    figure.suptitle(literal(title), fontsize=11)
    return figure


def draw_shares(heads: Sequence[Axes], shares: Mapping[str, Mapping[str, float]], label: str) -> None:
    """Draw a head for each title in `shares`, with its electrodes shaded from 0 to 1, and one colour bar."""
    for axes, (title, by_channel) in zip(heads, shares.items(), strict=True):
        _draw_head(axes, list(by_channel), list(by_channel.values()), _zero_to(1), min(260, 5_000 / len(by_channel)))
        axes.set_title(literal(title), fontsize=10)
    heads[0].figure.colorbar(_zero_to(1), ax=heads, shrink=0.8, label=label, pad=0.01)


def kept_figure(shares: Mapping[str, float], title: str) -> Figure:
    """Draw a head with each channel shaded by the share of pipelines that kept it."""
    figure, axes = _head(list(shares), title, list(shares.values()))
    figure.colorbar(_zero_to(1), ax=axes, shrink=0.7, label="Share of the folds' pipelines that kept it")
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
