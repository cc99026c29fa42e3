"""The figures that clinical reviewers ask for. They are drawn for a journal's column."""

import textwrap
from collections.abc import Mapping, Sequence

from suite.evaluation.metric import Estimate
from suite.evaluation.targets import Target
from suite.figures.scores import held_out_title
from suite.figures.style import BLUE, GREY, ONE_COLUMN, Figure, canvas, literal


def learning_figure(points: Sequence[Mapping[str, float]], target: Target, simulated: bool) -> Figure:
    """Draw the target's ranking metric, with its interval, against the number of training people."""
    figure, axes = canvas(ONE_COLUMN, 2.8, held_out_title(simulated))
    people = [point["people"] for point in points]
    values, lows, highs = zip(*map(target.ranking.estimate, points), strict=True)
    chance = target.no_merit
    axes.axhline(chance, color=GREY, linestyle=":")
    axes.fill_between(people, lows, highs, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(people, values, color=BLUE, marker="o", markersize=4, clip_on=False)
    axes.set_xticks(people)
    axes.set(xlabel="People in training", ylabel=target.ranking.label, ylim=(min(chance, *lows) - 0.03, 1))
    return figure


def subgroups_figure(
    estimates: Sequence[tuple[str, Estimate]], divided_by: str, name: str, chance: float | None, simulated: bool
) -> Figure:
    """Draw each subgroup's score with its interval. The first is that of everybody, and `name` is the metric's name."""
    figure, axes = canvas(ONE_COLUMN, 1.0 + 0.3 * len(estimates), held_out_title(simulated))
    rows, colours = range(len(estimates)), [GREY] + [BLUE] * (len(estimates) - 1)
    values, lows, highs = zip(*(estimate for _, estimate in estimates), strict=True)
    axes.hlines(rows, lows, highs, colors=colours, linewidth=2)
    axes.scatter(values, rows, s=24, c=colours, zorder=3, clip_on=False)
    axes.set_yticks(rows, [literal(textwrap.fill(label, 18, max_lines=2, placeholder="...")) for label, _ in estimates])
    axes.set(xlabel=literal(textwrap.fill(name, 28)), ylabel=divided_by, ylim=(len(estimates) - 0.5, -0.5))
    axes.grid(axis="x", alpha=0.25)
    if chance is not None:
        axes.axvline(chance, color=GREY, linestyle=":")
        axes.set_xlim(min(chance, *lows) - 0.05, 1)
    return figure
