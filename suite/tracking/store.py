"""The store: a folder with MLflow's database, the artifacts, and each study's journal."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import URL

from suite.common.errors import UserError
from suite.common.files import atomic, digest, write_file
from suite.common.places import Place, store_folder
from suite.tracking.client import Client, translated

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
        if self.marker.exists():
            try:
                _check_format(int(json.loads(self.marker.read_bytes())["format"]), f"The store {self.folder}")
            except (ValueError, KeyError, TypeError):
                raise UserError(f"{self.marker} is damaged. Restore it from a copy, or give another --store.") from None

    @property
    def exists(self) -> bool:
        return not self.is_local or self.database.exists()

    def create(self) -> None:
        """Make what is missing. Several commands may do so at once, and any may be killed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "store.lock"):
            if not self.marker.exists():
                write_file(self.marker, json.dumps({"format": FORMAT}))
            if not self.exists:
                with translated(self.uri), atomic(self.database) as draft:
                    SqlAlchemyStore(sqlite_uri(draft), (self.folder / "artifacts").as_uri()).engine.dispose()
            self.experiments()  # on a database server, the first request makes the tables

    @cached_property
    def client(self) -> Client:
        if self.is_local and self.exists:
            self._follow_move()
        return Client(self.uri)

    def _follow_move(self) -> None:
        """MLflow records where artifacts are by absolute paths, which a move or a copy leaves behind."""
        ours = "experiments NATURAL JOIN experiment_tags WHERE key = 'suite.format'"
        try:
            with closing(sqlite3.connect(self.database, timeout=30)) as database, database:
                for key, old in database.execute(f"SELECT experiment_id, artifact_location FROM {ours}").fetchall():
                    new = f"{(self.folder / 'artifacts').as_uri()}/{old.rpartition('/')[2]}"
                    if new != old:
                        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                            change = f"UPDATE {table} SET {column} = replace({column}, ?, ?) WHERE experiment_id = ?"
                            database.execute(change, (old, new, key))
        except sqlite3.Error as error:
            cure = "A store that was moved must be writable once. A damaged one must be restored from a copy."
            raise UserError(f"{self.database} cannot be opened ({error}). {cure}") from None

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
        found = list(_pages(self.client.search_runs, experiments, condition)) if experiments else []
        for run in found:
            _check_format(int(run.data.tags.get("suite.format", FORMAT)), f"The run {run.info.run_id}")
        return found

    def study_folder(self, key: str) -> Path:
        return self.folder / "studies" / key

    def lock(self, key: str) -> FileLock:
        """Whoever writes a run holds this. The system frees it when they die."""
        self.study_folder(key).mkdir(parents=True, exist_ok=True)
        return FileLock(self.study_folder(key) / "lock")

    def close_abandoned(self) -> None:
        """Mark as killed the runs that this folder's commands left running, with any trial that was being written."""
        running = self.runs(list(self.experiments()), "attributes.status = 'RUNNING'")
        for run in running:
            key, run_id = run.data.tags.get("suite.key", ""), run.info.run_id
            if not (key.isalnum() and self.study_folder(key).is_dir()):
                continue
            with suppress(Timeout), self.lock(key).acquire(timeout=0):
                children = [r.info.run_id for r in running if r.data.tags.get("mlflow.parentRunId") == run_id]
                for unfinished in [*children, run_id]:
                    if self.client.get_run(unfinished).info.status == "RUNNING":  # it may have ended meanwhile
                        self.client.set_terminated(unfinished, "KILLED")


def _check_format(found: int, what: str) -> None:
    if found > FORMAT:
        raise UserError(f"{what} has format {found}, and this version reads up to {FORMAT}. Upgrade eeg-suite.")


def _pages(search: Any, *arguments: Any) -> Iterator[Any]:
    token = None
    while True:
        page = search(*arguments, page_token=token)
        yield from page
        if not (token := page.token):
            return
