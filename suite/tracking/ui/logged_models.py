"""List a run's model on the Models page of MLflow's UI, and describe the versions of it that users register."""

import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mlflow.entities import LoggedModelOutput

from suite.common.errors import UserError
from suite.common.files import digest
from suite.tracking.client import Forbidden, created, pages
from suite.tracking.entries import Runs
from suite.tracking.models import sign
from suite.tracking.names import Artifact, Tag
from suite.tracking.reader import download
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.ui import descriptions
from suite.tracking.writer import MAX_TEXT


def _allowed(words: str) -> str:
    """Return these words without the signs that MLflow refuses in a model's name, and not too long for one."""
    return re.sub(r"[^\w -]", "-", words)[:200]


def listed_models(store: Store, experiment: str) -> dict[str, Any]:
    """Return an experiment's logged models by their ids."""
    return {model.model_id: model for model in pages(store.client.search_logged_models, [experiment])}


def registered_versions(store: Store) -> list[Any]:
    """Return the versions in MLflow's model registry, which a server need not offer."""
    try:
        return list(pages(store.client.search_model_versions))
    except UserError:
        return []


def _describe_version(entry: StoredRun, peers: Runs, version: Any) -> None:
    """Give a registered version the score and the caveats of its entry. A description by the user is kept."""
    client = entry.store.client
    text = descriptions.of_version(entry, peers)[:MAX_TEXT]
    tags = {entry.metric.value: entry.metric.text(*entry.score)}
    tags[Tag.CAVEAT] = ", ".join(descriptions.caveats(entry, peers)) or "none"
    with suppress(Forbidden):
        is_ours = not version.description or digest(version.description) == version.tags.get(Tag.DESCRIBED)
        if is_ours and version.description != text:
            client.update_model_version(version.name, version.version, text)
            tags[Tag.DESCRIBED] = digest(text)
        for key, value in tags.items():
            if version.tags.get(key) != value:
                client.set_model_version_tag(version.name, version.version, key, value)


def describe_versions(entry: StoredRun, peers: Runs, versions: Sequence[Any]) -> None:
    """Describe those of the registered versions that are of this entry's model."""
    model = f"models:/{entry.mlflow_run.data.tags.get(Tag.MODEL)}"
    for version in versions:
        if version.run_id == entry.run_id or version.source == model:
            _describe_version(entry, peers, version)


def log_model(store: Store, experiment: str, entry: StoredRun) -> str:
    """Copy an entry's model to a logged model, unless that was done before, and return the logged model's id."""
    # The seed comes early, since the UI cuts long names. The run tells a study's model from that of its extension.
    client = store.client
    words = _allowed(f"{entry.entry} seed {entry.seed} on {entry.dataset}")
    name = f"{words} (run {entry.run_id[:6]})"
    names = (name, _allowed(f"{entry.entry} on {entry.dataset}"))  # The second is that of earlier releases.

    def find() -> Any:
        of_run = (model for model in listed_models(store, experiment).values() if model.source_run_id == entry.run_id)
        return next((model for model in of_run if model.name in names), None)

    def is_linked() -> bool:
        outputs = client.get_run(entry.run_id).outputs
        return bool(outputs and outputs.model_outputs)

    with tempfile.TemporaryDirectory() as temporary:
        folder = download(store, entry.run_id, Artifact.MODEL, temporary)
        if not Path(temporary, Artifact.MODEL_CARD).exists():
            download(store, entry.run_id, Artifact.MODEL_CARD, temporary)  # This raises `Damaged`.
        model = find() or created(lambda: client.create_logged_model(experiment, name, entry.run_id), find)
        if str(model.status) != "READY":
            sign(folder)  # The first release stored its models without a signature.
            client.log_model_artifacts(model.model_id, str(folder))
            if not is_linked():
                created(lambda: client.log_outputs(entry.run_id, [LoggedModelOutput(model.model_id, 0)]), is_linked)
            client.finalize_logged_model(model.model_id, "READY")
    return model.model_id
