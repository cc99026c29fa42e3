"""Leaderboards as tables."""

from typing import Any

import pandas as pd

from suite.analyses.leaderboard import overall_order
from suite.evaluation.paired import ALPHA
from suite.reporting.text_table import TextTable, marked, p_value
from suite.spaces.paper import MARKS
from suite.tracking.questions import (
    BESIDE,
    NAMES,
    by_question,
    cohort_notes,
    decimals,
    fate_of_unscored,
    first,
    heading,
    is_elsewhere,
    merits,
    nuisance_words,
    score_of,
    score_text,
    subject,
    target_of,
)
from suite.tracking.reader import warnings_of

_SIGNS = {
    "*": "The best, and those that a paired test cannot tell from it.",
    "?": "Not compared with the best: one of the two is damaged, or they have other folds. Use one --seed for both.",
    "!": "Some people were left without epochs, and {fate}.",
    "~": "Cut short by --timeout. Run the same command again to finish the search.",
}


def _signs(row: Any) -> str:
    """Return the signs that follow a row's score. `_SIGNS` has their meanings."""
    tied, signs = getattr(row, "tied_with_best", False), ""
    if pd.isna(tied):
        signs = "?" if pd.notna(row.rank) else ""
    elif tied:
        signs = "*"
    if row.unscored:
        signs += "!"
    if row.cut_short:
        signs += "~"
    return signs


def _cell(row: Any) -> str:
    """Return a row's score with its interval, its spread over repeats, and its signs."""
    score = target_of(row).score
    spread = f", SD {getattr(row, f'{score}_sd'):.{decimals(score, score_of(row))}f}" if row.repeats > 1 else ""
    return f"{score_text(row)}{spread} {_signs(row)}".strip()


def _beside(row: Any) -> dict[str, str]:
    """Return the cells that stand next to a row's score, by their headings."""
    return {NAMES[name]: f"{getattr(row, name):.2f}" for name in BESIDE[target_of(row).score]}


def titled(title: str, question: str) -> str:
    """Put the question before a title, unless it is the ordinary question."""
    return f"{heading(question)}. {title}" if question else title


def cohort_warnings(entries: pd.DataFrame) -> list[str]:
    """Return the warnings that must accompany these entries' scores.

    They say where the groups were treated differently, where nothing beats chance, where the groups differ in nuisance
    variables, and which test cohorts were re-centred or used more than once.
    """
    boards = [(subject(*key), board) for key, board in entries.groupby(["dataset", "question"])]
    notes = [
        f"On {name}, a score may not be the brain's. {warning}"
        for name, board in boards
        for warning in warnings_of(board)
    ]
    for name, board in boards:
        board = board[board["rank"].notna()]
        if len(board) and not board.above_chance.any():
            notes.append(f"On {name}, nothing beats chance.")
        for row in board[(board.entry == "nuisance") & board.above_chance].itertuples():
            beaten = pd.notna(row.tied_with_best) and not row.tied_with_best
            verdict = "The best entry does better" if beaten else "No entry clearly beats that"
            notes.append(f"On {name}, {nuisance_words(row)} {verdict}; 'eeg-suite audit' looks closer.")
    return notes + cohort_notes(entries)


def lead_cells(row: Any, prefix: str = "") -> list[str]:
    """Return the cells of a pair's lead and its corrected p-value. The prefix "auc_" selects the ranking metric."""
    lead, low, high, p = (getattr(row, prefix + name) for name in ("difference", "ci_low", "ci_high", "p_holm"))
    places = decimals(row.ranking if prefix else row.score, high - low)
    return [f"{lead:+.{places}f} ({low:+.{places}f} to {high:+.{places}f})", p_value(p)]


