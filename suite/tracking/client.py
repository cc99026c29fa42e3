"""A wrapper of MLflow's client that retries calls, and reports failures as plain errors without passwords."""

import errno
import re
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

import sqlalchemy
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from suite.common.errors import DISK_FULL, UserError, redact
from suite.common.interrupts import uninterrupted
from suite.tracking import internals
from suite.tracking.session import without_active_model

T = TypeVar("T")
PAUSES = (0.25, 0.5, 1, 2)  # seconds before each retry
TRANSIENT_CODES = (408, 429)  # Like the HTTP codes from 500 up, these are worth a retry.
_CODE = re.compile(r"error code (\d{3}) !=|too many (\d{3}) error|\b(\d{3}) (?:Client|Server) Error")
_DUPLICATE = re.compile("UNIQUE constraint failed|duplicate key|Duplicate entry")  # SQLite, PostgreSQL, MySQL


class StoreUnavailable(UserError):
    """The server or database does not answer, and may come back."""


class StoreLocked(StoreUnavailable):
    """Another program holds a lock on the SQLite database."""

    def __init__(self, database: object) -> None:
        super().__init__(
            f"Another program keeps {database} locked, such as a database browser with unsaved changes. Close it."
        )


class Overtaken(StoreUnavailable):
    """Another command inserted a row between MLflow's search for it and MLflow's own insert.

    A retry finds that row.
    """

    def __init__(self, uri: str, detail: str) -> None:
        super().__init__(f"Another command wrote the same to {uri} at that moment ({detail}). Let it finish.")


class Forbidden(UserError):
    """The server knows the user, and does not permit what was asked (HTTP 403)."""


def _http_code(error: Exception) -> int:
    """Return the HTTP status code behind an error.

    MLflow turns a proxy's code, such as 413, into its own 500, and keeps the true code only in the message.
    """
    match = _CODE.search(str(error))
    if match:
        return int(next(filter(None, match.groups())))
    if str(getattr(error, "json", {}).get("error_code")).isdigit():
        return int(error.json["error_code"])  # type: ignore[attr-defined]
    return error.get_http_status_code() if isinstance(error, MlflowException) else 500


def _server_error(uri: str, code: int, detail: str) -> UserError:
    if code == 401:
        return UserError(
            f"MLflow at {uri} wants a user name and a password, and got none or wrong ones (HTTP 401). Set "
            "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN if the server takes "
            "tokens. Its administrator creates accounts and resets passwords."
        )
    if code == 403 and "Invalid Host header" in detail:
        return UserError(
            f"MLflow at {uri} does not accept that host name and port (HTTP 403). Use the address that its "
            "administrator gave you, or have this one added to the server's --allowed-hosts."
        )
    if code == 403:
        return Forbidden(
            f"MLflow at {uri} denied permission ({detail}). Its administrator can grant it: reading results takes "
            "READ on their experiment, and storing them takes MANAGE, with no DENY on runs or logged models. "
            "docs/running.md shows how."
        )
    if code == 413:
        return UserError(
            f"MLflow at {uri} refused an upload as too large (HTTP 413). Have the limit of its proxy raised, such as "
            "nginx's client_max_body_size. No trial is lost: then run the same command again."
        )
    if code < 500 and code not in TRANSIENT_CODES:
        return UserError(f"MLflow at {uri} refused ({detail}). Check the address and your access.")
    return StoreUnavailable(f"MLflow at {uri} does not answer ({detail}). Start it, or check MLFLOW_TRACKING_URI.")


