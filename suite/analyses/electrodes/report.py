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
        row["run_id"],
    ]


def electrode_tables(rows: pd.DataFrame) -> list[TextTable]:
    """Return the result of `electrodes` as a list of one table."""
    first = rows.iloc[0]
    notes = [
        "Each fold chose its own electrodes from its training people. Those listed were chosen on everybody, and "
        "'eeg-suite predict --model RUN' scores files that hold only them.",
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
    header = ["Method", "Count", *(metric.heading for metric in metrics), "Electrodes", "Run"]
    title = marked(f"Electrodes on {with_question(first.dataset, first.question)}", first.simulated)
    return [TextTable(title, header, [_cells(row, metrics) for row in rows.to_dict("records")], notes)]


def _part(results: Iterator[dict[str, Any]]) -> Part:
    """Return the table and the figure of the latest result."""
    result = next(results, None)
    if result is None:
        return [], {}
    rows = pd.DataFrame(result["rows"])
    tables = electrode_tables(rows)
    tables[0].notes.append(f"Pipeline: {result['pipeline']}")
    caption = "The score against the number of electrodes, and how often each was chosen."
    return tables, {"electrodes": Picture(electrodes_figure(rows), caption)}


ANALYSIS = Analysis("electrodes", heading="Electrodes", part=_part)
