"""List a run's model on the Models page of MLflow's UI."""

import re
import tempfile
from typing import Any

from mlflow.entities import LoggedModelOutput

from suite.tracking.client import created, pages
from suite.tracking.models import ARTIFACT, sign
from suite.tracking.reader import download
from suite.tracking.store import Store


def log_model(store: Store, experiment: str, entry: Any) -> str:
    """Copy an entry's model to a logged model, unless that was done before, and return the logged model's id."""
    client, name = store.client, re.sub(r"[^\w -]", "-", f"{entry.entry} on {entry.dataset}")[:200]

    def find() -> Any:
        listed = pages(client.search_logged_models, [experiment])
        return next((model for model in listed if (model.source_run_id, model.name) == (entry.run_id, name)), None)

    def is_linked() -> bool:
        outputs = client.get_run(entry.run_id).outputs
        return bool(outputs and outputs.model_outputs)

    with tempfile.TemporaryDirectory() as temporary:
        folder = download(store, entry.run_id, ARTIFACT, temporary)
        download(store, entry.run_id, f"{ARTIFACT}/MLmodel", temporary)  # This raises `Damaged` if the file is lost.
        model = find() or created(lambda: client.create_logged_model(experiment, name, entry.run_id), find)
        if str(model.status) != "READY":
            sign(folder)  # The first release stored its models without a signature.
            client.log_model_artifacts(model.model_id, str(folder))
            if not is_linked():
                created(lambda: client.log_outputs(entry.run_id, [LoggedModelOutput(model.model_id, 0)]), is_linked)
            client.finalize_logged_model(model.model_id, "READY")
    return model.model_id
