"""The store: a folder with MLflow's database, the artifacts, and each study's journal."""

import json
import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import URL

from suite.common.errors import UserError
from suite.common.files import atomic, digest, write_file
from suite.common.places import Place, store_folder

FORMAT = 1


def sqlite_uri(path: os.PathLike[str]) -> str:
    return URL.create("sqlite", database=os.fspath(path)).render_as_string()


class Store:
    """`MLFLOW_TRACKING_URI` takes the place of the folder's database. Journals stay in the folder."""

    def __init__(self, folder: Place = None) -> None:
        self.folder = store_folder(folder)
        self.database = self.folder / "mlflow.db"
        self.marker = self.folder / "store.json"
        self.uri = os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(self.database)
        self.is_local = self.uri == sqlite_uri(self.database)
        self.is_served = self.uri.startswith(("http:", "https:"))

    @property
    def exists(self) -> bool:
        return not self.is_local or self.database.exists()

    def create(self) -> None:
        """Make what is missing. Several commands may do so at once, and any may be killed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "store.lock"):
            if not self.marker.exists():
                write_file(self.marker, json.dumps({"format": FORMAT, "folder": self.folder.as_uri()}))
            if not self.exists:
                with atomic(self.database) as draft:
                    SqlAlchemyStore(sqlite_uri(draft), (self.folder / "artifacts").as_uri()).engine.dispose()

    @cached_property
    def client(self) -> MlflowClient:
        return MlflowClient(self.uri)

    def experiment(self, dataset: str) -> str:
        """The id of the dataset's experiment, which is made if need be."""
        with FileLock(self.folder / "store.lock"):
            found = self.client.get_experiment_by_name(dataset)
            if found is None:
                location = None if self.is_served else (self.folder / "artifacts" / digest(dataset)[:12]).as_uri()
                return self.client.create_experiment(dataset, location, {"suite.format": str(FORMAT)})
        if found.lifecycle_stage != "active":
            raise UserError(
                f"The MLflow experiment '{dataset}' was deleted. Bring it back with "
                f"'mlflow experiments restore -x {found.experiment_id}', or use another --store."
            )
        return found.experiment_id

    def experiments(self) -> dict[str, str]:
        """Names by id."""
        if not self.exists:
            return {}
        return {found.experiment_id: found.name for found in _pages(self.client.search_experiments)}

    def runs(self, experiments: list[str], condition: str) -> list[Any]:
        """`condition` is ours alone: users' text never goes into a query."""
        return list(_pages(self.client.search_runs, experiments, condition)) if experiments else []


def _pages(search: Any, *arguments: Any) -> Iterator[Any]:
    token = None
    while True:
        page = search(*arguments, page_token=token)
        yield from page
        if not (token := page.token):
            return
