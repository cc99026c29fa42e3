"""The store: a folder with MLflow's database, the artifacts, and each study's journal."""

import json
import logging
import os
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

from filelock import FileLock, Timeout
from mlflow.entities import Run, ViewType
from sqlalchemy import URL

from suite.common.errors import UserError, redact
from suite.common.files import atomic, digest, write_file
from suite.common.places import Place, store_folder
from suite.tracking import internals
from suite.tracking.access import Access
from suite.tracking.client import Client, Forbidden, Overtaken, created, pages, translated
from suite.tracking.moving import follow_move
from suite.tracking.names import Tag

log = logging.getLogger("suite")
# Since format 2, a run may be superseded, and an experiment names its dataset in a tag.
# Since format 3, an entry has a question.
# Since format 4, a run records its blend's settings, an analysis its split, and figures are drawn when they are wanted.
# older.py brings the earlier formats up to date.
FORMAT = 4
DEFAULT = "0"  # the id of the experiment that MLflow makes itself
DATABRICKS_SCHEMES = ("databricks", "databricks-uc", "uc")
MAX_NAMES = 100  # how many names are tried for a new experiment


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
        self._own_experiments: dict[str, str] = {}  # their ids, by their datasets
        self.is_local = self.uri == sqlite_uri(self.database)
        scheme = self.uri.strip().partition(":")[0].lower()
        self.is_served = scheme in ("http", "https")
        if scheme in DATABRICKS_SCHEMES:
            raise UserError(
                f"MLFLOW_TRACKING_URI is {self.uri}, and eeg-suite cannot keep runs in Databricks. Set it to an MLflow "
                "server (http://HOST:PORT) or a database (postgresql://...), or unset it to use the store's folder."
            )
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
                    internals.create_database(draft, sqlite_uri(draft), (self.folder / "artifacts").as_uri())
            self.experiments()  # On a database server, the first request creates the tables.

    @cached_property
    def client(self) -> Client:
        """The MLflow client. On first use, the artifact paths of a store that was moved are corrected."""
        if self.is_local and self.exists:
            follow_move(self.database, self.folder / "artifacts")
        return Client(self.uri)

    @cached_property
    def access(self) -> Access:
        """The user's name and rights, which only a server with accounts limits."""
        return Access(self.client if self.is_served else None)

    def writable_experiment(self, dataset: str) -> str | None:
        """Return the id of the experiment that takes this user's runs on a dataset, or None if there is none yet.

        One that the user created comes first. An experiment without the dataset's tag is recognised by its name or its
        artifact folder, and is then tagged.
        """
        experiments = list(pages(self.client.search_experiments))
        experiments.sort(key=lambda experiment: experiment.tags.get(Tag.USER, "") != self.access.user)
        for experiment in experiments:
            key = experiment.experiment_id
            tagged = experiment.tags.get(Tag.DATASET)
            looks_right = experiment.name == dataset or experiment.artifact_location.endswith(_folder_name(dataset))
            lacks_tag = tagged is None and key != DEFAULT and looks_right
            if (tagged == dataset or lacks_tag) and self.access.may_write(key):
                if lacks_tag:
                    self.client.set_experiment_tag(key, Tag.DATASET, dataset)
                return key
        return None

    def _create_experiment(self, dataset: str) -> str:
        """Create an experiment for this user's runs on a dataset, and return its id.

        The dataset's name may be taken by another user, by a deleted experiment or by MLflow's own 'Default'. The
        user's name or a number is then added to it.
        """
        taken = {experiment.name for experiment in pages(self.client.search_experiments, ViewType.ALL)}
        user = self.access.user
        with_user = f"{dataset} ({user})" if user else dataset
        names = dict.fromkeys([dataset, with_user, *(f"{with_user} ({number})" for number in range(2, MAX_NAMES))])
        location = None if self.is_served else (self.folder / "artifacts" / _folder_name(dataset)).as_uri()
        tags = {Tag.FORMAT: str(FORMAT), Tag.DATASET: dataset}
        if user:
            tags[Tag.USER] = user
        free_names = [name for name in names if name not in taken]
        for name in free_names:
            existing = self.writable_experiment(dataset)
            if existing:  # Another machine has just created it.
                return existing
            try:
                return self.client.create_experiment(name, location, tags)
            except Overtaken:  # The name was taken just now, or by an experiment that this user may not see.
                continue
            except Forbidden:
                raise self._nowhere_to_write(dataset) from None
        raise UserError(f"All names for an experiment of {dataset} are taken. Free some with 'mlflow gc'.")

    def _nowhere_to_write(self, dataset: str) -> Forbidden:
        """Return the error for a user who may neither create an experiment nor write to one of the dataset."""
        user = self.access.user
        return Forbidden(
            f"MLflow at {self.uri} does not let {user or 'you'} create an experiment (HTTP 403), and there is none for "
            f"{dataset} that {user or 'you'} may manage. The server's administrator can allow that: lift any DENY on "
            "experiments, and where there are workspaces, grant USE on this one. docs/running.md shows how. To work "
            "without the server, unset MLFLOW_TRACKING_URI."
        )

    def experiment(self, dataset: str) -> str:
        """Return the id of the experiment for this user's runs on a dataset, even if it has been renamed.

        It is created if there is none. On a server with accounts, a dataset may so have an experiment for each user.
        """
        if dataset not in self._own_experiments:
            find = partial(self.writable_experiment, dataset)
            create = partial(self._create_experiment, dataset)
            with FileLock(self.folder / "store.lock"):
                self._own_experiments[dataset] = find() or created(create, find)
        return self._own_experiments[dataset]

    def experiments(self) -> dict[str, str]:
        """Return the datasets' names by the ids of the experiments that the user may read. A name may repeat."""
        found = pages(self.client.search_experiments) if self.exists else ()
        return {each.experiment_id: each.tags.get(Tag.DATASET, each.name) for each in found}

    def runs(self, experiments: list[str], condition: str) -> list[Run]:
        """Return the runs that match an MLflow search condition, and refuse any of a newer format.

        Never put a user's text into `condition`.
        """
        runs = list(pages(self.client.search_runs, experiments, condition)) if experiments else []
        for run in runs:
            run_format = run.data.tags.get(Tag.FORMAT, "")
            if run_format.isdecimal():
                _check_format(int(run_format), f"The run {run.info.run_id}")
        return runs

    @property
    def checkpoints(self) -> Path:
        """The folder that holds the finished parts of analyses."""
        return self.folder / "checkpoints"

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
            key = run.data.tags.get(Tag.KEY, "")
            run_id = run.info.run_id
            if not (key.isalnum() and self.study_folder(key).is_dir()):
                continue
            if not self.access.may_write(run.info.experiment_id):  # Another user is running the same study.
                continue
            with suppress(Timeout, Forbidden), self.lock(key).acquire(timeout=0):
                children = [r.info.run_id for r in running if r.data.tags.get(Tag.PARENT) == run_id]
                for unfinished in [*children, run_id]:
                    if self.client.get_run(unfinished).info.status == "RUNNING":  # It may have ended meanwhile.
                        self.client.set_terminated(unfinished, "KILLED")


def _check_format(stored_format: int, what: str) -> None:
    if stored_format > FORMAT:
        raise UserError(f"{what} has format {stored_format}, and this version reads up to {FORMAT}. Upgrade eeg-suite.")


def _folder_name(dataset: str) -> str:
    return digest(dataset)[:12]
