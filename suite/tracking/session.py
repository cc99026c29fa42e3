"""Borrow MLflow's process-wide settings for the length of a call, and restore them afterwards.

In a notebook, the process and its settings belong to the user.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import mlflow

from suite.common.borrowing import Shared, silenced, variables
from suite.tracking import NO_TELEMETRY, internals

_UNLESS_SET = NO_TELEMETRY | {
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}
_ALWAYS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # A blind retry can create a run twice, so our client does the retrying.
    "MLFLOW_ENABLE_ASYNC_LOGGING": None,
    **dict.fromkeys(internals.ACTIVE_MODEL_VARIABLES),
}


@contextmanager
def without_active_model() -> Iterator[None]:
    """Set aside the user's active model, to which MLflow would otherwise attach our metrics."""
    has_active_model = mlflow.get_active_model_id() is not None
    with settings, internals.active_model_set_aside() if has_active_model else nullcontext():
        yield


@contextmanager
def _settings() -> Iterator[None]:
    """Set MLflow's environment variables, and silence its log, which repeats each error with its address."""
    ours = {name: os.environ.get(name, value) for name, value in _UNLESS_SET.items()}
    with variables({**ours, **_ALWAYS}), silenced("mlflow"):
        yield


@contextmanager
def _own_session() -> Iterator[None]:
    """Apply our settings with autologging off, and drop MLflow's cached stores at the end."""
    mlflow.get_active_model_id()  # Its first use reads the environment, so do that before we change it.
    try:
        with settings, internals.without_autologging():
            yield
    finally:
        internals.forget_stores()


settings = Shared(_settings)  # This surrounds each call to MLflow.
own_session = Shared(_own_session)  # This surrounds each public function that uses a store.
