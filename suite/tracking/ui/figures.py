"""The figures of an entry's run, which are drawn from its other artifacts."""

import logging
import tempfile
from pathlib import Path

import pandas as pd

from suite.common.errors import UserError
from suite.figures.scores import entry_figures, history_figure
from suite.figures.style import png
from suite.spaces.paper import MARKS
from suite.tracking.entries import read_runs
from suite.tracking.names import Artifact
from suite.tracking.reader import has_artifact
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")


def add_figures(entry: StoredRun) -> None:
    """Draw an entry's figures, and store them with its run."""
    held = entry.predictions
    title = "Test rows" if entry.protocol == "epoch" else "Held-out people"
    title += MARKS[entry.protocol]
    if entry.simulated:
        title += " (simulated)"
    if entry.repeats > 1:
        title += ", first split"
    figures = entry_figures(entry.entry, held.labels, held.scores[0], entry.cohort.classes, entry.target, title)
    if entry.is_search:
        figures["history"] = history_figure(pd.DataFrame(entry.history))
    with tempfile.TemporaryDirectory() as folder:
        for name, figure in figures.items():
            Path(folder, f"{name}.png").write_bytes(png(figure))
        entry.store.client.log_artifacts(entry.run_id, folder)


def add_missing_figures(store: Store) -> None:
    """Draw the figures of each entry that lacks them, the most recent entry first."""
    for entry in reversed(read_runs(store)):
        main = Artifact.SCATTER_FIGURE if entry.target else Artifact.CONFUSION_FIGURE
        if has_artifact(store, entry.run_id, main) or not store.access.may_write(entry.experiment):
            continue
        try:
            add_figures(entry)
        except (UserError, OSError) as error:  # The UI is of use without them.
            log.warning("%s on %s has no figures. %s", entry.entry, entry.dataset, error)
