"""Write a run and its children to MLflow. Every write can be repeated without creating a duplicate."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mlflow.entities import Dataset, DatasetInput, Metric, Param, Run, RunTag

from suite.tracking.client import created
from suite.tracking.internals import CONTEXT, NewRun
from suite.tracking.names import RunKind, Tag, has_tag
from suite.tracking.reader import is_scored
from suite.tracking.store import FORMAT, Store

MAX_TEXT = 5000  # the characters of a tag or a parameter that every MLflow server keeps
MAX_NAME = 200  # the characters of a run's name

Metrics = Mapping[str, float | Sequence[float]]  # A sequence is logged as a curve.


@dataclass(frozen=True)
class Record:
    """The content of one run."""

    name: str
    key: str  # It identifies the run. It is a digest, and so is safe in a query.
    tags: Mapping[str, str]
    params: Mapping[str, str]
    metrics: Metrics = field(default_factory=dict)
    failed: bool = False
    ended: float = 0.0
    seconds: float = 0.0


class _Child(NamedTuple):
    """A child run that the store has."""

    run_id: str
    started: int
    parent: str
    is_whole: bool


def log_dataset(store: Store, run_id: str, name: str, fingerprint: str) -> None:
    """Log a dataset's name and fingerprint as a run's input. Neither recordings nor their paths are logged."""
    dataset = Dataset(name[:500], fingerprint, "code", json.dumps({"tags": {}}))
    store.client.log_inputs(run_id, [DatasetInput(dataset, [CONTEXT])])


def set_tags(store: Store, run_id: str, tags: Mapping[str, str]) -> None:
    """Set several tags of a run in one request, each cut to the length that MLflow accepts."""
    store.client.log_batch(run_id, tags=[RunTag(key, value[:MAX_TEXT]) for key, value in tags.items()])


def _milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def _points(metrics: Metrics, when: float) -> list[Metric]:
    """Return MLflow's point for each number, and for each step of each curve."""
    return [
        Metric(key, float(value), _milliseconds(when), step)
        for key, values in metrics.items()
        for step, value in enumerate(values if isinstance(values, Sequence) else [values])
    ]


def _new_run(record: Record, started: float, parent: str = "") -> NewRun:
    """Return a record in MLflow's terms, with the tags that all our runs have."""
    tags = {key: value[:MAX_TEXT] for key, value in record.tags.items()}
    tags |= {Tag.KEY: record.key, Tag.FORMAT: str(FORMAT), Tag.PROGRAM: "eeg-suite"}
    if parent:
        tags[Tag.PARENT] = parent
    return NewRun(
        name=record.name[:MAX_NAME],
        tags=tags,
        params=[Param(key, value[:MAX_TEXT]) for key, value in record.params.items()],
        metrics=_points(record.metrics, record.ended),
        status="FAILED" if record.failed else "FINISHED",
        started=_milliseconds(started),
        ended=_milliseconds(record.ended),
    )


