"""Find MLflow's runs in the store, and fetch their artifacts."""

import json
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mlflow.entities import Run

from suite.common.errors import UserError, suggest
from suite.evaluation.metric import Metric
from suite.tracking import older
from suite.tracking.names import Artifact, RunKind, Tag, has_tag
from suite.tracking.store import DEFAULT, Store

CURE = "Run its command again to restore it, or delete the run."


class Damaged(UserError):
    """A run has lost a tag or an artifact, or holds one that cannot be read."""


def chosen_experiments(store: Store, datasets: Sequence[str] = ()) -> dict[str, str]:
    """Return the names of the given datasets by their experiments' ids, or of all datasets if none is given."""
    known = store.experiments()
    for name in datasets:
        if name not in known.values():
            others = [dataset for key, dataset in known.items() if key != DEFAULT]
            hint = suggest(name, others) if others else f"Make some with 'eeg-suite run {name}'."
            if user := store.access.user:
                hint += f" If another user has some, they can grant {user} READ on their experiment."
            raise UserError(f"The store has no results for '{name}'. {hint}")
    return {key: name for key, name in known.items() if not datasets or name in datasets}


def entry_runs(store: Store, experiments: list[str]) -> list[Run]:
    """Return the runs of the entries that were scored.

    An entry's run is recognised by its parameters, because the UI can delete any tag.
    """
    runs = store.runs(experiments, "params.data_fingerprint != ''")
    return [run for run in runs if "space" in run.data.params and is_scored(run)]


def is_scored(run: Run) -> bool:
    """Say whether a run was written to its end, even if the tag that says so has been deleted since."""
    has_score = any(f"test_{score}" in run.data.metrics for score in (Metric.BALANCED_ACCURACY, Metric.MAE))
    return Tag.SCORED in run.data.tags or (run.info.status == "FINISHED" and has_score)


def scored_on(store: Store, experiments: list[str], data: str, kind: str | None = None) -> list[Run]:
    """Return the finished runs on the data with this fingerprint, of one kind or of any, the most recent first."""
    runs = store.runs(experiments, f"{has_tag(Tag.KIND, kind)} AND {has_tag(Tag.SCORED)}")
    on_same_data = [run for run in runs if run.data.tags.get(Tag.DATA) == data]
    return sorted(on_same_data, key=lambda run: run.data.tags[Tag.SCORED], reverse=True)


def electrode_summary(store: Store, run_id: str) -> str:
    """Return the summary of the run with this id if it is a finished row of `electrodes`, and otherwise nothing."""
    if not re.fullmatch("[0-9a-f]{32}", run_id):
        return ""
    condition = f"attributes.run_id = '{run_id}' AND {has_tag(Tag.KIND, RunKind.ELECTRODE_SET)}"
    for run in filter(is_scored, store.runs(list(store.experiments()), condition)):
        return run.data.tags.get(Tag.SUMMARY, run.info.run_name)
    return ""


def has_artifact(store: Store, run_id: str, name: str) -> bool:
    """Say whether a run has the artifact with this path."""
    listed = store.client.list_artifacts(run_id, name.rpartition("/")[0] or None)
    return any(artifact.path == name for artifact in listed)


def download(store: Store, run_id: str, artifact: str, folder: str | Path) -> Path:
    """Download an artifact into `folder`, and return its path there. An empty name stands for all artifacts."""
    # Look first, because a server's error for a missing artifact would look like an outage.
    if artifact and not has_artifact(store, run_id, artifact):
        raise Damaged(f"The run {run_id} has lost its artifact {artifact}. {CURE}")
    return Path(store.client.download_artifacts(run_id, artifact, str(folder)))


def read_bytes(store: Store, run_id: str, artifact: str) -> bytes:
    """Return the content of an artifact, or raise `Damaged` if it is missing."""
    with tempfile.TemporaryDirectory() as folder:
        return download(store, run_id, artifact, folder).read_bytes()


def download_model(store: Store, run_id: str, folder: str | Path) -> Path:
    """Download a run's trained pipeline into `folder`, and return its path there."""
    return download(store, run_id, Artifact.TRAINED, folder)


def read_json(store: Store, run_id: str, artifact: str) -> Any:
    """Return a JSON artifact in today's form, or raise `Damaged` if it is missing or cannot be read."""
    try:
        content = json.loads(read_bytes(store, run_id, artifact))
        return older.upgraded_artifact(artifact, content)
    except (ValueError, KeyError, TypeError):
        raise Damaged(f"The artifact {artifact} of the run {run_id} is damaged. {CURE}") from None
