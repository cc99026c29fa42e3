"""The store: a folder with MLflow's database, the artifacts, and each study's journal."""

import json
import logging
import os
from contextlib import suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from mlflow.entities import ViewType
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import URL

from suite.common.errors import UserError, redact
from suite.common.files import atomic, digest, write_file
from suite.common.places import Place, store_folder
from suite.tracking.client import Client, created, pages, translated
from suite.tracking.moving import follow_move

log = logging.getLogger("suite")
# Since 2, a run may be superseded, and an experiment names its dataset in a tag. Since 3, an entry has a question.
FORMAT = 3
DEFAULT = "0"  # the experiment that MLflow makes itself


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
        if not self.is_local:
            log.warning("MLFLOW_TRACKING_URI is set, so runs are at %s, not in %s.", redact(self.uri), self.folder)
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
            follow_move(self.database, self.folder / "artifacts")
        return Client(self.uri)

    def _experiment_of(self, dataset: str) -> str | None:
        for found in pages(self.client.search_experiments):
            is_untagged = "suite.dataset" not in found.tags and found.experiment_id != DEFAULT
            if is_untagged and (found.name == dataset or found.artifact_location.endswith(_folder_name(dataset))):
                self.client.set_experiment_tag(found.experiment_id, "suite.dataset", dataset)
                return found.experiment_id
            if found.tags.get("suite.dataset") == dataset:
                return found.experiment_id
        return None

    def _create_experiment(self, dataset: str) -> str:
        """A deleted experiment keeps its name, and so does MLflow's own 'Default'."""
        taken = {found.name for found in pages(self.client.search_experiments, ViewType.ALL)}
        if found := self._experiment_of(dataset):  # another machine made it meanwhile, and took the name
            return found
        names = (f"{dataset} ({number})" if number > 1 else dataset for number in count(1))
        location = None if self.is_served else (self.folder / "artifacts" / _folder_name(dataset)).as_uri()
        tags = {"suite.format": str(FORMAT), "suite.dataset": dataset}
        return self.client.create_experiment(next(name for name in names if name not in taken), location, tags)

    def experiment(self, dataset: str) -> str:
        """The id of the dataset's experiment, whatever that is called by now. It is made if need be."""
        with FileLock(self.folder / "store.lock"):
            found = self._experiment_of(dataset)
            return found or created(lambda: self._create_experiment(dataset), lambda: self._experiment_of(dataset))

    def experiments(self) -> dict[str, str]:
        """The datasets' names, by their experiments' ids."""
        found = pages(self.client.search_experiments) if self.exists else ()
        return {own.experiment_id: own.tags.get("suite.dataset", own.name) for own in found}

    def runs(self, experiments: list[str], condition: str) -> list[Any]:
        """`condition` is ours alone: users' text never goes into a query."""
        found = list(pages(self.client.search_runs, experiments, condition)) if experiments else []
        for run in found:
            if (stamp := run.data.tags.get("suite.format", "")).isdecimal():
                _check_format(int(stamp), f"The run {run.info.run_id}")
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


def _folder_name(dataset: str) -> str:
    return digest(dataset)[:12]
