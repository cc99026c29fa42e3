"""MLflow's server with another front page, for `eeg-suite ui`.

By default, the UI opens on LLM traces with a chat panel, and keeps returning there.
"""

import json
import os
from pathlib import Path
from typing import Any

START = "EEG_SUITE_START_PAGE"
_SCRIPT = """<head><script>
if (!localStorage.getItem("mlflow.workflowType_v1"))
    localStorage.setItem("mlflow.workflowType_v1", '"machine_learning"');
localStorage.setItem("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", "true");
if (!location.hash) location.hash = {start};
</script>"""


def create_app() -> Any:
    """Return MLflow's app with our script in its front page. This is an entry point of the group mlflow.app."""
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    script = _SCRIPT.format(start=json.dumps(os.environ.get(START, "")))
    index = Path(pages.static_folder, "index.html").read_text("utf-8").replace("<head>", script, 1)
    pages.view_functions["serve"] = lambda: index
    return app
