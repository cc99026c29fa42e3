"""Leaderboards as tables."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import pandas as pd

from suite.analyses.across import difference_of, led_by, overall_order
from suite.analyses.leaderboard import Leaderboard, Plan
from suite.common.prose import series
from suite.common.text_table import TextTable, decimals, marked, p_value
from suite.evaluation.metric import Metric
from suite.evaluation.paired import ALPHA
from suite.reporting.batches import batches_tables, untested_notes
from suite.spaces.paper import MARKS
from suite.tracking.columns import BESIDE_SCORE
from suite.tracking.entries import Runs, by_question, grouped, held_out
from suite.tracking.names import EntryKind
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import (
    NOT_VERIFIED,
    cohort_notes,
    confounding,
    entry_notes,
    fate_of_unscored,
    heading,
    nuisance_words,
    warnings_of,
)

Ties = Mapping[StoredRun, bool]  # whether a run ties with the best, for those that were compared with it
MOST_ACROSS = 8  # More datasets do not fit side by side, and get a row each.
_TITLES = {
    "subject": "{score.heading} on held-out people (95% interval)",
    "epoch": "Split by epoch, which LEAKS: {score.label}, not ranked",
    "split": "By a paper's own split of people: {score.label}, not ranked",
    "optimistic": "Winners on the data that chose them, which is OPTIMISTIC: {score.label}, not ranked",
}
_SIGNS = {
    "*": "The best, and those that a paired test cannot tell from it.",
    "?": "Not compared with the best: one of the two is damaged, or they have other folds. Use one --seed for both.",
    "!": "Some people were left without epochs, and {fate}.",
    "\u2020": "Adapted to this cap.",
    "\u2021": "Not verified.",
    "~": "Cut short by --timeout. Run the same command again to finish the search.",
}


def _signs(run: StoredRun, ties: Ties | None, plan: Plan | None) -> str:
    """Return the signs that follow a run's score. `_SIGNS` has their meanings."""
    applies = {
        "*": ties and ties.get(run),
        "?": ties is not None and run.is_held_out and run not in ties and not plan,
        "!": run.unscored,
        "\u2020": run.adapted,
        "\u2021": not run.verified,
        "~": run.cut_short,
    }
    return "".join(sign for sign, reason in applies.items() if reason)


def score_cell(run: StoredRun, ties: Ties | None = None, plan: Plan | None = None) -> str:
    """Return a run's score with its interval, its spread over repeats, and its signs."""
    text = run.metric.text(*run.score)
    if run.repeats > 1:
        spread = run.measured[f"{run.metric}_sd"]
        text += f", SD {spread:.{run.metric.decimals(run.score.value)}f}"
    return f"{text} {_signs(run, ties, plan)}".strip()


def _value_text(value: object) -> str:
    if pd.isna(value):
        return ""
    return decimals(value) if isinstance(value, float) else str(value)


def _with_further_columns(table: TextTable, runs: Runs) -> TextTable:
    """Add the columns that stand beside the score, where they have values. The table has a row for each run."""
    for name, column in BESIDE_SCORE.items():
        cells = [_value_text(getattr(run, name)) for run in runs]
        if any(cells):
            table = table.with_column(column.heading, cells)
    return table


def titled(title: str, question: str) -> str:
    """Put the question before a title, unless it is the ordinary question."""
    return f"{heading(question)}. {title}" if question else title


def cohort_warnings(runs: Runs, ties: Ties, plan: Plan | None) -> list[str]:
    """Return the warnings that must accompany these runs' scores.

    They say where the groups were treated differently, where nothing beats chance, where the groups differ in nuisance
    variables, and which test cohorts were re-centred or used more than once.
    """
    contests = grouped(runs, lambda run: (run.dataset, run.question)).values()
    notes = [
        f"On {contest[0].title}, a score may not be the brain's. {warning}"
        for contest in contests
        for warning in warnings_of(contest)
    ]
    for ranked in map(held_out, contests):
        if ranked and not any(run.above_chance for run in ranked):
            notes.append(f"On {ranked[0].title}, nothing beats chance.")
        if nuisance := confounding(ranked):
            verdict = "No entry clearly beats that. " if ties.get(nuisance, True) else "The best entry does better. "
            advice = f"{'' if plan else verdict}'eeg-suite audit' looks closer."
            notes.append(f"On {nuisance.title}, {nuisance_words(nuisance)} {advice}")
    return notes + cohort_notes(runs)


def unverified(pairs: pd.DataFrame) -> list[str]:
    """Return a note for each entry of some paired tests whose scores were computed elsewhere."""
    names = dict.fromkeys([*pairs.better, *pairs.worse])
    return [f"{name} is {NOT_VERIFIED}" for name in names if EntryKind.of(name)[0] is EntryKind.SUBMITTED]


