"""Leaderboards as tables."""

from typing import Any

import pandas as pd

from suite.reporting.text_table import TextTable, interval, marked
from suite.spaces.paper import MARKS

_SIGNS = {
    "*": "The best, and those that a paired test cannot tell from it.",
    "?": "Scored on other folds than the best, and so not compared with it. Use one --seed for both.",
    "!": "Some people were left without epochs, and count as wrong.",
}


def _cell(row: Any) -> str:
    tied, signs = getattr(row, "tied_with_best", False), ""
    if pd.isna(tied):
        signs = "?" if pd.notna(row.rank) else ""
    elif tied:
        signs = "*"
    if row.unscored:
        signs += "!"
    return f"{interval(row.balanced_accuracy, row.ci_low, row.ci_high)} {signs}".strip()


def nuisance_notes(entries: pd.DataFrame) -> list[str]:
    close = entries[(entries.entry == "nuisance") & entries.tied_with_best.fillna(False)]
    cause = "which sees no brain activity. 'eeg-suite audit' looks closer."
    return [] if close.empty else [f"On {', '.join(close.dataset)}, no entry clearly beats nuisance, {cause}"]


def _board(entries: pd.DataFrame, title: str) -> TextTable:
    datasets = list(entries.dataset.unique())
    found = {(row.entry, row.dataset): row for row in entries.itertuples()}
    order = entries.groupby("entry").agg({"mean_rank": "first", "balanced_accuracy": "mean"})
    order = order.sort_values(["mean_rank", "balanced_accuracy"], ascending=[True, False])
    header = [
        "Entry",
        *(f"{name} (n={entries[entries.dataset == name].subjects.iloc[0]})" for name in datasets),
    ]
    rows = [
        [entry, *(_cell(found[entry, d]) if (entry, d) in found else "" for d in datasets)] for entry in order.index
    ]
    extra = {"ROC AUC": [f"{found[e, datasets[0]].roc_auc:.2f}" for e in order.index]} if len(datasets) == 1 else {}
    if order.mean_rank.notna().all():
        extra["Mean rank" if len(datasets) > 1 else "Rank"] = [f"{rank:.1f}" for rank in order.mean_rank]
    notes = [f"{sign} {meaning}" for sign, meaning in _SIGNS.items() if any(sign in c for row in rows for c in row[1:])]
    if len(found) < len(datasets) * len(order) and "Mean rank" in extra:
        notes.append("A mean rank covers only the datasets on which the entry was run.")
    rows = [row + [column[i] for column in extra.values()] for i, row in enumerate(rows)]
    return TextTable(title, header + list(extra), rows, notes + nuisance_notes(entries))


def leaderboard_tables(entries: pd.DataFrame) -> list[TextTable]:
    """Entries by datasets. Simulated data and splits by epoch get tables of their own."""
    titles = {
        "subject": "Balanced accuracy on held-out people (95% interval)",
        "epoch": "Split by epoch, which LEAKS: balanced accuracy, not ranked",
        "split": "By a paper's own split of people: balanced accuracy, not ranked",
        "optimistic": "Winners on the data that chose them, which is OPTIMISTIC: balanced accuracy, not ranked",
    }
    kinds = entries.protocol.mask(entries.optimistic, "optimistic")
    return [
        _board(part, marked(title, simulated))
        for kind, title in titles.items()
        for simulated, part in entries[kinds == kind].groupby("simulated")
    ]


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
    rows = [[t.dataset, t.entry, str(t.number), f"{t.cv_score:.3f}", t.pipeline] for t in trials.itertuples()]
    note = "These scores chose the trials, so they are optimistic. Report the leaderboard's held-out scores."
    return TextTable("Best trials", ["Dataset", "Entry", "Trial", "Selection score", "Pipeline"], rows, [note])
