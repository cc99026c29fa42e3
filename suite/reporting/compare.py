"""A comparison as tables."""

import pandas as pd

from suite.reporting.leaderboard import across_tables, auc_cells
from suite.reporting.text_table import TextTable, interval, lead, p_value

NOTE = "Effect: selection score with the component less without it, allowing for the other stages. It is not held out."


def effects_table(dataset: str, effects: pd.DataFrame) -> TextTable:
    rows = [[row.stage, row.component, f"{row.effect:+.3f}", str(row.trials)] for row in effects.itertuples()]
    return TextTable(f"What helped on {dataset}", ["Stage", "Component", "Effect", "Trials"], rows, [NOTE])


def matrix_table(matrix: pd.DataFrame) -> TextTable:
    datasets = list(matrix.dataset.unique())
    cells = {}
    for row in matrix.itertuples():
        score = interval(row.balanced_accuracy, row.ci_low, row.ci_high)
        mark = "n" if row.nested else "optimistic" if row.optimistic else ""
        cells[row.winner_of, row.dataset] = f"{score} {mark}".strip()
    simulated = set(matrix[matrix.nested & matrix.simulated].dataset)
    shown = {name: f"{name} (SIMULATED)" if name in simulated else name for name in sorted(datasets)}
    return TextTable(
        "Each winner, fitted anew on each dataset: balanced accuracy on held-out people",
        ["Winner of", *(f"on {name}" for name in shown.values())],
        [[shown[origin], *(cells.get((origin, target), "") for target in shown)] for origin in shown],
        ["n: the search's nested score, since a winner is not held out on the data that chose it."],
    )


def differences_table(dataset: str, pairs: pd.DataFrame) -> TextTable:
    """The pairs with the best entry in them."""
    best = pairs.better.value_counts().index[0]
    rows = [
        [row.worse, lead(row), p_value(row.p_holm), *auc_cells(row)]
        for row in pairs[pairs.better == best].sort_values("difference").itertuples()
    ]
    note = f"On the same people. The p-values are corrected for all {len(pairs)} pairs of entries, the intervals not."
    header = ["Over", "Balanced accuracy", "p (Holm)", "ROC AUC", "p (Holm)"]
    return TextTable(f"The lead of {best} on {dataset}", header, rows, [note])


def comparison_tables(found: dict[str, pd.DataFrame]) -> list[TextTable]:
    return [
        matrix_table(found["matrix"]),
        *(differences_table(name, pairs) for name, pairs in found["differences"].groupby("dataset")),
        *across_tables(found["across"], with_auc=True),
        *(effects_table(name, helped) for name, helped in found["effects"].groupby("dataset")),
    ]
