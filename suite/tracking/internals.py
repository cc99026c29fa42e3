"""Every use of a name that MLflow does not document, and so may change in any release.

Each name is looked up when it is needed. If it has gone, the user is told which version of MLflow to install.
"""

import pkgutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import mlflow

from suite.common.errors import UserError

TESTED_VERSION = "3.18.2"  # as in constraints.txt
ACTIVE_MODEL_VARIABLES = ("MLFLOW_ACTIVE_MODEL_ID", "_MLFLOW_ACTIVE_MODEL_ID")
_SQL_STORE = "mlflow.store.tracking.sqlalchemy_store:SqlAlchemyStore"


def changed(what: str, error: Exception) -> UserError:
    """Return the error for a part of MLflow that is no longer as eeg-suite expects."""
    return UserError(
        f"eeg-suite cannot work with MLflow {mlflow.__version__}, in which {what} has changed ({error}). "
        f"It is tested with MLflow {TESTED_VERSION}. Run: pip install mlflow=={TESTED_VERSION}"
    )


@contextmanager
def _using(name: str) -> Iterator[Any]:
    """Yield the object that is named as 'module:attribute', and fail clearly if it has gone or has changed."""
    try:
        yield pkgutil.resolve_name(name)
    except (ImportError, AttributeError, TypeError) as error:
        raise changed(name, error) from None


def find(name: str) -> Any:
    """Return the undocumented object of MLflow that is named as 'module:attribute'."""
    with _using(name) as found:
        return found


def create_database(uri: str, artifacts: str) -> None:
    """Create MLflow's tables at the address `uri`, with `artifacts` as the root of its artifacts, and disconnect."""
    with _using(_SQL_STORE) as sql_store:
        sql_store(uri, artifacts).engine.dispose()


def forget_stores() -> None:
    """Drop MLflow's cached databases and artifact folders, which the user may delete or move between two calls."""
    with _using("mlflow.tracking._tracking_service.utils:_artifact_repos_cache") as artifact_folders:
        artifact_folders.clear()
    with _using(f"{_SQL_STORE}._engine_map") as engines:
        for engine in list(engines.values()):
            if engine.name == "sqlite" and engine.url.database not in (None, "", ":memory:"):
                engine.dispose()


@contextmanager
def active_model_set_aside() -> Iterator[None]:
    """Leave this thread without an active model until the block ends.

    MLflow's public functions could restore the model only by a request to the user's own store.
    """
    with _using("mlflow.tracking.fluent:_ACTIVE_MODEL_CONTEXT") as active:
        theirs = active.get()
        active.set(find("mlflow.tracking.fluent:ActiveModelContext")())
    try:
        yield
    finally:
        active.set(theirs)


def without_autologging() -> AbstractContextManager[None]:
    """Return a context in which autologging is off, and after which it is as it was."""
    with _using("mlflow.utils.autologging_utils") as autologging:
        return nullcontext() if autologging._AUTOLOGGING_GLOBALLY_DISABLED else autologging.disable_autologging()


def get(uri: str, endpoint: str, parameters: dict[str, str]) -> Any:
    """Send a GET request to the server at `uri` with the credentials that MLflow would use, and return the response."""
    with _using("mlflow.utils.credentials:get_default_host_creds") as credentials_for:
        credentials = credentials_for(uri)
    with _using("mlflow.utils.rest_utils:http_request") as request:
        return request(credentials, endpoint, "GET", params=parameters)
