"""The figures of a report's section on one dataset."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from suite.analyses.effects import component_effects
from suite.analyses.leaderboard import Contest
from suite.analyses.patterns import strongest_patterns
from suite.figures.comparisons import Interval, effects_figure, interval_figure
from suite.figures.picture import Picture, Pictures
from suite.figures.scalp import kept_figure, patterns_figure
from suite.figures.scores import (
    calibration_figure,
    entry_figures,
    held_out_title,
    history_figure,
    roc_figure,
    shares_figure,
)
from suite.figures.style import BLUE, GREY, ORANGE, Figure
from suite.tracking.entries import Runs
from suite.tracking.names import Baseline
from suite.tracking.stored_run import StoredRun

CURVES = 5  # An entry gets an ROC curve if its rank is below this.
MAPS = 2  # At most this many entries get a map of the channels that they kept.
NEARLY_ALL = 0.8  # A map on which every channel was kept this often says nothing.
_COLOURS: dict[Baseline | None, str] = {Baseline.NUISANCE: ORANGE, Baseline.CHANCE: GREY}

Names = Mapping[str, str]  # what a figure calls the entries, where that is not their own name


def _spaced(component: str) -> str:
    return component.replace("_", " ")


def _kept_channels(run: StoredRun, least: float) -> Pictures:
    """Draw which channels an entry kept, unless each is in at least this share of its pipelines."""
    members = run.fold_members
    kept = Counter(channel for member in members for channel in member.channels)
    if not kept or all(kept[channel] >= least * len(members) for channel in run.cohort.channels):
        return {}
    shares = {channel: kept[channel] / len(members) for channel in run.cohort.channels}
    return {"channels-1": Picture(kept_figure(shares, "Channels kept"), f"The channels that {run.entry} kept.")}


def _intervals(ranked: Runs, names: Names) -> Picture:
    """Draw every ranked entry's score with its interval."""
    best = ranked[0]
    axis = best.metric.heading
    chance = best.metric.chance(best.groups)
    line = "chance"
    if best.target:
        axis += f" in {best.target}, lower is better"
        chance = next((run.mae for run in ranked if run.baseline is Baseline.CHANCE), None)
        line = "the error of predicting the mean"
    caption = "The score of every ranked entry." + ("" if chance is None else f" The dotted line is {line}.")
    rows = [Interval(names.get(run.entry, run.entry), run.score, _COLOURS.get(run.baseline, BLUE)) for run in ranked]
    return Picture(interval_figure(rows, chance, axis, best.simulated, is_share=not best.target), caption)


def _roc_of_best(contest: Contest, main: StoredRun, names: Names) -> Picture:
    """Draw the ROC curves of the best entries, the `main` entry and the nuisance baseline."""
    curves = {}
    for run, rank in contest.ranks.items():
        is_wanted = rank < CURVES or run.baseline is Baseline.NUISANCE or run is main
        if is_wanted and run.baseline is not Baseline.CHANCE:
            curves[names.get(run.entry, run.entry)] = run.predictions.labels, run.predictions.scores[0]
    nuisance = names.get(Baseline.NUISANCE, Baseline.NUISANCE)
    figure = roc_figure(curves, held_out_title(main.simulated, main.repeats), nuisance)
    return Picture(figure, "ROC curves of the leading entries.")


def _predicted(contest: Contest, run: StoredRun, names: Names) -> Pictures:
    """Draw an entry's held-out predictions, in the ways that suit its target."""
    labels = run.predictions.labels
    scores = run.predictions.scores[0]
    classes = run.cohort.classes
    figures = entry_figures(run.entry, labels, scores, classes, run.target, held_out_title(run.simulated, run.repeats))
    if run.target:
        caption = f"What {run.entry} predicted for each person. On the dotted line it would be exact."
        return {"scatter": Picture(figures["scatter"], caption)}
    confusion = Picture(figures["confusion"], f"What {run.entry} predicted.")
    if run.groups > 2:
        caption = f"The ROC curves of {run.entry}, for each group against the rest."
        return {"roc": Picture(figures["roc"], caption), "confusion": confusion}
    caption = "Calibration. Each point is a fifth of the people, with both classes weighing the same."
    calibration = Picture(calibration_figure(labels, scores, classes[1]), caption)
    return {"roc": _roc_of_best(contest, run, names), "confusion": confusion, "calibration": calibration}


def released_figures(contest: Contest, run: StoredRun) -> dict[str, Figure]:
    """Return the figures that the report does not show, and that `report_figures` has promised by their names."""
    figures = {}
    if run.is_search and len(effects := component_effects(run.history)):
        figures["effects"] = effects_figure(effects)
    others = [other for other in contest.ranked if other is not run]
    maps = [picture for own in (run, *others) for picture in _kept_channels(own, least=1).values()]
    return figures | {f"channels-{number}": picture.figure for number, picture in enumerate(maps[:MAPS], 1)}


def score_pictures(contest: Contest, run: StoredRun, names: Names) -> Pictures:
    """Draw the scores of a dataset's ranked entries, and the predictions and the search of one of them."""
    marked = names or {own.entry: f"{own.entry} (not verified)" for own in contest.ranked if not own.verified}
    pictures = {"intervals": _intervals(contest.ranked, marked)} | _predicted(contest, run, marked)
    if run.is_search:
        caption = "The course of the searches. A point is a trial, and a line is a search's best trial so far."
        pictures["history"] = Picture(history_figure(pd.DataFrame(run.history)), caption)
    return pictures | _kept_channels(run, least=NEARLY_ALL)


def winner_pictures(run: StoredRun) -> Pictures:
    """Draw what an entry uses: each feature set's share, and the strongest patterns."""
    pictures = Pictures()
    if len(run.fold_shares) > 1:
        caption = "Each feature set's share of the winner. A bar is the mean over the outer folds, and a point is one."
        shares = run.fold_shares.rename(_spaced)
        pictures["shares"] = Picture(shares_figure(shares), caption)
    positive = f"high {run.target}" if run.target else run.cohort.classes[1]
    for number, (feature, table) in enumerate(strongest_patterns(run).items(), 1):
        title = _spaced(feature)
        caption = f"The correlation r with the held-out scores of {run.entry}: {title}."
        if table.min(axis=None) < 0:
            caption += f" Red is higher in those whom it takes for {positive}."
        pictures[f"patterns-{number}"] = Picture(patterns_figure(table, title, positive), caption)
    return pictures
