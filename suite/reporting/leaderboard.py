"""Leaderboards as tables."""

from typing import Any

import pandas as pd

from suite.analyses.leaderboard import overall_order
from suite.evaluation.paired import ALPHA
from suite.reporting.text_table import TextTable, interval, lead, marked, p_value
from suite.spaces.paper import MARKS
from suite.tracking.reader import warnings_of

_SIGNS = {
    "*": "The best, and those that a paired test cannot tell from it.",
    "?": "Not compared with the best: one of the two is damaged, or they have other folds. Use one --seed for both.",
    "!": "Some people were left without epochs, and count as wrong.",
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
    spread = f", SD {row.balanced_accuracy_sd:.2f}" if row.repeats > 1 else ""
    return f"{interval(row.balanced_accuracy, row.ci_low, row.ci_high)}{spread} {signs}".strip()


def cohort_warnings(entries: pd.DataFrame) -> list[str]:
    """For each dataset: that its groups were treated differently, that nothing beats chance there, or that its
    groups differ in nuisance variables."""
    notes = [
        f"On {dataset}, a score may not be the brain's. {warning}"
        for dataset, own in entries.groupby("dataset")
        for warning in warnings_of(own)
    ]
    for dataset, own in entries[entries["rank"].notna()].groupby("dataset"):
        if not own.above_chance.any():
            notes.append(f"On {dataset}, nothing beats chance.")
        for row in own[(own.entry == "nuisance") & own.above_chance].itertuples():
            cause = f"in {row.confounds}" if row.confounds else "in things that are no brain activity"
            beaten = pd.notna(row.tied_with_best) and not row.tied_with_best
            verdict = "The best entry does better" if beaten else "No entry clearly beats that"
            notes.append(
                f"On {dataset}, the groups differ {cause}, and nuisance alone scores {row.balanced_accuracy:.2f}. "
                f"{verdict}; 'eeg-suite audit' looks closer."
            )
    return notes


def auc_cells(row: Any) -> list[str]:
    """A pair's lead in ROC AUC, and its corrected p-value."""
    return [f"{row.auc_difference:+.2f} ({row.auc_ci_low:+.2f} to {row.auc_ci_high:+.2f})", p_value(row.auc_p_holm)]


def across_tables(across: pd.DataFrame, with_auc: bool = False) -> list[TextTable]:
    """The best entry's pooled lead over each other one, where there are several datasets."""
    tables = []
    for simulated, own in across[across.datasets.map(len) > 1].groupby("simulated"):
        best = overall_order(own)[0]
        shown = list(own[own.better == best].sort_values("difference").itertuples())
        rows = [[row.worse, lead(row), p_value(row.p_holm), str(len(row.datasets)), _agreement(row)] for row in shown]
        header = ["Over", "Pooled difference", "p (Holm)", "Datasets", "They"]
        note = "In balanced accuracy. A dataset counts by its precision, and disagreement widens the interval."
        notes = [note, *dict.fromkeys(said for row in own.itertuples() for said in row.notes)]
        tables.append(TextTable(marked(f"The lead of {best} over all datasets", simulated), header, rows, notes))
        if with_auc:
            rows = [[row.worse, *auc_cells(row), str(len(row.datasets)), _agreement(row, "auc_")] for row in shown]
            tables.append(
                TextTable(marked(f"The lead of {best} over all datasets, in ROC AUC", simulated), header, rows, [])
            )
    return tables


def _agreement(row: Any, prefix: str = "") -> str:
    p, share = getattr(row, f"{prefix}p_disagreement"), getattr(row, f"{prefix}i_squared")
    return f"{'disagree' if p <= ALPHA else 'may agree'} (I2 = {share:.0%})"


def _board(entries: pd.DataFrame, order: list[str], title: str) -> TextTable:
    """`order` has the entries that come first. The others follow by their mean score."""
    datasets = list(entries.dataset.unique())
    found = {(row.entry, row.dataset): row for row in entries.itertuples()}
    by_score = list(entries.groupby("entry").balanced_accuracy.mean().sort_values(ascending=False, kind="stable").index)
    order = list(dict.fromkeys([*(entry for entry in order if entry in by_score), *by_score]))
    header = ["Entry", *(f"{name} (n={entries[entries.dataset == name].subjects.iloc[0]})" for name in datasets)]
    rows = [[entry, *(_cell(found[entry, d]) if (entry, d) in found else "" for d in datasets)] for entry in order]
    notes = [f"{sign} {meaning}" for sign, meaning in _SIGNS.items() if any(sign in c for row in rows for c in row[1:])]
    if (entries.repeats > 1).any():
        splits = " or ".join(map(str, sorted(set(entries.repeats[entries.repeats > 1]))))
        notes.append(f"SD: the score is the mean of {splits} splits, and this is their standard deviation.")
    if len(datasets) == 1:
        header.append("ROC AUC")
        rows = [[*row, f"{found[row[0], datasets[0]].roc_auc:.2f}"] for row in rows]
    return TextTable(title, header, rows, notes + cohort_warnings(entries))


def leaderboard_tables(entries: pd.DataFrame, across: pd.DataFrame) -> list[TextTable]:
    """Entries by datasets. Simulated data and splits by epoch get tables of their own."""
    titles = {
        "subject": "Balanced accuracy on held-out people (95% interval)",
        "epoch": "Split by epoch, which LEAKS: balanced accuracy, not ranked",
        "split": "By a paper's own split of people: balanced accuracy, not ranked",
        "optimistic": "Winners on the data that chose them, which is OPTIMISTIC: balanced accuracy, not ranked",
    }
    kinds = entries.protocol.mask(entries.optimistic, "optimistic")
    tables = []
    for kind, title in titles.items():
        for simulated, part in entries[kinds == kind].groupby("simulated"):
            is_pooled = kind == "subject" and part.dataset.nunique() > 1
            pooled = across[across.simulated == simulated] if is_pooled else across[:0]
            tables += [_board(part, overall_order(pooled), marked(title, simulated)), *across_tables(pooled)]
    return tables


def history_table(entries: pd.DataFrame) -> TextTable:
    rows = [
        [
            row.dataset + (" (simulated)" if row.simulated else ""),
            row.entry + MARKS[row.protocol] + (" (optimistic)" if row.optimistic else ""),
            *(str(row.seed), row.data[:8], _cell(row), f"{row.roc_auc:.2f}"),
        ]
        for row in entries.itertuples()
    ]
    return TextTable(
        "Every result, oldest first",
        ["Dataset", "Entry", "Seed", "Data", "Balanced accuracy", "ROC AUC"],
        rows,
    )


def trials_table(trials: pd.DataFrame) -> TextTable:
    rows = [[t.dataset, t.entry, str(t.number), t.source, f"{t.cv_score:.3f}", t.pipeline] for t in trials.itertuples()]
    note = "These scores chose the trials, so they are optimistic. Report the leaderboard's held-out scores."
    return TextTable(
        "Best trials", ["Dataset", "Entry", "Trial", "Source", "Selection score", "Pipeline"], rows, [note]
    )