def difference_cells(pair: Any, prefix: str = "") -> list[str]:
    """Return the cells of a pair's difference and its corrected p. The prefix "auc_" selects the ranking metric."""
    metric = Metric(pair.ranking if prefix else pair.score)
    return [metric.difference_text(*difference_of(pair, prefix)), p_value(getattr(pair, f"{prefix}p_holm"))]


def _across_row(pair: Any, prefix: str = "") -> list[str]:
    """Return the row of one pair's combined difference, which says whether the datasets disagree about it."""
    verdict = "disagree" if getattr(pair, f"{prefix}p_disagreement") <= ALPHA else "may agree"
    spread = f"{getattr(pair, f'{prefix}i_squared'):.0%}"
    return [pair.worse, *difference_cells(pair, prefix), str(len(pair.datasets)), verdict, spread]


def across_tables(across: pd.DataFrame, planned: str | None = None, with_auc: bool = False) -> list[TextTable]:
    """Return tables of how far the `planned` entry, or else the best, is ahead of each other over several datasets."""
    tables = []
    header = ["Over", "Pooled difference", "p (Holm)", "Datasets", "Agreement", "I\u00b2"]
    for (question, simulated), pairs in across[across.datasets.map(len) > 1].groupby(["question", "simulated"]):
        best = planned or overall_order(pairs)[0]
        led = led_by(pairs, best) if planned else pairs[pairs.better == best].sort_values("difference")
        shown = list(led.itertuples())
        score = Metric(pairs.score.iloc[0])
        notes = [f"In {score.label}. A dataset counts by its precision, and disagreement widens the interval."]
        notes += dict.fromkeys(sentence for sentences in pairs.notes for sentence in sentences)
        notes += unverified(led)
        title = marked(titled(f"The lead of {best} over all datasets", question), simulated)
        tables.append(TextTable(title, header, [_across_row(pair) for pair in shown], notes))
        if with_auc:
            ranking = Metric(pairs.ranking.iloc[0])
            rows = [_across_row(pair, "auc_") for pair in shown]
            tables.append(TextTable(f"{title}, in {ranking.label}", header, rows))
    return tables


def notes_below(runs: Runs, ties: Ties, plan: Plan | None) -> list[str]:
    """Return the notes below a table of one question's scores."""
    first = runs[0]
    used = {sign for run in runs for sign in _signs(run, ties, plan)}
    meanings = {sign: words.format(fate=fate_of_unscored(first)) for sign, words in _SIGNS.items()}
    if plan:
        planned = series(plan.against)
        meanings["*"] = (
            f"{plan.entry}, and those that its planned tests cannot tell from it. They are against {planned}."
        )
    notes = [f"{sign} {words}" for sign, words in meanings.items() if sign in used] + entry_notes(runs)
    if repeats := sorted({run.repeats for run in runs if run.repeats > 1}):
        splits = " or ".join(map(str, repeats))
        notes.append(f"SD: the score is the mean of {splits} splits, and this is their standard deviation.")
    if first.target:
        notes.append(f"MAE is the mean absolute error in {first.target}: lower is better. chance predicts the mean.")
    elif first.groups > 2:
        chance = first.metric.text(first.predicts.chance)
        notes.append(f"Chance is {chance}. The ROC AUC is the mean of each group's against the rest.")
    return notes + cohort_warnings(runs, ties, plan) + untested_notes(runs)


def _scores_table(runs: Runs, board: Leaderboard, order: Sequence[str], title: str) -> TextTable:
    """Return a table with a row for each entry and a column for each dataset.

    The entries in `order` come first, and the others follow by their mean score.
    """
    by_entry = grouped(runs, lambda run: run.entry)
    by_score = sorted(by_entry, key=lambda entry: -fmean(run.merit for run in by_entry[entry]))
    entries = [entry for entry in dict.fromkeys([*order, *by_score]) if entry in by_entry]
    table = TextTable(title, ["Entry"], [[entry] for entry in entries], notes_below(runs, board.ties, board.plan))
    by_dataset = grouped(runs, lambda run: run.dataset)
    for dataset, own in by_dataset.items():
        onto = f" on {own[0].tested_on}" if own[0].tested_on else ""
        cells = {run.entry: score_cell(run, board.ties, board.plan) for run in own}
        table = table.with_column(f"{dataset}{onto} (n={own[0].subjects})", [cells.get(entry, "") for entry in entries])
    if len(by_dataset) > max(MOST_ACROSS, len(entries)):
        return table.turned("Dataset")
    if len(by_dataset) > 1:
        return table
    return _with_further_columns(table, [by_entry[entry][0] for entry in entries])


