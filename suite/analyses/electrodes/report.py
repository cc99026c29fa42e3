"""The score against the number of electrodes, as a table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from suite.analyses.analysis import Analysis, Part
from suite.analyses.electrodes.curves import RANDOM
from suite.analyses.electrodes.figure import electrodes_figure
from suite.common.text_table import TextTable, marked
from suite.evaluation.metric import Metric
from suite.evaluation.targets import Target
from suite.figures.picture import Picture
from suite.tracking.stored_run import with_question

MOST_NAMES = 12


def _cells(row: Any, metrics: list[Metric]) -> list[str]:
    sizes = sorted(map(len, row["fold_electrodes"]))
    names = row["electrodes"]
    in_folds = "" if sizes[0] == sizes[-1] == row["count"] else f" ({sizes[0]}-{sizes[-1]} in folds)"
    return [
        row["method"],
        f"{row['count']}{in_folds}",
        *(metric.text_in(row) for metric in metrics),
        " ".join(names[:MOST_NAMES]) + (f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""),
    ]


def _table(rows: pd.DataFrame) -> TextTable:
    first = rows.iloc[0]
    notes = [
        "Each fold chose its own electrodes from its training people. Those listed were chosen on everybody.",
        "The best of many rows is partly luck, so read the curve and not its peak.",
    ]
    if len(draws := rows.draws[rows.method == RANDOM]):
        notes.append(f"A random row is the mean over {draws.max()} draws, and lists the first.")
    if first.optimistic:
        notes.append("A search chose this pipeline on these people, so all its scores are optimistic.")
    if first.repeats > 1:
        notes.append(f"Each score is the mean over {first.repeats} repeats.")
    target = Target.with_groups(first.groups)
    metrics = [target.ranking, target.score]
    header = ["Method", "Count", *(metric.heading for metric in metrics), "Electrodes"]
    title = marked(f"Electrodes on {with_question(first.dataset, first.question)}", first.simulated)
    return TextTable(title, header, [_cells(row, metrics) for row in rows.to_dict("records")], notes)


def electrode_tables(rows: pd.DataFrame) -> list[TextTable]:
    """Return the result of `electrodes` for the terminal, where each row also names the run that holds its model."""
    table = _table(rows).with_column("Run", list(rows.run_id))
    table.notes.append("'eeg-suite predict --model RUN' scores files that hold only a row's electrodes.")
    return [table]


def _part(results: Iterator[dict[str, Any]]) -> Part:
    """Return the table and the figure of the latest result."""
    result = next(results, None)
    if result is None:
        return [], {}
    rows = pd.DataFrame(result["rows"])
    table = _table(rows)
    table.notes.append(f"Pipeline: {result['pipeline']}")
    caption = "The score against the number of electrodes, and how often each was chosen."
    return [table], {"electrodes": Picture(electrodes_figure(rows), caption)}


ANALYSIS = Analysis("electrodes", heading="Electrodes", part=_part)
