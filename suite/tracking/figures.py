"""The figures of an entry's run, which are drawn from its other artifacts.

Drawing takes longer than scoring a baseline. So an entry without a model gets its figures only
once `eeg-suite ui` is there to show them.
"""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.figures.scores import entry_figures, history_figure
from suite.figures.style import png
from suite.spaces.paper import MARKS
from suite.tracking.names import Artifact, Tag
from suite.tracking.reader import Damaged, entry_runs, read_json
from suite.tracking.store import Store


def draw_figures(folder: Path, tags: Mapping[str, str], read: Callable[[str], Any]) -> None:
    """Write the figures of the run with these tags into `folder`. `read` gives its JSON artifacts."""
    predictions = read(Artifact.PREDICTIONS)
    dataset = read(Artifact.DATASET)
    protocol = tags[Tag.PROTOCOL]
    title = "Test rows" if protocol == "epoch" else "Held-out people"
    title += MARKS[protocol]
    if tags[Tag.SIMULATED] == "True":
        title += " (simulated)"
    if len(predictions["repeats"]) > 1:
        title += ", first split"
    labels = np.array(predictions["label"])
    scores = np.array(predictions["score"], dtype=float)
    figures = entry_figures(tags[Tag.ENTRY], labels, scores, dataset["classes"], dataset["target"], title)
    if tags[Tag.TRIALS] != "0":
        figures["history"] = history_figure(pd.DataFrame(read(Artifact.TRIALS)))
    for name, figure in figures.items():
        (folder / f"{name}.png").write_bytes(png(figure))


def draw_missing_figures(store: Store) -> None:
    """Give its figures to each entry's run that has none, the most recent run first."""
    experiments = [key for key in store.experiments() if store.access.may_write(key)]
    for run in entry_runs(store, experiments):
        run_id = run.info.run_id
        if any(file.path.endswith(".png") for file in store.client.list_artifacts(run_id)):
            continue
        # A run that has lost a tag or an artifact is reported by whoever reads its scores.
        with suppress(Damaged, KeyError), tempfile.TemporaryDirectory() as folder:
            draw_figures(Path(folder), run.data.tags, partial(read_json, store, run_id))
            store.client.log_artifacts(run_id, folder)