def _sites_table(runs: Runs) -> TextTable:
    """Return each entry's score at each site that was left out. The runs are of one dataset and question."""
    first = runs[0]
    metrics = (first.metric, first.predicts.ranking)
    sites = [site for run in runs for site in run.by_site or ()]
    sizes = {site["value"]: site["subjects"] for site in sites}

    def cell(site: dict[str, Any]) -> str:
        return " / ".join("-" if pd.isna(site.get(metric)) else metric.text(site[metric]) for metric in metrics)

    rows = []
    for run in (run for run in runs if run.by_site):
        cells = {site["value"]: cell(site) for site in run.by_site or ()}
        rows.append([run.entry, *(cells.get(value, "") for value in sizes)])
    title = f"{first.title}: {' / '.join(metric.label for metric in metrics)} for each {first.left_out}"
    has_gaps = any(pd.isna(site.get(metric)) for site in sites for metric in metrics)
    notes = ["- A group is missing there, so this score has no meaning."] if has_gaps else []
    header = ["Entry", *(f"{value} (n={size})" for value, size in sizes.items())]
    return TextTable(marked(title, first.simulated), header, rows, notes, tuple(metric.label for metric in metrics))


def _tables_of_kind(board: Leaderboard, runs: Runs, title: str) -> list[TextTable]:
    """Return the tables of runs that have one question, were split in one way, and are all simulated or all real."""
    first = runs[0]
    title = marked(titled(title.format(score=first.metric), first.question), first.simulated)
    by_dataset = grouped(runs, lambda run: run.dataset)
    planned = board.plan.entry if board.plan else None
    order: list[str] = []
    closing = []
    if first.is_held_out and len(by_dataset) > 1:
        across = board.across
        combined = across[(across.question == first.question) & (across.simulated == first.simulated)]
        order = overall_order(combined)
        closing = across_tables(combined, planned)
    if board.plan:
        order = [board.plan.entry, *board.plan.against]
    tables = []
    # Only a table of one dataset has room for the ranking metric, which may carry over where a threshold fails.
    for shown in by_dataset.values() if first.is_elsewhere else [runs]:
        tables.append(_scores_table(shown, board, order, title))
        if first.split:
            tables.append(_sites_table(sorted(shown, key=lambda run: run.entry != planned)))
    if first.is_held_out:
        closing += batches_tables(sorted(runs, key=lambda run: (run.entry != planned, not run.is_search, -run.merit)))
    return tables + closing


def leaderboard_tables(board: Leaderboard, only_ranked: bool = False) -> list[TextTable]:
    """Return the leaderboard's tables. Questions are kept apart, as are simulated, leaking and optimistic scores."""
    runs = [run for contest in board.contests for run in (contest.ranked if only_ranked else contest.runs)]
    tables = []
    for of_question in by_question(runs).values():
        by_kind = grouped(of_question, lambda run: "optimistic" if run.optimistic else run.protocol)
        for kind, title in _TITLES.items():
            for alike in grouped(by_kind.get(kind, []), lambda run: run.simulated).values():
                tables += _tables_of_kind(board, alike, title)
    return tables


def history_tables(history: Runs) -> list[TextTable]:
    """Return a table of every stored result for each question, oldest first."""
    tables = []
    for question, runs in by_question(history).items():
        header = ["Dataset", "Entry", "Date", "Trials", "Seed", "Data", runs[0].metric.heading]
        rows = [
            [
                run.dataset + (" (simulated)" if run.simulated else ""),
                run.entry + MARKS[run.protocol] + (" (optimistic)" if run.optimistic else ""),
                f"{run.ended:%Y-%m-%d %H:%M}",
                str(run.trials or ""),
                str(run.seed),
                run.data[:8],
                score_cell(run),
            ]
            for run in runs
        ]
        table = TextTable(
            titled("Every result, oldest first", question), header, rows, entry_notes(runs) + cohort_notes(runs)
        )
        tables.append(_with_further_columns(table, runs))
    return tables


def trials_tables(trials: pd.DataFrame) -> list[TextTable]:
    """Return a table of the best trials for each question."""
    header = ["Dataset", "Entry", "Trial", "Source", "Selection score", "Pipeline"]
    note = "These scores chose the trials, so they are optimistic. Report the leaderboard's held-out scores."
    tables = []
    for question, best in trials.groupby("question"):
        rows = [
            [trial.dataset, trial.entry, str(trial.number), trial.source, f"{trial.cv_score:.3f}", trial.pipeline]
            for trial in best.itertuples()
        ]
        tables.append(TextTable(titled("Best trials", question), header, rows, [note]))
    return tables