class RunWriter:
    """The writer of one run and its children. It starts by finding the earlier runs with the same key.

    A run that was scored is never written again, so its model never changes. A new run supersedes it
    and takes over its children.
    """

    def __init__(self, store: Store, dataset: str, record: Record) -> None:
        self.client = store.client
        self.record = record
        self.experiment = store.experiment(dataset)
        self._store = store
        self._dataset = dataset
        self._children: dict[str, _Child] = {}  # by their keys
        self._runs = self._with_key(record.key, is_param="key" in record.params)
        self.scored: Run | None = next(filter(is_scored, self._runs), None)
        self.is_finished = bool(self._runs) and self._runs[0] is self.scored
        self.run_id: str = self._runs[0].info.run_id if self._runs else ""

    def _search(self, condition: str) -> list[Run]:
        return self._store.runs([self.experiment], condition)

    def _with_key(self, key: str, is_param: bool = False) -> list[Run]:
        """Return the runs that have this key, the latest first.

        An entry's key is also a parameter, so its run is found even if the tag was deleted.
        """
        found = self._search(has_tag(Tag.KEY, key))
        if is_param:
            found += self._search(f"params.`key` = '{key}'")
        distinct = {run.info.run_id: run for run in found}
        return sorted(distinct.values(), key=lambda run: -run.info.start_time)

    def _find(self, new: NewRun) -> str | None:
        """Return the id of this very run, if a request to create it has arrived."""
        same = [run for run in self._with_key(new.tags[Tag.KEY]) if run.info.start_time == new.started]
        return same[0].info.run_id if same else None

    def _create(self, new: NewRun) -> str:
        """Create a run with its name and its tags, and return its id."""

        def create() -> str:
            return self.client.create_run(self.experiment, new.started, new.tags, new.name).info.run_id

        return created(create, lambda: self._find(new))

    def _fill(self, run_id: str, new: NewRun) -> None:
        """Log a run's metrics, its parameters and its dataset."""
        self.client.log_batch(run_id, new.metrics, new.params)  # MLflow splits a batch that is too large.
        log_dataset(self._store, run_id, self._dataset, self.record.tags[Tag.DATA])

    def _supersede(self) -> None:
        """Mark all other runs with the same key as superseded."""
        for run in self._runs:
            if run.info.run_id != self.run_id and run.data.tags.get(Tag.KIND) != RunKind.SUPERSEDED:
                self.client.set_tag(run.info.run_id, Tag.KIND, RunKind.SUPERSEDED)

    def touch(self) -> None:
        """Make a finished entry the most recent one again."""
        self.client.set_tag(self.run_id, Tag.SCORED, str(time.time()))
        self._supersede()
        if self._runs[0].info.status != "FINISHED":  # Its driver was killed at the last moment.
            self.client.set_terminated(self.run_id)

    def start(self) -> None:
        """Resume the unfinished run or create a new one, and find the children that were written before."""
        new = _new_run(self.record, time.time())
        if self._runs and not self.is_finished:
            self.client.update_run(self.run_id, "RUNNING")
        else:
            self.run_id = self._create(new)
        self.is_finished = False
        self._fill(self.run_id, new)
        for parent in (run.info.run_id for run in self._runs):
            for child in self._search(has_tag(Tag.PARENT, parent)):
                is_whole = child.info.status not in ("RUNNING", "KILLED")
                key = child.data.tags.get(Tag.KEY, "")
                self._children[key] = _Child(child.info.run_id, child.info.start_time, parent, is_whole)

    def _complete(self, run_id: str, new: NewRun) -> str:
        """Fill a child run that was created, end it, and return its id."""
        self._fill(run_id, new)
        self.client.set_terminated(run_id, new.status, new.ended)
        return run_id

    def _take_over(self, child: _Child, new: NewRun) -> None:
        """Make a stored child this run's own, and complete it if its writer was killed."""
        if child.parent != self.run_id:
            self.client.set_tag(child.run_id, Tag.PARENT, self.run_id)
        if not child.is_whole:
            self._complete(child.run_id, new)

    def add_children(self, records: Sequence[Record]) -> None:
        """Write child runs, such as trials. Those that an earlier run has are taken over.

        A database takes them in one transaction. A server needs four requests for each.
        """
        missing = []
        for record in records:
            new = _new_run(record, record.ended - record.seconds, self.run_id)
            stored = self._children.get(record.key)
            if stored and stored.started == new.started:
                self._take_over(stored, new)
                continue
            if stored:  # The trial was tried again, or drawn anew.
                self.client.delete_run(stored.run_id)
            missing.append(new)
        if missing and self.client.takes_batches:
            run_ids = self.client.insert_children(self.experiment, self.run_id, missing)
        else:
            run_ids = [self._complete(self._create(new), new) for new in missing]
        for run_id, new in zip(run_ids, missing, strict=True):
            self._children[new.tags[Tag.KEY]] = _Child(run_id, new.started, self.run_id, is_whole=True)

    def finish(self, metrics: Metrics, tags: Mapping[str, str], files: Path) -> None:
        """Write the artifacts in the folder `files`, the metrics and the tags, and end the run.

        The tags come last, so a run that is marked as scored has everything.
        """
        self.client.log_artifacts(self.run_id, str(files))
        self.client.log_batch(self.run_id, _points(metrics, time.time()))
        self._end("FINISHED", {**tags, Tag.SCORED: str(time.time()), Tag.REASON: ""})
        self._supersede()

    def fail(self, reason: str) -> None:
        """End the run as failed, and record why."""
        self._end("FAILED", {Tag.REASON: reason})

    def _end(self, status: str, tags: Mapping[str, str]) -> None:
        set_tags(self._store, self.run_id, tags)
        self.client.set_terminated(self.run_id, status)
