"""Store each row of `electrodes` as a run with a model.

Such a run is not an entry, so no leaderboard or comparison shows it.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from suite.common.text import to_json
from suite.datasets.dataset import Dataset
from suite.evaluation.targets import Target
from suite.pipeline.blend import Blend
from suite.tracking.models import write_model
from suite.tracking.names import Artifact, RunKind, Tag
from suite.tracking.reader import Damaged, has_artifact, read_json
from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter


class ElectrodeSet:
    """The run of one way to choose electrodes. `params` are what the UI can filter it by."""

    def __init__(self, store: Store, cohort: Dataset, name: str, key: str, params: dict[str, str]) -> None:
        tags = {Tag.KIND: RunKind.ELECTRODE_SET, Tag.DATA: cohort.fingerprint, Tag.SIMULATED: str(cohort.simulated)}
        self._store = store
        self._writer = RunWriter(store, cohort.name, Record(f"electrodes: {name}", key, tags, params))

    def _read(self) -> dict[str, Any]:
        run_id = self._writer.run_id
        return read_json(self._store, run_id, Artifact.ELECTRODE_ROW) | {"run_id": run_id}

    def stored_row(self) -> dict[str, Any] | None:
        """Return the row that an earlier command stored, or None if its run is missing or incomplete."""
        run = self._writer.scored
        if not (self._writer.is_finished and run and run.data.tags.get(Tag.KIND) == RunKind.ELECTRODE_SET):
            return None
        if not has_artifact(self._store, run.info.run_id, Artifact.TRAINED_DESCRIPTION):
            return None
        try:
            return self._read()
        except Damaged:
            return None

    def write(self, row: dict[str, Any], model: Blend, dataset: Dataset, summary: str) -> dict[str, Any]:
        """Log a row with the model that was fitted on `dataset`, and return the row as a later command will read it."""
        # The model knows of no other electrode, so it cannot repair a bad one from them either.
        channels = tuple(name for name in dataset.setup.channels if name in row["electrodes"])
        on_channels = replace(dataset, setup=replace(dataset.setup, channels=channels))
        metrics = {f"test_{name}": row[name] for name in Target.of(dataset.labels).metric_names}
        metrics["electrode_count"] = row["count"]
        tags = {Tag.CHANNELS: " ".join(row["electrodes"]), Tag.SUMMARY: summary}
        with tempfile.TemporaryDirectory() as files:
            write_model(Path(files), model, on_channels)
            Path(files, Artifact.ELECTRODE_ROW).write_bytes(to_json(row).encode())
            self._writer.start()
            self._writer.finish(metrics, tags, Path(files))
        return self._read()
