"""Store each row of `electrodes` as a run with a model.

Such a run is not an entry, so no leaderboard or comparison shows it.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from suite.common.text import to_json
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import METRICS
from suite.pipeline.trained import Member
from suite.studies.electrodes import Curves, Way
from suite.tracking.models import ARTIFACT, DATA, write_model
from suite.tracking.reader import ELECTRODE_SET, Damaged, has_artifact, read_json
from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter

ROW = "row.json"


def open_run(store: Store, cohort: Dataset, curves: Curves, way: Way) -> RunWriter:
    """Return the writer of the run for one way of choosing electrodes."""
    tags = {"suite.kind": ELECTRODE_SET, "suite.data": cohort.fingerprint, "suite.simulated": str(cohort.simulated)}
    params = {"method": way.method, "seed": str(curves.entry.seed)}
    return RunWriter(store, cohort.name, Record(f"electrodes: {way}", curves.key(way), tags, params))


def stored_row(store: Store, run: RunWriter) -> dict[str, Any] | None:
    """Return the row that an earlier command stored, or None if its run is missing or incomplete."""
    if not (run.is_finished and run.scored and run.scored.data.tags.get("suite.kind") == ELECTRODE_SET):
        return None
    if not has_artifact(store, run.run_id, f"{ARTIFACT}/data/{DATA}/model.json"):
        return None
    try:
        return read_json(store, run.run_id, ROW) | {"run_id": run.run_id}
    except Damaged:
        return None


def write_row(store: Store, run: RunWriter, curves: Curves, row: dict[str, Any], member: Member) -> dict[str, Any]:
    """Log a row with its model, and return it as a later command will read it."""
    dataset, names = curves.entry.dataset, " ".join(row["electrodes"])
    # The model knows of no other electrode, so it cannot repair a bad one from them either.
    setup = replace(dataset.setup, channels=tuple(n for n in dataset.setup.channels if n in row["electrodes"]))
    caveat = "optimistic, as the pipeline was chosen on these data" if curves.entry.optimistic else "on held-out people"
    summary = (
        f"The electrodes {names} on {dataset.name}. Choosing so many by '{row['method']}' has a balanced accuracy of "
        f"{row['balanced_accuracy']:.2f} ({row['ci_low']:.2f}-{row['ci_high']:.2f}), {caveat}."
    )
    with tempfile.TemporaryDirectory() as files:
        write_model(Path(files), [member], replace(dataset, setup=setup))
        Path(files, ROW).write_bytes(to_json(row).encode())
        run.start()
        metrics = {f"test_{name}": row[name] for name in METRICS} | {"electrode_count": row["count"]}
        run.finish(metrics, {"suite.channels": names, "suite.summary": summary}, Path(files))
    return read_json(store, run.run_id, ROW) | {"run_id": run.run_id}
