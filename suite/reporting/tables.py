"""Results arranged for reading: every cell is plain text, to be shown in a terminal, Markdown or HTML."""

import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from suite.evaluation.published import MARKS


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)

    def markdown(self) -> str:
        def escape(text: str) -> str:
            return re.sub(r"([\\`*|<>\[\]&]|\b_|_\b)", r"\\\1", text).replace("\n", " ")

        lines = [
            map(escape, self.header),
            ["---"] * len(self.header),
            *(map(escape, row) for row in self.rows),
        ]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join([f"**{escape(self.title)}**", table, *map(escape, self.notes)])


def interval(value: float, low: float, high: float) -> str:
    return f"{value:.2f} ({low:.2f}-{high:.2f})"


def _cell(row: Any) -> str:
    return interval(row.balanced_accuracy, row.ci_low, row.ci_high) + ("!" if row.unscored else "")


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
    notes = ["! Some people were left without epochs, and count as wrong."] if entries.unscored.any() else []
    if len(found) < len(datasets) * len(order) and "Mean rank" in extra:
        notes.append("A mean rank covers only the datasets on which the entry was run.")
    rows = [row + [column[i] for column in extra.values()] for i, row in enumerate(rows)]
    return TextTable(title, header + list(extra), rows, notes)


def leaderboard_tables(entries: pd.DataFrame) -> list[TextTable]:
    """Entries by datasets. Simulated data and splits by epoch get tables of their own."""
    titles = {
        "subject": "Balanced accuracy on held-out people (95% interval)",
        "epoch": "Split by epoch, which LEAKS: balanced accuracy, not ranked",
        "split": "By a paper's own split of people: balanced accuracy, not ranked",
    }
    return [
        _board(part, ("SIMULATED data. " if simulated else "") + title)
        for protocol, title in titles.items()
        for simulated, part in entries[entries.protocol == protocol].groupby("simulated")
    ]


def history_table(entries: pd.DataFrame) -> TextTable:
    rows = [
        [
            row.dataset + (" (simulated)" if row.simulated else ""),
            row.entry + MARKS[row.protocol],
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
