"""The figures of a report's section on one dataset."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.analyses.effects import component_effects
from suite.analyses.winners import fold_shares, strongest_patterns
from suite.figures.comparisons import effects_figure, interval_figure
from suite.figures.scalp import kept_figure, patterns_figure
from suite.figures.scores import (
    calibration_figure,
    entry_figures,
    held_out_title,
    history_figure,
    roc_figure,
    shares_figure,
)
from suite.reporting.html import Picture, Pictures
from suite.tracking.questions import NAMES, heading, score_of, target_of
from suite.tracking.reader import read_json, read_predictions
from suite.tracking.store import Store

CURVES = 5  # An entry gets an ROC curve if its rank is below this.
MAPS = 2  # At most this many entries get a map of the channels that they kept.

Names = Mapping[str, str]  # what a figure calls the entries, where that is not their own name


def _component(name: str, names: Names) -> str:
    """Return a component's name for a figure. Where the entries are named in words, it loses its underscores."""
    return name.replace("_", " ") if names else name


def _kept_channels(store: Store, board: pd.DataFrame, channels: list[str]) -> Pictures:
    """Draw which channels were kept, for the best entries that choose channels."""
    maps = Pictures()
    for row in board.itertuples():
        accounts = [account for fold in read_json(store, row.run_id, "folds.json").values() for account in fold]
        kept = Counter(channel for account in accounts for channel in account["channels"])
        shares = {channel: kept[channel] / len(accounts) for channel in channels}
        if kept and min(shares.values()) < 1:
            caption = f"Channels that {row.entry} kept."
            maps[f"channels-{len(maps) + 1}"] = Picture(kept_figure(shares, "Channels kept"), caption)
        if len(maps) == MAPS:
            break
    return maps


def _intervals(board: pd.DataFrame, lead: Any, names: Names) -> Picture:
    """Draw every ranked entry's score with its interval."""
    scores, name = [score_of(row) for row in board.itertuples()], heading(NAMES[target_of(lead).score])
    if lead.target:
        chance, line = next(iter(board[board.entry == "chance"].mae), None), "the error of predicting the mean"
        name += f" in {lead.target}, lower is better"
    else:
        chance, line = 1 / lead.groups, "chance"
    caption = "The score of every ranked entry." + ("" if chance is None else f" The dotted line is {line}.")
    return Picture(
        interval_figure(board, [names.get(entry, entry) for entry in board.entry], scores, chance, name), caption
    )


def _roc_of_best(store: Store, board: pd.DataFrame, lead: Any, names: Names) -> Picture:
    """Draw the ROC curves of the best entries, the leading entry and the nuisance baseline."""
    drawn = board[board.entry != "chance"]
    drawn = drawn[(drawn["rank"] < CURVES) | (drawn.entry == "nuisance") | (drawn.run_id == lead.run_id)]
    predictions = {names.get(row.entry, row.entry): read_predictions(store, row.run_id) for row in drawn.itertuples()}
    curves = {entry: (predicted.labels, predicted.scores[0]) for entry, predicted in predictions.items()}
    return Picture(
        roc_figure(curves, held_out_title(lead.simulated, lead.repeats)), "ROC curves of the leading entries."
    )


def _predicted(store: Store, board: pd.DataFrame, lead: Any, classes: list[str], names: Names) -> Pictures:
    """Draw the leading entry's held-out predictions, in the ways that suit its target."""
    predicted = read_predictions(store, lead.run_id)
    labels, scores, title = predicted.labels, predicted.scores[0], held_out_title(lead.simulated, lead.repeats)
    figures = entry_figures(lead.entry, labels, scores, classes, lead.target, title)
    if lead.target:
        caption = f"What {lead.entry} predicted for each person. On the dotted line it would be exact."
        return {"scatter": Picture(figures["scatter"], caption)}
    confusion = Picture(figures["confusion"], f"What {lead.entry} predicted.")
    if lead.groups > 2:
        caption = f"The ROC curves of {lead.entry}, for each group against the rest."
        return {"roc": Picture(figures["roc"], caption), "confusion": confusion}
    caption = "Calibration. Each point is a fifth of the people, with both classes weighing the same."
    calibration = Picture(calibration_figure(labels, scores, classes[1]), caption)
    return {"roc": _roc_of_best(store, board, lead, names), "confusion": confusion, "calibration": calibration}


def score_pictures(store: Store, board: pd.DataFrame, lead: Any, names: Names) -> Pictures:
    """Draw the scores of a dataset's ranked entries, and the predictions and the search of the leading entry."""
    dataset = read_json(store, lead.run_id, "dataset.json")
    pictures = {"intervals": _intervals(board, lead, names)} | _predicted(store, board, lead, dataset["classes"], names)
    if lead.trials:
        trials = read_json(store, lead.run_id, "trials.json")
        pictures["history"] = Picture(history_figure(pd.DataFrame(trials)), "Each search's best trial so far.")
        if len(effects := component_effects(trials)):
            caption = (
                "The selection score of trials with a component against those without, allowing for the other stages."
            )
            effects = effects.assign(component=[_component(name, names) for name in effects.component])
            pictures["effects"] = Picture(effects_figure(effects), caption)
    return pictures | _kept_channels(store, board, dataset["channels"])


def winner_pictures(store: Store, lead: Any, names: Names) -> Pictures:
    """Draw what the leading entry uses: each feature set's share, and the strongest patterns."""
    pictures, classes = Pictures(), read_json(store, lead.run_id, "dataset.json")["classes"]
    positive = f"high {lead.target}" if lead.target else classes[1]
    if len(shares := fold_shares(store, lead.run_id)) > 1:
        caption = "Each feature set's share of the winner. A bar is the mean over the outer folds, and a point is one."
        pictures["shares"] = Picture(shares_figure(shares.rename(lambda name: _component(name, names))), caption)
    for number, (title, table) in enumerate(strongest_patterns(store, lead.run_id).items(), 1):
        caption = f"The correlation r of {_component(title, names)} with the held-out scores of {lead.entry}."
        pictures[f"patterns-{number}"] = Picture(patterns_figure(table, _component(title, names), positive), caption)
    return pictures