def across_tables(across: pd.DataFrame, with_auc: bool = False) -> list[TextTable]:
    """Return tables of the best entry's lead over each other entry, combined over several datasets."""
    tables = []
    for (question, simulated), pairs in across[across.datasets.map(len) > 1].groupby(["question", "simulated"]):
        best, asked = overall_order(pairs)[0], first(pairs)
        shown = list(pairs[pairs.better == best].sort_values("difference").itertuples())
        rows = [[row.worse, *lead_cells(row), str(len(row.datasets)), _agreement(row)] for row in shown]
        header = ["Over", "Pooled difference", "p (Holm)", "Datasets", "Agreement"]
        note = f"In {NAMES[asked.score]}. A dataset counts by its precision, and disagreement widens the interval."
        notes = [note, *dict.fromkeys(sentence for row in pairs.itertuples() for sentence in row.notes)]
        title = marked(titled(f"The lead of {best} over all datasets", question), simulated)
        tables.append(TextTable(title, header, rows, notes))
        if with_auc:
            rows = [
                [pair.worse, *lead_cells(pair, "auc_"), str(len(pair.datasets)), _agreement(pair, "auc_")]
                for pair in shown
            ]
            tables.append(TextTable(f"{title}, in {NAMES[asked.ranking]}", header, rows, []))
    return tables


def _agreement(row: Any, prefix: str = "") -> str:
    """Say whether the datasets disagree about a lead."""
    p, share = getattr(row, f"{prefix}p_disagreement"), getattr(row, f"{prefix}i_squared")
    return f"{'disagree' if p <= ALPHA else 'may agree'} (I2 = {share:.0%})"


def _board(entries: pd.DataFrame, order: list[str], title: str) -> TextTable:
    """Return a table with a row for each entry and a column for each dataset.

    The entries in `order` come first, and the others follow by their mean score.
    """
    datasets, asked = list(entries.dataset.unique()), first(entries)
    row_of = {(row.entry, row.dataset): row for row in entries.itertuples()}
    by_score = list(merits(entries).groupby(entries.entry).mean().sort_values(ascending=False, kind="stable").index)
    order = list(dict.fromkeys([*(entry for entry in order if entry in by_score), *by_score]))
    onto = f" on {asked.tested_on}" if asked.tested_on else ""
    header = ["Entry", *(f"{name}{onto} (n={entries[entries.dataset == name].subjects.iloc[0]})" for name in datasets)]
    rows = [
        [entry, *(_cell(row_of[entry, dataset]) if (entry, dataset) in row_of else "" for dataset in datasets)]
        for entry in order
    ]
    used = {sign for row in row_of.values() for sign in _signs(row)}
    signs = [sign for sign in _SIGNS if sign in used]
    notes = [f"{sign} {_SIGNS[sign].format(fate=fate_of_unscored(asked))}" for sign in signs]
    if (entries.repeats > 1).any():
        splits = " or ".join(map(str, sorted(set(entries.repeats[entries.repeats > 1]))))
        notes.append(f"SD: the score is the mean of {splits} splits, and this is their standard deviation.")
    if len(datasets) == 1:
        header += _beside(asked)
        rows = [[*row, *_beside(row_of[row[0], datasets[0]]).values()] for row in rows]
    if asked.target:
        notes.append(f"MAE is the mean absolute error in {asked.target}: lower is better. chance predicts the mean.")
    elif asked.groups > 2:
        notes.append(f"Chance is {1 / asked.groups:.2f}. The ROC AUC is the mean of each group's against the rest.")
    return TextTable(title, header, rows, notes + cohort_warnings(entries))


