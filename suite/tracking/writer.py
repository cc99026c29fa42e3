"""Write an entry and its trials to MLflow. Every write can be repeated without creating a duplicate."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, Run, RunTag

from suite.tracking.client import created
from suite.tracking.reader import SUPERSEDED, is_scored
from suite.tracking.store import FORMAT, Store

PARENT = "mlflow.parentRunId"
MAX_TEXT = 5000


@dataclass(frozen=True)
class Record:
    """The content of one run."""

    name: str
    key: str  # It identifies the run. It is a digest, and so is safe in a query.
    tags: Mapping[str, str]
    params: Mapping[str, str]
    metrics: Mapping[str, float | Sequence[float]] = field(default_factory=dict)  # A sequence is logged as a curve.
    failed: bool = False
    ended: float = 0.0
    seconds: float = 0.0


def log_dataset(store: Store, run_id: str, name: str, fingerprint: str) -> None:
    """Log a dataset's name and fingerprint as a run's input. Neither recordings nor their paths are logged."""
    dataset = Dataset(name[:500], fingerprint, "code", json.dumps({"tags": {}}))
    store.client.log_inputs(run_id, [DatasetInput(dataset, [InputTag("mlflow.data.context", "study")])])


def set_tags(store: Store, run_id: str, tags: Mapping[str, str]) -> None:
    """Set several tags of a run in one request, each cut to the length that MLflow accepts."""
    store.client.log_batch(run_id, tags=[RunTag(key, value[:MAX_TEXT]) for key, value in tags.items()])


class RunWriter:
    """The writer of one run and its children. It starts by finding the earlier runs with the same key.

    A run that was scored is never written again, so its model never changes. A new run supersedes it and takes over its
    trials.
    """

    def __init__(self, store: Store, dataset: str, record: Record) -> None:
        self.client, self.record, self._store, self._dataset = store.client, record, store, dataset
        self.experiment = store.experiment(dataset)
        self._runs = self._with_key(record)  # the latest first
        self.scored: Run | None = next(filter(is_scored, self._runs), None)
        self.is_finished = bool(self._runs) and self._runs[0] is self.scored
        self.run_id: str = self._runs[0].info.run_id if self._runs else ""
        self._children: dict[str, Run] = {}

    def _with_key(self, record: Record) -> list[Run]:
        """Return the runs that have the record's key, the latest first.

        An entry's key is also stored as a parameter, so its run is found even if the tag was deleted.
        """
        places = ["tags.`suite.key`", "params.`key`"] if "key" in record.params else ["tags.`suite.key`"]
        found = [run for place in places for run in self._store.runs([self.experiment], f"{place} = '{record.key}'")]
        return sorted({run.info.run_id: run for run in found}.values(), key=lambda run: -run.info.start_time)

    def _create(self, record: Record, started: int, parent: str | None = None) -> Run:
        tags = {key: value[:MAX_TEXT] for key, value in record.tags.items()}
        tags |= {"suite.key": record.key, "suite.format": str(FORMAT), "mlflow.source.name": "eeg-suite"}
        if parent:
            tags[PARENT] = parent
        return created(
            lambda: self.client.create_run(self.experiment, started, tags, record.name),
            lambda: next((run for run in self._with_key(record) if run.info.start_time == started), None),
        )

    def _log(
        self,
        run_id: str,
        params: Mapping[str, str],
        metrics: Mapping[str, float | Sequence[float]],
        when: float,
    ) -> None:
        points = [
            Metric(key, float(value), round(when * 1000), step)
            for key, values in metrics.items()
            for step, value in enumerate(values if isinstance(values, Sequence) else [values])
        ]
        pairs = [Param(key, value[:MAX_TEXT]) for key, value in params.items()]
        self.client.log_batch(run_id, points, pairs)  # MLflow splits a batch that is too large.

    def _supersede(self) -> None:
        """Mark all other runs with the same key as superseded."""
        for run in self._runs:
            if run.info.run_id != self.run_id and run.data.tags.get("suite.kind") != SUPERSEDED:
                self.client.set_tag(run.info.run_id, "suite.kind", SUPERSEDED)

    def touch(self) -> None:
        """Make a finished entry the most recent one again."""
        self.client.set_tag(self.run_id, "suite.scored", str(time.time()))
        self._supersede()
        if self._runs[0].info.status != "FINISHED":  # Its driver was killed at the last moment.
            self.client.set_terminated(self.run_id)

    def start(self) -> None:
        """Resume the unfinished run or create a new one, and find the children that were written before."""
        if self._runs and not self.is_finished:
            self.client.update_run(self.run_id, "RUNNING")
        else:
            self.run_id = self._create(self.record, round(time.time() * 1000)).info.run_id
        self.is_finished = False
        self._log(self.run_id, self.record.params, {}, 0)
        log_dataset(self._store, self.run_id, self._dataset, self.record.tags["suite.data"])
        for run in self._runs:
            children = self._store.runs([self.experiment], f"tags.`{PARENT}` = '{run.info.run_id}'")
            self._children |= {
                child.data.tags["suite.key"]: child for child in children if "suite.key" in child.data.tags
            }

    def add_child(self, child: Record) -> None:
        """Write a child run, such as a trial. If an earlier run has the same child, take it over."""
        run, started = self._children.get(child.key), round((child.ended - child.seconds) * 1000)
        if run and run.info.start_time != started:  # The trial was tried again, or drawn anew.
            self.client.delete_run(run.info.run_id)
            run = None
        run = self._children[child.key] = run or self._create(child, started, self.run_id)
        if run.data.tags[PARENT] != self.run_id:
            self.client.set_tag(run.info.run_id, PARENT, self.run_id)
        if run.info.status in ("RUNNING", "KILLED"):
            self._log(run.info.run_id, child.params, child.metrics, child.ended)
            log_dataset(self._store, run.info.run_id, self._dataset, self.record.tags["suite.data"])
            status = "FAILED" if child.failed else "FINISHED"
            self.client.set_terminated(run.info.run_id, status, round(child.ended * 1000))

    def finish(self, metrics: Mapping[str, float | Sequence[float]], tags: Mapping[str, str], files: Path) -> None:
        """Write the artifacts in the folder `files`, the metrics and the tags, and end the run.

        The tags come last, so a run that is marked as scored has everything.
        """
        self.client.log_artifacts(self.run_id, str(files))
        self._log(self.run_id, {}, metrics, time.time())
        self._end("FINISHED", {**tags, "suite.scored": str(time.time()), "suite.reason": ""})
        self._supersede()

    def fail(self, reason: str) -> None:
        """End the run as failed, and record why."""
        self._end("FAILED", {"suite.reason": reason})

    def _end(self, status: str, tags: Mapping[str, str]) -> None:
        set_tags(self._store, self.run_id, tags)
        self.client.set_terminated(self.run_id, status)
