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


def _cell(row: Any) -> str:
    tied, signs = getattr(row, "tied_with_best", False), ""
    if pd.isna(tied):
        signs = "?" if pd.notna(row.rank) else ""
    elif tied:
        signs = "*"
    if row.unscored:
        signs += "!"
    if row.cut_short:
        signs += "~"
    score = target_of(row).score
    spread = f", SD {getattr(row, f'{score}_sd'):.{decimals(score, score_of(row))}f}" if row.repeats > 1 else ""
    return f"{score_text(row)}{spread} {signs}".strip()


def _beside(row: Any) -> dict[str, str]:
    """Return the cells that stand next to a row's score, by their headings."""
    return {NAMES[name]: f"{getattr(row, name):.2f}" for name in BESIDE[target_of(row).score]}


def titled(title: str, question: str) -> str:
    return f"{heading(question)}. {title}" if question else title


def cohort_warnings(entries: pd.DataFrame) -> list[str]:
    """For each dataset: that its groups were treated differently, that nothing beats chance there, or that its
    groups differ in nuisance variables."""
    asked = [(subject(*key), own) for key, own in entries.groupby(["dataset", "question"])]
    notes = [f"On {name}, a score may not be the brain's. {said}" for name, own in asked for said in warnings_of(own)]
    for name, own in asked:
        own = own[own["rank"].notna()]
        if len(own) and not own.above_chance.any():
            notes.append(f"On {name}, nothing beats chance.")
        for row in own[(own.entry == "nuisance") & own.above_chance].itertuples():
            beaten = pd.notna(row.tied_with_best) and not row.tied_with_best
            verdict = "The best entry does better" if beaten else "No entry clearly beats that"
            notes.append(f"On {name}, {nuisance_words(row)} {verdict}; 'eeg-suite audit' looks closer.")
    return notes + cohort_notes(entries)


def lead_cells(row: Any, prefix: str = "") -> list[str]:
    """A pair's lead, and its corrected p-value. With the prefix `auc_`, it is the lead in the ranking metric."""
    lead, low, high, p = (getattr(row, prefix + name) for name in ("difference", "ci_low", "ci_high", "p_holm"))
    places = decimals(row.ranking if prefix else row.score, high - low)
    return [f"{lead:+.{places}f} ({low:+.{places}f} to {high:+.{places}f})", p_value(p)]


def across_tables(across: pd.DataFrame, with_auc: bool = False) -> list[TextTable]:
    """The best entry's pooled lead over each other one, where there are several datasets."""
    tables = []
    for (question, simulated), own in across[across.datasets.map(len) > 1].groupby(["question", "simulated"]):
        best, asked = overall_order(own)[0], first(own)
        shown = list(own[own.better == best].sort_values("difference").itertuples())
        rows = [[row.worse, *lead_cells(row), str(len(row.datasets)), _agreement(row)] for row in shown]
        header = ["Over", "Pooled difference", "p (Holm)", "Datasets", "They"]
        note = f"In {NAMES[asked.score]}. A dataset counts by its precision, and disagreement widens the interval."
        notes = [note, *dict.fromkeys(said for row in own.itertuples() for said in row.notes)]
        title = marked(titled(f"The lead of {best} over all datasets", question), simulated)
        tables.append(TextTable(title, header, rows, notes))
        if with_auc:
            rows = [[r.worse, *lead_cells(r, "auc_"), str(len(r.datasets)), _agreement(r, "auc_")] for r in shown]
            tables.append(TextTable(f"{title}, in {NAMES[asked.ranking]}", header, rows, []))
    return tables


def _agreement(row: Any, prefix: str = "") -> str:
    p, share = getattr(row, f"{prefix}p_disagreement"), getattr(row, f"{prefix}i_squared")
    return f"{'disagree' if p <= ALPHA else 'may agree'} (I2 = {share:.0%})"


