"""Every use of a name that MLflow does not document, and so may change in any release.

Each name is looked up when it is needed. If it has gone, the user is told which version of MLflow to install.
The shortcuts that rest on the layout of its tables are taken only with the version that was tested.
"""

import gzip
import pkgutil
import sqlite3
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mlflow
from mlflow.entities import InputTag, Metric, Param
from sqlalchemy import select

from suite.common.errors import UserError

TESTED_VERSION = "3.18.2"  # as in constraints.txt
ACTIVE_MODEL_VARIABLES = ("MLFLOW_ACTIVE_MODEL_ID", "_MLFLOW_ACTIVE_MODEL_ID")
_SQL_STORE = "mlflow.store.tracking.sqlalchemy_store:SqlAlchemyStore"
# The tables that the tested version's migrations make. `python -m tests.tracking.make_schema` writes it.
SCHEMA = Path(__file__).with_name("schema.sql.gz")

CONTEXT = InputTag("mlflow.data.context", "study")  # what a run uses its dataset for

Row = dict[str, Any]


@dataclass(frozen=True)
class NewRun:
    """A run that is to be written. Its times are in milliseconds."""

    name: str
    tags: dict[str, str]
    params: list[Param]
    metrics: list[Metric]  # The steps of a curve are in order.
    status: str
    started: int
    ended: int


def is_tested() -> bool:
    """Say whether the installed MLflow is the version that eeg-suite was tested with."""
    return mlflow.__version__ == TESTED_VERSION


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


def create_database(path: Path, uri: str, artifacts: str) -> None:
    """Create MLflow's SQLite database at `path`, whose address is `uri`, and disconnect.

    `artifacts` is the root of its artifacts.
    """
    if is_tested():  # MLflow's migrations take seconds to arrive at the same tables.
        with closing(sqlite3.connect(path)) as database:
            database.executescript(gzip.decompress(SCHEMA.read_bytes()).decode())
    with _using(_SQL_STORE) as sql_store:
        sql_store(uri, artifacts).engine.dispose()


def _check_names(runs: Mapping[str, NewRun]) -> None:
    """Have MLflow refuse the names that its client would refuse. Plug-ins choose some of them."""
    metrics = {metric.key: metric for run in runs.values() for metric in run.metrics}
    params = {param.key: param for run in runs.values() for param in run.params}
    find("mlflow.utils.validation:_validate_batch_log_data")(metrics.values(), params.values(), [])


def _own_rows(store: Any, run: NewRun) -> dict[str, list[Row]]:
    """Return the rows of a run's tags, parameters and metrics, by their tables."""
    points = []
    for metric in run.metrics:
        is_nan, value = store.sanitize_metric_value(metric.value)
        point = {"key": metric.key, "step": metric.step, "timestamp": metric.timestamp}
        points.append(point | {"value": value, "is_nan": is_nan})
    tags = run.tags | {"mlflow.runName": run.name}
    return {
        "tags": [{"key": key, "value": value} for key, value in tags.items()],
        "params": [{"key": param.key, "value": param.value} for param in run.params],
        "metrics": points,
        "latest_metrics": list({point["key"]: point for point in points}.values()),
    }


def insert_children(client: Any, experiment_id: str, parent: str, runs: Mapping[str, NewRun]) -> None:
    """Write the rows that MLflow's client would write for these runs, by their ids, in one transaction.

    Each run gets the dataset of the run `parent`. If the runs are there already, nothing is written.
    """
    store = client._tracking_client.store
    tables = find("mlflow.store.db.base_sql_model:Base").metadata.tables
    append_to_uri = find("mlflow.utils.uri:append_to_uri_path")
    _check_names(runs)
    experiment = store.get_experiment(experiment_id)
    store._check_experiment_is_active(experiment)

    inputs = tables["inputs"].c
    dataset = select(inputs.source_id).filter_by(source_type="DATASET", destination_id=parent)
    first_run = select(tables["runs"].c.run_uuid).filter_by(run_uuid=next(iter(runs)))
    with store.ManagedSessionMaker(read_only=False) as session:
        if session.scalar(first_run):  # An earlier attempt was committed, and its answer was lost.
            return
        link = {"source_type": "DATASET", "source_id": session.scalar(dataset), "destination_type": "RUN"}
        rows = defaultdict[str, list[Row]](list)
        for run_id, run in runs.items():
            rows["runs"].append(
                {
                    "run_uuid": run_id,
                    "experiment_id": int(experiment_id),
                    "name": run.name,
                    "status": run.status,
                    "start_time": run.started,
                    "end_time": run.ended,
                    "artifact_uri": append_to_uri(experiment.artifact_location, run_id, "artifacts"),
                    "source_type": "UNKNOWN",
                    "user_id": "unknown",
                    **dict.fromkeys(("source_name", "source_version", "entry_point_name"), ""),
                }
            )
            for table, own in _own_rows(store, run).items():
                rows[table] += [row | {"run_uuid": run_id} for row in own]
            input_id = uuid.uuid4().hex
            rows["inputs"].append(link | {"input_uuid": input_id, "destination_id": run_id})
            rows["input_tags"].append({"input_uuid": input_id, "name": CONTEXT.key, "value": CONTEXT.value})
        for table, of_table in rows.items():
            if of_table:
                session.execute(tables[table].insert(), of_table)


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
