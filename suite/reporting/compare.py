"""A comparison as tables."""

import pandas as pd

from suite.reporting.leaderboard import across_tables, lead_cells, titled
from suite.reporting.text_table import TextTable
from suite.tracking.questions import NAMES, by_question, first, heading, score_text, subject, target_of

NOTE = "Effect: selection score with the component less without it, allowing for the other stages. It is not held out."
NESTED = "n: the search's nested score, since a winner is not held out on the data that chose it."


def effects_table(dataset: str, effects: pd.DataFrame) -> TextTable:
    """Return the table of which components helped in one dataset's search."""
    rows = [[row.stage, row.component, f"{row.effect:+.3f}", str(row.trials)] for row in effects.itertuples()]
    return TextTable(f"What helped on {dataset}", ["Stage", "Component", "Effect", "Trials"], rows, [NOTE])


def matrix_table(matrix: pd.DataFrame) -> TextTable:
    """Return the table of each winner on each dataset, for one question."""
    datasets, asked = list(matrix.dataset.unique()), first(matrix)
    cells = {}
    for row in matrix.itertuples():
        mark = "n" if row.nested else "optimistic" if row.optimistic else ""
        cells[row.winner_of, row.dataset] = f"{score_text(row)} {mark}".strip()
    simulated = set(matrix[(matrix.winner_of == matrix.dataset) & matrix.simulated].dataset)
    shown = {name: f"{name} (SIMULATED)" if name in simulated else name for name in sorted(datasets)}
    title = f"Each winner, fitted anew on each dataset: {NAMES[target_of(asked).score]} on held-out people"
    return TextTable(
        titled(title, asked.question),
        ["Winner of", *(f"on {name}" for name in shown.values())],
        [[shown[origin], *(cells.get((origin, target), "") for target in shown)] for origin in shown],
        [NESTED] if matrix.nested.any() else [],
    )


def differences_table(dataset: str, pairs: pd.DataFrame) -> TextTable:
    """Return the table of the best entry's lead over each other entry on one dataset."""
    best, asked = pairs.better.value_counts().index[0], first(pairs)
    rows = [
        [row.worse, *lead_cells(row), *lead_cells(row, "auc_")]
        for row in pairs[pairs.better == best].sort_values("difference").itertuples()
    ]
    note = f"On the same people. The p-values are corrected for all {len(pairs)} pairs of entries, the intervals not."
    header = ["Over", heading(NAMES[asked.score]), "p (Holm)", NAMES[asked.ranking], "p (Holm)"]
    return TextTable(f"The lead of {best} on {subject(dataset, asked.question)}", header, rows, [note])


def comparison_tables(comparison: dict[str, pd.DataFrame]) -> list[TextTable]:
    """Return all the tables of a result of `compare`."""
    return [
        *(matrix_table(winners) for _, winners in by_question(comparison["matrix"])),
        *(
            differences_table(name, pairs)
            for (name, _), pairs in comparison["differences"].groupby(["dataset", "question"])
        ),
        *across_tables(comparison["across"], with_auc=True),
        *(
            effects_table(subject(*key), effects)
            for key, effects in comparison["effects"].groupby(["dataset", "question"])
        ),
    ]
