"""The figures of a report's section on one dataset."""

from collections import Counter
from typing import Any

import pandas as pd

from suite.analyses.effects import component_effects
from suite.analyses.winners import fold_shares, strongest_patterns
from suite.figures import comparisons as figures
from suite.figures.scalp import kept_figure, patterns_figure
from suite.figures.scores import calibration_figure, roc_figure, shares_figure
from suite.figures.style import png
from suite.reporting.html import Pictures
from suite.tracking.questions import NAMES, heading, score_of, target_of
from suite.tracking.reader import read_bytes, read_json, read_predictions
from suite.tracking.store import Store

CURVES = 5
MAPS = 2


def _kept_channels(store: Store, board: pd.DataFrame, channels: list[str]) -> Pictures:
    """For the best entries that choose channels."""
    maps = Pictures()
    for row in board.itertuples():
        accounts = [account for fold in read_json(store, row.run_id, "folds.json").values() for account in fold]
        kept = Counter(channel for account in accounts for channel in account["channels"])
        shares = {channel: kept[channel] / len(accounts) for channel in channels}
        if kept and min(shares.values()) < 1:
            caption = f"Channels that {row.entry} kept."
            maps[f"channels-{len(maps) + 1}"] = png(kept_figure(shares, "Channels kept")), caption
        if len(maps) == MAPS:
            break
    return maps


def _intervals(board: pd.DataFrame, lead: Any) -> tuple[bytes, str]:
    scores, name = [score_of(row) for row in board.itertuples()], heading(NAMES[target_of(lead).score])
    if lead.target:
        chance, line = next(iter(board[board.entry == "chance"].mae), None), "the error of predicting the mean"
        name += f" in {lead.target}, lower is better"
    else:
        chance, line = 1 / lead.groups, "chance"
    caption = "Every ranked entry." + ("" if chance is None else f" The dotted line is {line}.")
    return png(figures.interval_figure(board, scores, chance, name)), caption


def _predicted(store: Store, board: pd.DataFrame, lead: Any, classes: list[str]) -> Pictures:
    """The held-out predictions, as suits the target."""

    def stored(name: str, caption: str) -> Pictures:
        return {name: (read_bytes(store, lead.run_id, f"{name}.png"), caption)}

    if lead.target:
        return stored("scatter", f"What {lead.entry} predicted for each person. On the dotted line it would be exact.")
    confusion = stored("confusion", f"What {lead.entry} predicted.")
    if lead.groups > 2:
        return stored("roc", f"The ROC curves of {lead.entry}, for each group against the rest.") | confusion
    drawn = board[board.entry != "chance"]
    drawn = drawn[(drawn["rank"] < CURVES) | (drawn.entry == "nuisance") | (drawn.run_id == lead.run_id)]
    read = {row.entry: read_predictions(store, row.run_id) for row in drawn.itertuples()}
    curves, own = {entry: (p.labels, p.scores[0]) for entry, p in read.items()}, read_predictions(store, lead.run_id)
    return {
        "roc": (png(roc_figure(curves)), "ROC curves of the leading entries."),
        **confusion,
        "calibration": (
            png(calibration_figure(own.labels, own.scores[0], classes[1])),
            "Each point is a fifth of the people, with both classes weighing the same.",
        ),
    }


def score_pictures(store: Store, board: pd.DataFrame, lead: Any) -> Pictures:
    data = read_json(store, lead.run_id, "dataset.json")
    pictures = {"intervals": _intervals(board, lead)} | _predicted(store, board, lead, data["classes"])
    if lead.trials:
        pictures["history"] = read_bytes(store, lead.run_id, "history.png"), "Each search's best trial so far."
        if len(effects := component_effects(read_json(store, lead.run_id, "trials.json"))):
            caption = "Trials with a component against those without, allowing for the other stages."
            pictures["effects"] = png(figures.effects_figure(effects)), caption
    return pictures | _kept_channels(store, board, data["channels"])


def winner_pictures(store: Store, lead: Any) -> Pictures:
    """What the leading entry uses."""
    pictures, classes = Pictures(), read_json(store, lead.run_id, "dataset.json")["classes"]
    positive = f"high {lead.target}" if lead.target else classes[1]
    if len(shares := fold_shares(store, lead.run_id)) > 1:
        pictures["shares"] = png(shares_figure(shares)), "A bar is the mean over the outer folds, and a point is one."
    for number, (title, table) in enumerate(strongest_patterns(store, lead.run_id).items(), 1):
        caption = f"The correlation r of this feature with the held-out scores of {lead.entry}."
        pictures[f"patterns-{number}"] = png(patterns_figure(table, title, positive)), caption
    return pictures
