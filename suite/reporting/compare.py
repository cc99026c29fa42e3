"""A comparison as tables."""

import pandas as pd

from suite.analyses.across import led_by
from suite.common.text_table import TextTable
from suite.evaluation.metric import Metric
from suite.evaluation.targets import Target
from suite.reporting.leaderboard import across_tables, difference_cells, titled, unverified
from suite.tracking.stored_run import with_question

NOTE = "Effect: selection score with the component less without it, allowing for the other stages. It is not held out."
NESTED = "n: the search's nested score, since a winner is not held out on the data that chose it."


def effects_table(dataset: str, effects: pd.DataFrame) -> TextTable:
    """Return the table of which components helped in one dataset's search."""
    rows = [[row.stage, row.component, f"{row.effect:+.3f}", str(row.trials)] for row in effects.itertuples()]
    return TextTable(f"What helped on {dataset}", ["Stage", "Component", "Effect", "Trials"], rows, [NOTE])


def matrix_table(matrix: pd.DataFrame) -> TextTable:
    """Return the table of each winner on each dataset, for one question."""
    metric = Target.with_groups(matrix.groups.iloc[0]).score
    cells = {}
    for row in matrix.itertuples():
        mark = "n" if row.nested else "optimistic" if row.optimistic else ""
        score = metric.text_in(row._asdict())
        cells[row.winner_of, row.dataset] = f"{score} {mark}".strip()
    simulated = set(matrix[(matrix.winner_of == matrix.dataset) & matrix.simulated].dataset)
    shown = {name: f"{name} (SIMULATED)" if name in simulated else name for name in sorted(set(matrix.dataset))}
    title = f"Each winner, fitted anew on each dataset: {metric.label} on held-out people"
    return TextTable(
        titled(title, matrix.question.iloc[0]),
        ["Winner of", *(f"on {name}" for name in shown.values())],
        [[shown[origin], *(cells.get((origin, target), "") for target in shown)] for origin in shown],
        [NESTED] if matrix.nested.any() else [],
    )


def differences_table(pairs: pd.DataFrame, planned: str | None = None) -> TextTable:
    """Return the table of how far the `planned` entry, or else the best, is ahead of each other on one dataset."""
    best = planned or pairs.better.value_counts().index[0]
    first = pairs.iloc[0]
    led = led_by(pairs, best)
    rows = [[row.worse, *difference_cells(row), *difference_cells(row, "auc_")] for row in led.itertuples()]
    family = "the planned comparisons on all datasets" if planned else f"all {len(pairs)} pairs of entries"
    notes = [f"On the same people. The p-values are corrected for {family}, the intervals not.", *unverified(led)]
    header = ["Over", Metric(first.score).heading, "p (Holm)", Metric(first.ranking).heading, "p (Holm)"]
    return TextTable(f"The lead of {best} on {with_question(first.dataset, first.question)}", header, rows, notes)


def comparison_tables(comparison: dict[str, pd.DataFrame]) -> list[TextTable]:
    """Return all the tables of a result of `compare`."""
    contest = ["dataset", "question"]
    planned = getattr(comparison, "leader", None)
    return [
        *(matrix_table(winners) for _, winners in comparison["matrix"].groupby("question")),
        *(differences_table(pairs, planned) for _, pairs in comparison["differences"].groupby(contest)),
        *across_tables(comparison["across"], planned, with_auc=True),
        *(effects_table(with_question(*key), effects) for key, effects in comparison["effects"].groupby(contest)),
    ]
