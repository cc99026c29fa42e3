"""MLflow's client, with its failures in our words and no password in them."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from suite.common.errors import DISK_FULL, UserError


class StoreUnavailable(UserError):
    """The server or database does not answer, and may come back."""


@contextmanager
def translated(uri: str) -> Iterator[None]:
    try:
        yield
    except ArgumentError:
        raise UserError("MLFLOW_TRACKING_URI is no valid address. Give http://HOST:PORT, or unset it.") from None
    except (MlflowException, SQLAlchemyError, OSError) as error:
        said = " ".join(str(error).split("[SQL:")[0].split())[:400]
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            raise
        if not uri.startswith("sqlite"):
            if isinstance(error, MlflowException) and error.get_http_status_code() < 500:
                raise UserError(f"MLflow at {uri} refused ({said}). Check the address and your access.") from None
            raise StoreUnavailable(
                f"MLflow at {uri} does not answer ({said}). Start it, or check MLFLOW_TRACKING_URI."
            ) from None
        if "disk is full" in said or "disk I/O error" in said:
            raise OSError(errno.ENOSPC, said, uri.removeprefix("sqlite:///")) from None
        if "database is locked" in said:
            raise StoreUnavailable(f"Another program keeps {uri} locked. Close it.") from None
        raise UserError(f"The store at {uri} cannot be used ({said}). Check it, or give another --store.") from None


class Client:
    def __init__(self, uri: str) -> None:
        self._uri = uri

    @cached_property
    def _mlflow(self) -> MlflowClient:
        if self._uri.startswith(("postgres", "mysql", "mssql")):
            try:  # MLflow would try for minutes, in silence
                sqlalchemy.create_engine(self._uri, poolclass=sqlalchemy.NullPool).connect().close()
            except ImportError as error:
                raise UserError(f"{error}. For PostgreSQL, run in the checkout: pip install '.[postgres]'") from None
            except ValueError:
                raise ArgumentError from None
        return MlflowClient(self._uri)

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any, **options: Any) -> Any:
            with translated(self._uri):
                return getattr(self._mlflow, name)(*arguments, **options)

        return call
