"""The front page of `eeg-suite ui`: entries by datasets, with a link from each score into MLflow.

Scores of different cohorts cannot be compared, so the rows stand in the order of the entries' kinds and names.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from suite.analyses.leaderboard import Contest, Leaderboard
from suite.common.errors import UserError
from suite.common.text_table import marked
from suite.reporting.html import render
from suite.reporting.leaderboard import notes_below, score_cell, titled
from suite.tracking.entries import grouped
from suite.tracking.names import EntryKind
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.ui.app import with_leaderboard
from suite.tracking.ui.descriptions import caveats
from suite.tracking.ui.views import EXPERIMENTS_LINK, leaderboard_view, run_link

MOST_ACROSS = 4  # Further datasets get another table.
IN_ORDER = (
    "In order: the {ranking} when the earlier and the later half of the people are each scored by a model of the other."
)


class Cell(NamedTuple):
    """An entry's result on one dataset."""

    link: str
    score: str
    further: str
    caveats: list[str]


def _cell(run: StoredRun, contest: Contest) -> Cell:
    ranking = run.predicts.ranking
    further = f"{ranking.label} {ranking.text(run.measured[ranking])}"
    if not math.isnan(run.in_order):
        further += f", in order {ranking.text(run.in_order)}"
    link = run_link(run.experiment, run.run_id)
    return Cell(link, score_cell(run, contest.ties), further, caveats(run, contest.ranked))


def _column(contest: Contest) -> dict[str, Any]:
    first = contest.ranked[0]
    onto = f" on {first.tested_on}" if first.tested_on else ""
    return {
        "name": f"{first.dataset}{onto}",
        "people": first.subjects,
        "link": leaderboard_view(first.question, first.metric).link(first.experiment),
        "cells": {run.entry: _cell(run, contest) for run in contest.ranked},
    }


def _table(contests: Sequence[Contest]) -> dict[str, Any]:
    """Return what the template shows of some datasets that were asked the same question."""
    runs = [run for contest in contests for run in contest.ranked]
    first = runs[0]
    ties = {run: is_tied for contest in contests for run, is_tied in contest.ties.items()}
    notes = notes_below(runs, ties, plan=None)
    if any(not math.isnan(run.in_order) for run in runs):
        notes.insert(0, IN_ORDER.format(ranking=first.predicts.ranking.label))
    for own in grouped(runs, lambda run: run.dataset).values():
        if flagged := [run for run in own if run.batches]:
            shown = max(flagged, key=lambda run: run.is_search)
            notes.append(f"{shown.entry} on {shown.dataset}: {shown.batches_reason}")
    in_order = sorted(runs, key=lambda run: (list(EntryKind).index(run.kind), run.entry))
    title = titled(f"{first.metric.heading} on held-out people (95% interval)", first.question)
    return {
        "title": marked(title, first.simulated),
        "entries": list(dict.fromkeys(run.entry for run in in_order)),
        "columns": list(map(_column, contests)),
        "notes": notes,
    }


def _tables(board: Leaderboard) -> Iterator[dict[str, Any]]:
    """Yield the tables of each question, real datasets before simulated ones."""
    alike: dict[tuple[str, bool], list[Contest]] = {}
    for contest in board.contests:
        if contest.ranked:
            alike.setdefault((contest.question, contest.ranked[0].simulated), []).append(contest)
    for contests in alike.values():
        for start in range(0, len(contests), MOST_ACROSS):
            yield _table(contests[start : start + MOST_ACROSS])


def front_page(store: Store) -> str:
    """Return the HTML of the store's leaderboard as it is now."""
    try:
        tables = list(_tables(Leaderboard.read(store)))
        notice = "" if tables else "There are no results yet. Make some with 'eeg-suite run', and reload this page."
    except UserError as error:
        tables = []
        notice = str(error)
    return render("front_page.html", tables=tables, notice=notice, experiments=EXPERIMENTS_LINK)


def create_app() -> Any:
    """Return MLflow's app with this front page. This is an entry point of the group mlflow.app."""
    return with_leaderboard(front_page)
