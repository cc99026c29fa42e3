"""The papers' scores beside ours, as a list of recipes and a grid for each of the papers' tables."""

from typing import Any

import pandas as pd

from suite.analyses.reproduce import SURVIVES
from suite.common.text_table import TextTable, marked
from suite.evaluation.metric import Metric
from suite.tracking.names import EntryKind

_SCORES = "Reported and as published: accuracy. Held-out people: balanced accuracy (95% interval)."
_OTHER_PEOPLE = "The paper's score is from other people, for whom this cohort stands in."


def _name(row: Any) -> str:
    """Return a recipe's name as tables show it."""
    return EntryKind.of(row.entry)[1]


def _score(value: float | None) -> str:
    return "" if pd.isna(value) else f"{value:.3f}"


def _as_published(row: Any) -> str:
    return _score(row.as_published) + ("" if pd.isna(row.as_published_sd) else f" (SD {row.as_published_sd:.2f})")


def _channels(name: str, row: Any) -> list[str]:
    """Return a note on how many channels a recipe kept, if it selects channels."""
    if pd.isna(row.channels_kept):
        return []
    theirs = "" if pd.isna(row.reported_channels) else f", and the paper {row.reported_channels:.0f}"
    return [f"{name} keeps {row.channels_kept:.1f} channels on average{theirs}."]


def _recipes(rows: pd.DataFrame) -> TextTable:
    """Return the table with a row for each single recipe."""
    cells, notes = [], [_SCORES]
    for row in rows.itertuples():
        reported = _score(row.reported) + (" †" if row.reported_on_other_people else "")
        reached = "" if pd.isna(row.reached) else f"{row.reached:.0%}"
        split = row.protocol + (" (leaks)" if row.leaks else "")
        held_out = Metric.BALANCED_ACCURACY.text(row.held_out, row.ci_low, row.ci_high)
        cells.append([_name(row), reported, _as_published(row), reached, held_out, split])
        if pd.notna(row.leaky_vote):
            vote = [_score(row.reported_vote), _score(row.leaky_vote), "", "", "those models' vote by subject (leaks)"]
            cells.append([f"{_name(row)}, vote", *vote])
    if rows.as_published_sd.notna().any():
        counts = " or ".join(map(str, sorted(set(rows.splits[rows.as_published_sd.notna()]))))
        notes.append(
            f"SD: the mean and spread from {counts} random splits. Reached: how often they give the reported score."
        )
    if rows.reported_on_other_people.any():
        notes.append(f"† {_OTHER_PEOPLE}")
    notes += [note for row in rows.itertuples() for note in _channels(_name(row), row)]
    notes += [f"{_name(row)} is reduced: {row.reduced}" for row in rows.itertuples() if row.reduced]
    title = marked(f"Published pipelines on {rows.dataset.iloc[0]}", rows.simulated.any())
    header = ["Recipe", "Reported", "As published", "Reached", "Held-out people", "Paper's split"]
    return TextTable(title, header, cells, notes)


def _order(cells: pd.DataFrame) -> list[str]:
    """Return notes on whether the order of a paper's table survives on held-out people."""
    if (known := cells[cells.rank_correlation.notna()]).empty:
        return []
    papers_best, held_out_best = (known.loc[known[score].astype(float).idxmax()] for score in ("reported", "held_out"))
    verdict = "survives" if papers_best.order_survives else "does not survive"
    score = Metric.BALANCED_ACCURACY.text(papers_best.held_out, papers_best.ci_low, papers_best.ci_high)
    place = (known.held_out > papers_best.held_out).sum() + 1
    return [
        f"The paper's order {verdict} on new people: the rank correlation is {papers_best.rank_correlation:.2f}, and "
        f"{SURVIVES} would count.",
        f"Its best, {papers_best.row} with {papers_best.column}, has {score} there, in place {place} of {len(known)}. "
        f"The best there, {held_out_best.row} with {held_out_best.column}, has {held_out_best.held_out:.2f}, and being "
        "picked flatters it.",
    ]


def _grid(name: str, cells: pd.DataFrame) -> TextTable:
    """Return one of a paper's tables, with our two scores beside each reported one."""
    first, columns = cells.iloc[0], list(dict.fromkeys(cells.column))
    text = {
        (result.row, result.column): " / ".join(
            [_score(result.reported) or "-", _score(result.as_published), f"{result.held_out:.2f}"]
        )
        for result in cells.itertuples()
    }
    rows = [[row, *(text.get((row, column), "") for column in columns)] for row in dict.fromkeys(cells.row)]
    margin = (cells.ci_high - cells.ci_low).mean() / 2
    notes = [
        f"As published: accuracy in {first.protocol}{', which leaks' if first.leaks else ''}. "
        f"Held out: balanced accuracy on new people, each within about {margin:.2f}."
    ]
    if pd.notna(first.within):
        notes.append("The paper reports accuracy on its training rows, which we read as cross-validation within them.")
    if first.reported_on_other_people:
        notes.append(_OTHER_PEOPLE)
    notes += [note for cell in cells.drop_duplicates("column").itertuples() for note in _channels(cell.column, cell)]
    title = marked(f"{name} on {first.dataset}: reported / as published / held out", first.simulated)
    return TextTable(title, ["", *columns], rows, notes + _order(cells))


def paper_tables(rows: pd.DataFrame) -> list[TextTable]:
    """Return the tables of a result of `reproduce`."""
    tables = []
    for _, own in [] if rows.empty else rows.groupby("dataset", sort=False):
        single = own[own.table.isna()]
        tables += [_recipes(single)] if len(single) else []
        tables += [_grid(str(name), cells) for name, cells in own.groupby("table", sort=False)]
    return tables
