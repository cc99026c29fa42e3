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
# Since format 2, a run may be superseded, and an experiment names its dataset in a tag.
# Since format 3, an entry has a question. older.py brings the earlier formats up to date.
FORMAT = 3
DEFAULT = "0"  # the id of the experiment that MLflow makes itself


def sqlite_uri(path: os.PathLike[str]) -> str:
    """Return the address of the SQLite database at `path`."""
    return URL.create("sqlite", database=os.fspath(path)).render_as_string()


class Store:
    """The place where runs are kept.

    If `MLFLOW_TRACKING_URI` is set, runs go there instead of the folder's database. Journals stay in the folder.
    """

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
        """Whether there is a database to read. One that `MLFLOW_TRACKING_URI` names is assumed to exist."""
        return not self.is_local or self.database.exists()

    def create(self) -> None:
        """Create the folder, the format marker and the database, where they are missing.

        It is safe for several commands to do so at once, and for any of them to be killed meanwhile.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "store.lock"):
            if not self.marker.exists():
                write_file(self.marker, json.dumps({"format": FORMAT}))
            if not self.exists:
                with translated(self.uri), atomic(self.database) as draft:
                    SqlAlchemyStore(sqlite_uri(draft), (self.folder / "artifacts").as_uri()).engine.dispose()
            self.experiments()  # On a database server, the first request creates the tables.

    @cached_property
    def client(self) -> Client:
        """The MLflow client. On first use, the artifact paths of a store that was moved are corrected."""
        if self.is_local and self.exists:
            follow_move(self.database, self.folder / "artifacts")
        return Client(self.uri)

    def _experiment_of(self, dataset: str) -> str | None:
        """Return the id of a dataset's experiment, or None if it has none.

        An experiment without the dataset's tag is recognised by its name or its artifact folder, and is then tagged.
        """
        for experiment in pages(self.client.search_experiments):
            is_untagged = "suite.dataset" not in experiment.tags and experiment.experiment_id != DEFAULT
            if is_untagged and (
                experiment.name == dataset or experiment.artifact_location.endswith(_folder_name(dataset))
            ):
                self.client.set_experiment_tag(experiment.experiment_id, "suite.dataset", dataset)
                return experiment.experiment_id
            if experiment.tags.get("suite.dataset") == dataset:
                return experiment.experiment_id
        return None

    def _create_experiment(self, dataset: str) -> str:
        """Create a dataset's experiment, and return its id.

        The name gets a number if it is taken, as it may be by a deleted experiment or by MLflow's own 'Default'.
        """
        taken = {experiment.name for experiment in pages(self.client.search_experiments, ViewType.ALL)}
        if existing := self._experiment_of(dataset):  # Another machine has just created it.
            return existing
        names = (f"{dataset} ({number})" if number > 1 else dataset for number in count(1))
        location = None if self.is_served else (self.folder / "artifacts" / _folder_name(dataset)).as_uri()
        tags = {"suite.format": str(FORMAT), "suite.dataset": dataset}
        return self.client.create_experiment(next(name for name in names if name not in taken), location, tags)

    def experiment(self, dataset: str) -> str:
        """Return the id of a dataset's experiment, even if it has been renamed. Create it if there is none."""
        with FileLock(self.folder / "store.lock"):
            found = self._experiment_of(dataset)
            return found or created(lambda: self._create_experiment(dataset), lambda: self._experiment_of(dataset))

    def experiments(self) -> dict[str, str]:
        """Return the datasets' names by their experiments' ids."""
        found = pages(self.client.search_experiments) if self.exists else ()
        return {each.experiment_id: each.tags.get("suite.dataset", each.name) for each in found}

    def runs(self, experiments: list[str], condition: str) -> list[Any]:
        """Return the runs that match an MLflow search condition, and refuse any of a newer format.

        Never put a user's text into `condition`.
        """
        runs = list(pages(self.client.search_runs, experiments, condition)) if experiments else []
        for run in runs:
            if (run_format := run.data.tags.get("suite.format", "")).isdecimal():
                _check_format(int(run_format), f"The run {run.info.run_id}")
        return runs

    def study_folder(self, key: str) -> Path:
        """Return the folder that holds the journal and the lock of the study with this key."""
        return self.folder / "studies" / key

    def lock(self, key: str) -> FileLock:
        """Return the lock to hold while writing the run with this key. The system frees it if its holder dies."""
        self.study_folder(key).mkdir(parents=True, exist_ok=True)
        return FileLock(self.study_folder(key) / "lock")

    def close_abandoned(self) -> None:
        """Mark as killed the runs, and their trials, that a command on this folder left running when it died."""
        running = self.runs(list(self.experiments()), "attributes.status = 'RUNNING'")
        for run in running:
            key, run_id = run.data.tags.get("suite.key", ""), run.info.run_id
            if not (key.isalnum() and self.study_folder(key).is_dir()):
                continue
            with suppress(Timeout), self.lock(key).acquire(timeout=0):
                children = [r.info.run_id for r in running if r.data.tags.get("mlflow.parentRunId") == run_id]
                for unfinished in [*children, run_id]:
                    if self.client.get_run(unfinished).info.status == "RUNNING":  # It may have ended meanwhile.
                        self.client.set_terminated(unfinished, "KILLED")


def _check_format(stored_format: int, what: str) -> None:
    if stored_format > FORMAT:
        raise UserError(f"{what} has format {stored_format}, and this version reads up to {FORMAT}. Upgrade eeg-suite.")


def _folder_name(dataset: str) -> str:
    return digest(dataset)[:12]