@contextmanager
def translated(uri: str) -> Iterator[None]:
    """Guard a call to MLflow: postpone interrupts, and turn its failures into errors that name a cure."""
    try:
        with uninterrupted(), without_active_model():
            yield
    except ArgumentError:
        raise UserError("MLFLOW_TRACKING_URI is no valid address. Give http://HOST:PORT, or unset it.") from None
    except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError) as error:
        detail = " ".join(redact(str(error)).split("[SQL:")[0].split())[:400]
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            raise
        if _DUPLICATE.search(detail) or getattr(error, "error_code", "") == "RESOURCE_ALREADY_EXISTS":
            raise Overtaken(uri, detail) from None
        if not uri.startswith("sqlite"):
            raise _server_error(uri, _http_code(error), detail) from None
        database = uri.removeprefix("sqlite:///")
        causes = f"{detail} {error.__cause__} {error.__context__}"
        if "disk is full" in causes or "disk I/O error" in causes:
            raise OSError(errno.ENOSPC, detail, database) from None
        if "database is locked" in causes:
            raise StoreLocked(database) from None
        raise UserError(f"The store at {uri} cannot be used ({detail}). Check it, or give another --store.") from None


def _retried(action: Callable[[], T], pauses: tuple[float, ...] = PAUSES) -> T:
    """Call `action`, and call it again after each pause for as long as the store is unavailable."""
    for pause in pauses:
        try:
            return action()
        except StoreLocked:  # SQLite has already waited for the lock.
            raise
        except StoreUnavailable:
            time.sleep(pause)
    return action()


def created(create: Callable[[], T], find: Callable[[], T | None]) -> T:
    """Create something exactly once, and return it.

    A request may have arrived although its answer was lost, so each retry calls `find` before `create`.
    """
    try:
        return create()
    except StoreLocked:
        raise
    except StoreUnavailable:
        return _retried(lambda: find() or create(), PAUSES[:2])


class Client:
    """MLflow's client, with the same methods, whose calls are retried.

    Calls that create something are not retried, since that could create it twice. Pass them to `created`.
    """

    def __init__(self, uri: str) -> None:
        self._uri = uri

    @cached_property
    def _mlflow(self) -> MlflowClient:
        if self._uri.startswith(("postgres", "mysql", "mssql")):
            try:  # Connect first, because MLflow would retry an unreachable database for minutes, in silence.
                sqlalchemy.create_engine(self._uri, poolclass=sqlalchemy.NullPool).connect().close()
            except ImportError as error:
                raise UserError(f"{error}. For PostgreSQL, run in the checkout: pip install '.[postgres]'") from None
            except ValueError:
                raise ArgumentError from None
        internals.forget_stores()
        return MlflowClient(self._uri, registry_uri=self._uri)

    @property
    def takes_batches(self) -> bool:
        """Whether `insert_children` can be used, as it can on a database but not on a server."""
        return internals.is_tested() and self._uri.startswith(("sqlite", "postgres"))

    def insert_children(self, experiment: str, parent: str, runs: Sequence[internals.NewRun]) -> list[str]:
        """Write whole runs in one transaction, with the dataset of the run `parent`, and return their ids."""
        run_ids = [uuid.uuid4().hex for _ in runs]

        def once() -> None:
            with translated(self._uri):
                by_id = dict(zip(run_ids, runs, strict=True))
                internals.insert_children(self._mlflow, experiment, parent, by_id)

        _retried(once)
        return run_ids

    def ask(self, endpoint: str, **parameters: str) -> dict[str, Any]:
        """Return a server's answer to a GET request that MLflow's client has no method for.

        The answer is empty if the server, or a proxy in front of it, does not offer the endpoint.
        """

        def once() -> dict[str, Any]:
            with translated(self._uri):
                response = internals.get(self._uri, endpoint, parameters)
                if response.status_code == 401 or response.status_code in TRANSIENT_CODES:
                    response.raise_for_status()
            is_json = "json" in response.headers.get("Content-Type", "")
            return response.json() if response.ok and is_json else {}

        return _retried(once)

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any, **options: Any) -> Any:
            def once() -> Any:
                with translated(self._uri):
                    return getattr(self._mlflow, name)(*arguments, **options)

            return once() if name.startswith(("create_", "log_outputs")) else _retried(once)

        return call


def pages(search: Any, *arguments: Any) -> Iterator[Any]:
    """Yield the results of one of MLflow's searches, from all of its pages."""
    token = None
    while True:
        page = search(*arguments, page_token=token)
        yield from page
        token = page.token
        if not token:
            return
