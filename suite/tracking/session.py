"""Borrow MLflow's process-wide settings for the length of a call, and restore them afterwards.

In a notebook, the process and its settings belong to the user.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from mlflow.tracking import fluent
from mlflow.tracking._tracking_service import utils as service
from mlflow.utils import autologging_utils as autologging

from suite.common.borrowing import Shared, silenced, variables
from suite.tracking import NO_TELEMETRY

_UNLESS_SET = NO_TELEMETRY | {
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}
_ALWAYS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # A blind retry can create a run twice, so our client does the retrying.
    "MLFLOW_ENABLE_ASYNC_LOGGING": None,
    "MLFLOW_ACTIVE_MODEL_ID": None,
    "_MLFLOW_ACTIVE_MODEL_ID": None,
}


def forget_stores() -> None:
    """Drop MLflow's cached databases and artifact folders, which the user may delete or move between two calls."""
    service._artifact_repos_cache.clear()
    for engine in list(SqlAlchemyStore._engine_map.values()):
        if engine.name == "sqlite" and engine.url.database not in (None, "", ":memory:"):
            engine.dispose()


@contextmanager
def without_active_model() -> Iterator[None]:
    """Set aside the user's active model, to which MLflow would otherwise attach our metrics."""
    theirs = fluent._ACTIVE_MODEL_CONTEXT.get()
    with settings:
        fluent._ACTIVE_MODEL_CONTEXT.set(fluent.ActiveModelContext())
        try:
            yield
        finally:
            fluent._ACTIVE_MODEL_CONTEXT.set(theirs)


@contextmanager
def _settings() -> Iterator[None]:
    """Set MLflow's environment variables, and silence its log, which repeats each error with its address."""
    ours = {name: os.environ.get(name, value) for name, value in _UNLESS_SET.items()}
    with variables({**ours, **_ALWAYS}), silenced("mlflow"):
        yield


@contextmanager
def _own_session() -> Iterator[None]:
    """Apply our settings with autologging off, and drop MLflow's cached stores at the end."""
    is_off = autologging._AUTOLOGGING_GLOBALLY_DISABLED
    fluent._ACTIVE_MODEL_CONTEXT.get()  # Its first use reads the environment, so do that before we change it.
    try:
        with settings, nullcontext() if is_off else autologging.disable_autologging():
            yield
    finally:
        forget_stores()


settings = Shared(_settings)  # This surrounds each call to MLflow.
own_session = Shared(_own_session)  # This surrounds each public function that uses a store.