def sites_table(entries: pd.DataFrame) -> TextTable:
    """Return each entry's score at each site that was left out. `entries` are those of one dataset and question."""
    asked = first(entries)
    score, ranking = target_of(asked).score, target_of(asked).ranking
    sizes = {site["value"]: site["subjects"] for row in entries.itertuples() for site in row.by_site or ()}

    def cell(site: dict[str, Any]) -> str:
        values = {name: site.get(name, float("nan")) for name in (score, ranking)}
        return " / ".join("-" if pd.isna(x) else f"{x:.{decimals(name, x)}f}" for name, x in values.items())

    rows = []
    for row in entries.itertuples():
        cells = {site["value"]: cell(site) for site in row.by_site or ()}
        rows.append([row.entry, *(cells.get(value, "") for value in sizes)])
    title = f"{subject(asked.dataset, asked.question)}: {NAMES[score]} / {NAMES[ranking]} for each {asked.split}"
    sites = [site for row in entries.itertuples() for site in row.by_site or ()]
    gaps = any(pd.isna(site.get(name)) for site in sites for name in (score, ranking))
    notes = ["- A group is missing there, so this score has no meaning."] if gaps else []
    header = ["Entry", *(f"{value} (n={size})" for value, size in sizes.items())]
    return TextTable(marked(title, asked.simulated), header, rows, notes)


def _question_tables(entries: pd.DataFrame, across: pd.DataFrame) -> list[TextTable]:
    """Return the tables of one question, in which ranked scores are kept apart from leaking and optimistic ones."""
    asked = first(entries)
    score = NAMES[target_of(asked).score]
    titles = {
        "subject": f"{heading(score)} on held-out people (95% interval)",
        "epoch": f"Split by epoch, which LEAKS: {score}, not ranked",
        "split": f"By a paper's own split of people: {score}, not ranked",
        "optimistic": f"Winners on the data that chose them, which is OPTIMISTIC: {score}, not ranked",
    }
    kinds = entries.protocol.mask(entries.optimistic, "optimistic")
    tables = []
    for kind, title in titles.items():
        for simulated, part in entries[kinds == kind].groupby("simulated"):
            is_combined = kind == "subject" and part.dataset.nunique() > 1
            combined = across[across.simulated == simulated] if is_combined else across[:0]
            full_title = marked(titled(title, asked.question), simulated)
            # Only a table of one dataset has room for the ranking metric, which may carry over where a threshold fails.
            boards = [board for _, board in part.groupby("dataset")] if is_elsewhere(asked) else [part]
            for board in boards:
                tables.append(_board(board, overall_order(combined), full_title))
                tables += [sites_table(board)] if asked.split else []
            tables += across_tables(combined)
    return tables


def leaderboard_tables(entries: pd.DataFrame, across: pd.DataFrame) -> list[TextTable]:
    """Return the leaderboard's tables. Each question, simulated data and splits by epoch get tables of their own."""
    questions = by_question(entries)
    return [
        table for question, board in questions for table in _question_tables(board, across[across.question == question])
    ]


def history_tables(entries: pd.DataFrame) -> list[TextTable]:
    """Return a table of every stored result for each question, oldest first."""
    tables = []
    for question, results in by_question(entries):
        rows = [
            [
                row.dataset + (" (simulated)" if row.simulated else ""),
                row.entry + MARKS[row.protocol] + (" (optimistic)" if row.optimistic else ""),
                *(str(row.seed), row.data[:8], _cell(row), *_beside(row).values()),
            ]
            for row in results.itertuples()
        ]
        header = [
            "Dataset",
            "Entry",
            "Seed",
            "Data",
            heading(NAMES[target_of(first(results)).score]),
            *_beside(first(results)),
        ]
        tables.append(TextTable(titled("Every result, oldest first", question), header, rows, cohort_notes(results)))
    return tables


def trials_tables(trials: pd.DataFrame) -> list[TextTable]:
    """Return a table of the best trials for each question."""
    header = ["Dataset", "Entry", "Trial", "Source", "Selection score", "Pipeline"]
    note = "These scores chose the trials, so they are optimistic. Report the leaderboard's held-out scores."
    tables = []
    for question, best in by_question(trials):
        rows = [
            [trial.dataset, trial.entry, str(trial.number), trial.source, f"{trial.cv_score:.3f}", trial.pipeline]
            for trial in best.itertuples()
        ]
        tables.append(TextTable(titled("Best trials", question), header, rows, [note]))
    return tables
