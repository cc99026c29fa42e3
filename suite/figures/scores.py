"""The figures of one entry."""

from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from suite.evaluation.metrics import confusion, metrics
from suite.figures.style import BLUE, GREY, ORANGE, canvas, literal


def roc_figure(curves: Mapping[str, tuple[np.ndarray, np.ndarray]], title: str = "Held-out people") -> Figure:
    """`curves` has labels and scores for each entry."""
    from sklearn.metrics import roc_curve

    figure, axes = canvas(title=title)
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":")
    lines = [axes.plot(*roc_curve(y, np.nan_to_num(s, nan=0.5))[:2])[0] for y, s in curves.values()]
    names = [f"{literal(name)} ({metrics(*curve)['roc_auc']:.2f})" for name, curve in curves.items()]
    axes.legend(lines, names, loc="lower right", title="ROC AUC", fontsize=8, title_fontsize=8)
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    return figure


def confusion_figure(
    labels: np.ndarray, scores: np.ndarray, classes: Sequence[str], title: str = "Held-out people"
) -> Figure:
    figure, axes = canvas(title=title)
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
            size=13,
        )
    names = [literal(name) for name in classes]
    axes.set_xticks([0, 1], names)
    axes.set_yticks([0, 1], names, rotation=90, va="center")
    axes.set(xlabel="Predicted", ylabel="True")
    return figure


def history_figure(history: pd.DataFrame, title: str = "Search progress") -> Figure:
    """`history` has a row for each trial, with its search, number, state and cv_score."""
    figure, axes = canvas(title=title)
    for search, trials in history[history.state == "complete"].groupby("search"):
        final = search == "final"
        axes.scatter(trials.number, trials.cv_score, s=6, color=GREY, alpha=0.4, linewidths=0)
        label = {"final": "final search", "fold 1": "outer folds"}.get(str(search))
        axes.step(
            trials.number,
            trials.cv_score.cummax(),
            where="post",
            color=ORANGE if final else BLUE,
            label=label,
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Trial", ylabel="Best selection score (optimistic)")
    axes.legend(loc="lower right", fontsize=8)
    return figure