def _board(entries: pd.DataFrame, order: list[str], title: str) -> TextTable:
    """`order` has the entries that come first. The others follow by their mean score."""
    datasets, asked = list(entries.dataset.unique()), first(entries)
    found = {(row.entry, row.dataset): row for row in entries.itertuples()}
    by_score = list(merits(entries).groupby(entries.entry).mean().sort_values(ascending=False, kind="stable").index)
    order = list(dict.fromkeys([*(entry for entry in order if entry in by_score), *by_score]))
    onto = f" on {asked.tested_on}" if asked.tested_on else ""
    header = ["Entry", *(f"{name}{onto} (n={entries[entries.dataset == name].subjects.iloc[0]})" for name in datasets)]
    rows = [[entry, *(_cell(found[entry, d]) if (entry, d) in found else "" for d in datasets)] for entry in order]
    signs = [sign for sign in _SIGNS if any(sign in cell for row in rows for cell in row[1:])]
    notes = [f"{sign} {_SIGNS[sign].format(fate=fate_of_unscored(asked))}" for sign in signs]
    if (entries.repeats > 1).any():
        splits = " or ".join(map(str, sorted(set(entries.repeats[entries.repeats > 1]))))
        notes.append(f"SD: the score is the mean of {splits} splits, and this is their standard deviation.")
    if len(datasets) == 1:
        header += _beside(asked)
        rows = [[*row, *_beside(found[row[0], datasets[0]]).values()] for row in rows]
    if asked.target:
        notes.append(f"MAE is the mean absolute error in {asked.target}: lower is better. chance predicts the mean.")
    elif asked.groups > 2:
        notes.append(f"Chance is {1 / asked.groups:.2f}. The ROC AUC is the mean of each group's against the rest.")
    return TextTable(title, header, rows, notes + cohort_warnings(entries))


def sites_table(entries: pd.DataFrame) -> TextTable:
    """Each entry's score at each site that was left out. `entries` are those of one dataset and question."""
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
    gaps = any("-" in text.split(" / ") for row in rows for text in row[1:])
    notes = ["- A group is missing there, so this score has no meaning."] if gaps else []
    header = ["Entry", *(f"{value} (n={size})" for value, size in sizes.items())]
    return TextTable(marked(title, asked.simulated), header, rows, notes)


def _question_tables(entries: pd.DataFrame, across: pd.DataFrame) -> list[TextTable]:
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
            is_pooled = kind == "subject" and part.dataset.nunique() > 1
            pooled = across[across.simulated == simulated] if is_pooled else across[:0]
            shown, each = marked(titled(title, asked.question), simulated), [own for _, own in part.groupby("dataset")]
            # Only a table of one dataset has room for the ranking metric, which may carry over where a threshold fails.
            for own in each if is_elsewhere(asked) else [part]:
                tables.append(_board(own, overall_order(pooled), shown))
                tables += [sites_table(own)] if asked.split else []
            tables += across_tables(pooled)
    return tables


def leaderboard_tables(entries: pd.DataFrame, across: pd.DataFrame) -> list[TextTable]:
    """Entries by datasets. Each question, simulated data and splits by epoch get tables of their own."""
    asked = by_question(entries)
    return [table for question, own in asked for table in _question_tables(own, across[across.question == question])]


def history_tables(entries: pd.DataFrame) -> list[TextTable]:
    tables = []
    for question, own in by_question(entries):
        rows = [
            [
                row.dataset + (" (simulated)" if row.simulated else ""),
                row.entry + MARKS[row.protocol] + (" (optimistic)" if row.optimistic else ""),
                *(str(row.seed), row.data[:8], _cell(row), *_beside(row).values()),
            ]
            for row in own.itertuples()
        ]
        header = ["Dataset", "Entry", "Seed", "Data", heading(NAMES[target_of(first(own)).score]), *_beside(first(own))]
        tables.append(TextTable(titled("Every result, oldest first", question), header, rows, cohort_notes(own)))
    return tables


def trials_tables(trials: pd.DataFrame) -> list[TextTable]:
    header = ["Dataset", "Entry", "Trial", "Source", "Selection score", "Pipeline"]
    note = "These scores chose the trials, so they are optimistic. Report the leaderboard's held-out scores."
    tables = []
    for question, own in by_question(trials):
        rows = [
            [t.dataset, t.entry, str(t.number), t.source, f"{t.cv_score:.3f}", t.pipeline] for t in own.itertuples()
        ]
        tables.append(TextTable(titled("Best trials", question), header, rows, [note]))
    return tables
