"""The figures of one entry."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from suite.evaluation.metric import OF_NUMBER
from suite.evaluation.metrics import confusion, reliability
from suite.evaluation.targets import metrics
from suite.figures.style import BLUE, GREY, ORANGE, Figure, canvas, literal

_DASHES = ("-", (0, (3, 1)), (0, (1, 1)), (0, (4, 1.5, 1, 1.5)), (0, (2, 2.5)), (0, (6, 3)))
_CURVE_COLOURS = (BLUE, "tab:green", "tab:purple", "black", "tab:cyan", "tab:pink", "tab:brown", "tab:olive")


def roc_figure(
    curves: Mapping[str, tuple[np.ndarray, np.ndarray]], title: str = "Held-out people", nuisance: str | None = None
) -> Figure:
    """Draw an ROC curve for each name in `curves`, from its labels and scores. That of `nuisance` is orange."""
    from sklearn.metrics import roc_curve

    figure, axes = canvas(title=title, fitted=False)
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":")
    # Curves often run along each other, so each is thinner than the one beneath it and has other dashes.
    widths = np.linspace(min(1.2 + 0.7 * len(curves), 4), 1.2, len(curves))
    axes.set_prop_cycle(color=_CURVE_COLOURS)
    lines = []
    for (name, (labels, scores)), width, dashes in zip(curves.items(), widths, cycle(_DASHES), strict=False):
        false_rate, true_rate, _ = roc_curve(labels, np.nan_to_num(scores, nan=0.5))
        colour = ORANGE if name == nuisance else None
        lines += axes.plot(false_rate, true_rate, color=colour, linewidth=width, linestyle=dashes)
    names = [f"{literal(name)} ({metrics(*curve)['roc_auc']:.2f})" for name, curve in curves.items()]
    axes.legend(lines, names, loc="lower right", title="ROC AUC", fontsize=8, title_fontsize=8, handlelength=3)
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    return figure


def confusion_figure(
    labels: np.ndarray, scores: np.ndarray, classes: Sequence[str], title: str = "Held-out people"
) -> Figure:
    """Draw the confusion matrix, with each count as a share of its true group."""
    figure, axes = canvas(title=title, fitted=False)
    counts = confusion(labels, scores)
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap=matplotlib.colormaps["Blues"], vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(
            column,
            row,
            f"{count}\n{shares[row, column]:.0%}",
            ha="center",
            va="center",
            color=colour,
            size=min(13, 40 / len(counts)),
        )
    names = [literal(name) for name in classes]
    axes.set_xticks(range(len(names)), names)
    axes.set_yticks(range(len(names)), names, rotation=90, va="center")
    axes.set(xlabel="Predicted", ylabel="True")
    return figure


def scatter_figure(labels: np.ndarray, scores: np.ndarray, target: str, title: str = "Held-out people") -> Figure:
    """Draw each person's predicted number against their true one."""
    figure, axes = canvas(title=title, fitted=False)
    measures, ends = metrics(labels, scores), [labels.min(), labels.max()]
    axes.plot(ends, ends, color=GREY, linestyle=":")
    axes.scatter(labels, scores, s=14, color=BLUE, alpha=0.7, linewidths=0)
    summary = ", ".join(f"{metric.label} {metric.text(measures[metric])}" for metric in OF_NUMBER)
    axes.text(0.03, 0.97, summary, transform=axes.transAxes, va="top", size=9)
    axes.set(xlabel=f"True {literal(target)}", ylabel=f"Predicted {literal(target)}")
    return figure


def held_out_title(simulated: bool, repeats: int = 1) -> str:
    """Return the title for a figure of an entry's held-out scores. Of several repeats, a figure shows the first."""
    return "Held-out people" + (" (simulated)" if simulated else "") + (", first split" if repeats > 1 else "")


def entry_figures(
    name: str, labels: np.ndarray, scores: np.ndarray, classes: Sequence[str], target: str, title: str
) -> dict[str, Figure]:
    """Draw one entry's held-out scores, as suits its target. With several groups, each has an ROC curve."""
    if target:
        return {"scatter": scatter_figure(labels, scores, target, title)}
    curves = {name: (labels, scores)}
    if len(classes) > 2:
        curves = {group: ((labels == number).astype(int), scores[:, number]) for number, group in enumerate(classes)}
    return {"roc": roc_figure(curves, title), "confusion": confusion_figure(labels, scores, classes, title)}


def calibration_figure(labels: np.ndarray, scores: np.ndarray, positive: str) -> Figure:
    """Draw the share of the positive group against the held-out score, with a tick for each person."""
    figure, axes = canvas(title="Calibration")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":")
    axes.plot(*reliability(labels, scores), color=BLUE, marker="o")
    axes.scatter(scores, np.where(labels, 1.04, -0.04), marker="|", color=GREY, linewidths=0.8)
    axes.set(xlabel="Held-out score", ylabel=f"Share of {literal(positive)}", xlim=(-0.02, 1.02))
    return figure


def shares_figure(shares: pd.DataFrame) -> Figure:
    """Draw each feature set's share of the winners. `shares` has a row for each set, and a column for each fold."""
    figure, axes = canvas(9, 1.1 + 0.34 * len(shares), "Each feature set's share of the winner")
    places = np.arange(len(shares))
    axes.barh(places, shares.mean(axis=1), color=BLUE, alpha=0.35)
    axes.scatter(shares.to_numpy(), np.repeat(places, shares.shape[1]), s=10, color=BLUE, zorder=3, clip_on=False)
    axes.set_yticks(places, [literal(textwrap.fill(features, 72)) for features in shares.index], size=8)
    axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.invert_yaxis()
    return figure


def history_figure(history: pd.DataFrame, title: str = "Search progress") -> Figure:
    """Draw each search's best score so far. `history` has each trial's search, number, state and cv_score."""
    figure, axes = canvas(9, 3.2, title, fitted=False)
    figure.subplots_adjust(left=0.08, bottom=0.15, top=0.9)
    for search, trials in history[history.state == "complete"].groupby("search"):
        final = search == "final"
        axes.scatter(trials.number, trials.cv_score, s=6, color=GREY, alpha=0.4, linewidths=0)
        label = {"final": "final search", "fold 1": "outer folds"}.get(str(search))
        axes.step(
            trials.number,
            trials.cv_score.cummax(),
            where="post",
            color=ORANGE if final else BLUE,
            linewidth=2 if final else 0.8,
            label=label,
            zorder=3 if final else 2,
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Trial", ylabel="Inner score (optimistic)")
    axes.legend(loc="lower right", fontsize=8)
    return figure
