"""The score against the number of electrodes, as a table."""

from typing import Any

import pandas as pd

from suite.analyses.electrodes import KIND
from suite.figures.electrodes import electrodes_figure
from suite.reporting.html import Picture, Pictures
from suite.reporting.text_table import TextTable, interval, marked
from suite.studies.electrodes import RANDOM
from suite.tracking.analyses import latest_analysis
from suite.tracking.store import Store

MOST_NAMES = 12


def _cells(row: Any) -> list[str]:
    sizes, names = sorted(map(len, row["fold_electrodes"])), row["electrodes"]
    in_folds = "" if sizes[0] == sizes[-1] == row["count"] else f" ({sizes[0]}-{sizes[-1]} in folds)"
    return [
        row["method"],
        f"{row['count']}{in_folds}",
        interval(row["roc_auc"], row["roc_auc_low"], row["roc_auc_high"]),
        interval(row["balanced_accuracy"], row["ci_low"], row["ci_high"]),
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
    header = ["Method", "Count", "ROC AUC", "Balanced accuracy", "Electrodes", "Run"]
    title = marked(f"Electrodes on {first.dataset}", first.simulated)
    return [TextTable(title, header, list(map(_cells, rows.to_dict("records"))), notes)]


def stored_electrodes(store: Store, dataset: str, data: str) -> tuple[list[TextTable], Pictures]:
    """Return the table and the figure of the latest result on these data. Both are empty if there is none."""
    if not (result := latest_analysis(store, KIND, dataset, data)):
        return [], {}
    tables = electrode_tables(result["rows"])
    tables[0].notes.append(f"Pipeline: {result['pipeline']}")
    caption = "The score against the number of electrodes, and how often each was chosen."
    return tables, {KIND: Picture(electrodes_figure(result["rows"]), caption)}
