"""MLflow's server as `eeg-suite ui` runs it: with a leaderboard of our own, and with the defaults that app.js sets."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from suite.common.errors import UserError
from suite.tracking import internals
from suite.tracking.store import Store
from suite.tracking.ui.browsing import refresh
from suite.tracking.ui.views import chart, columns, first_rows

FOLDER = "EEG_SUITE_UI_STORE"  # the environment variable that tells the server which store it shows


def _script(store: Store) -> str:
    """Return our script as an HTML element."""
    defaults = {
        "one": {"columns": columns(with_dataset=False), "charts": chart()},
        "several": {"columns": columns(with_dataset=True), "charts": {}},
        "rows": {},
    }
    with suppress(UserError):  # MLflow's own pages say what is wrong with the store.
        defaults["rows"] = first_rows(store)
    code = Path(__file__).with_suffix(".js").read_text("utf-8")
    values = json.dumps(defaults).replace("<", "\\u003c")
    return f"<script>(defaults => {{\n{code}}})({values})</script>"


def with_leaderboard(leaderboard: Callable[[Store], str]) -> Any:
    """Return MLflow's app, whose bare address leads to the page that `leaderboard` makes of the store."""
    from flask import Response, request
    from mlflow.server import app as pages

    try:
        app = internals.find("mlflow.server.fastapi_app:app")
        index = Path(pages.static_folder, "index.html").read_text("utf-8")
    except UserError as error:  # This ends the server's process, and `eeg-suite ui` repeats its last words.
        raise SystemExit(str(error)) from None
    except OSError as error:
        raise SystemExit(str(internals.changed("the front page", error))) from None
    store = Store(os.environ.get(FOLDER))

    def with_script() -> str | None:
        return index.replace("<head>", f"<head>{_script(store)}", 1) if request.path == "/" else None

    def describe_new_version(response: Response) -> Response:
        if request.path.endswith("/model-versions/create"):
            with suppress(UserError):
                refresh(store)
        return response

    pages.before_request(with_script)
    pages.after_request(describe_new_version)
    pages.add_url_rule("/leaderboard", "leaderboard", lambda: leaderboard(store))
    return app
