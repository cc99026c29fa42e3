"""MLflow's server with another front page, for `eeg-suite ui`. front_page.js says what the page changes."""

import json
import os
from pathlib import Path
from typing import Any

from suite.common.errors import UserError
from suite.tracking import internals
from suite.tracking.store import Store
from suite.tracking.ui.browsing import addresses
from suite.tracking.ui.views import EXPERIMENTS_LINK, chart, columns

FOLDER = "EEG_SUITE_UI_STORE"  # the environment variable that tells the server which store it shows


def _script() -> str:
    """Return our script as an HTML element."""
    defaults = {
        "one": {"columns": columns(with_dataset=False), "charts": chart()},
        "several": {"columns": columns(with_dataset=True), "charts": {}},
    }
    code = Path(__file__).with_suffix(".js").read_text("utf-8")
    return f"<script>(defaults => {{\n{code}}})({json.dumps(defaults)})</script>"


def _leaderboard_link(store: Store) -> str:
    """Return the link to the first leaderboard of the store as it is now, or else to the list of experiments."""
    try:
        links = addresses(store)
    except UserError:  # MLflow's own pages say what is wrong with the store.
        return EXPERIMENTS_LINK
    return links[0].view.link_to_rows(links[0].experiments) if links else EXPERIMENTS_LINK


def create_app() -> Any:
    """Return MLflow's app with our script in its front page. This is an entry point of the group mlflow.app."""
    from flask import redirect, request
    from mlflow.server import app as pages

    try:
        app = internals.find("mlflow.server.fastapi_app:app")
        index = Path(pages.static_folder, "index.html").read_text("utf-8")
    except UserError as error:  # This ends the server's process, and `eeg-suite ui` repeats its last words.
        raise SystemExit(str(error)) from None
    except OSError as error:
        raise SystemExit(str(internals.changed("the front page", error))) from None
    index, store = index.replace("<head>", f"<head>{_script()}", 1), Store(os.environ.get(FOLDER))
    pages.before_request(lambda: index if request.path == "/" else None)
    pages.add_url_rule("/leaderboard", "leaderboard", lambda: redirect(f"./{_leaderboard_link(store)}"))
    return app
