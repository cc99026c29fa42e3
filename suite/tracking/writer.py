"""Writing an entry and its trials to MLflow. Every write can be repeated without doubling anything."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mlflow.entities import Metric, Param, Run, RunTag

from suite.tracking.store import FORMAT, Store

MAX_TEXT = 5000


@dataclass(frozen=True)
class Record:
    """The content of one run."""

    name: str
    key: str  # its identity; a digest, and so safe in a query
    tags: Mapping[str, str]
    params: Mapping[str, str]
    metrics: Mapping[str, float | Sequence[float]] = field(default_factory=dict)  # a sequence is a curve
    failed: bool = False
    ended: float = 0.0
    seconds: float = 0.0


class RunWriter:
    """One entry's run. Opening it finds what an earlier command left there."""

    def __init__(self, store: Store, dataset: str, record: Record) -> None:
        self.client = store.client
        self.experiment = store.experiment(dataset)
        self.record = record
        found = store.runs([self.experiment], f"tags.`suite.key` = '{record.key}'")
        run = found[0] if found else self._create(record)
        self.run_id: str = run.info.run_id
        self.tags: dict[str, str] = dict(run.data.tags)
        self.finished = run.info.status == "FINISHED"
        self._store, self._is_new = store, not found
        self._children: dict[str, str | None] = {}  # the run to complete, or None if it is whole

    def _create(self, record: Record, started: float | None = None, parent: str | None = None) -> Run:
        tags = {key: value[:MAX_TEXT] for key, value in record.tags.items()}
        tags |= {"suite.key": record.key, "suite.format": str(FORMAT), "mlflow.source.name": "eeg-suite"}
        if parent:
            tags["mlflow.parentRunId"] = parent
        return self.client.create_run(self.experiment, round((started or time.time()) * 1000), tags, record.name)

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
        self.client.log_batch(run_id, points, pairs)  # the client splits it into calls of a legal size

    def touch(self) -> None:
        """Make a finished entry the most recent one again."""
        self.client.set_tag(self.run_id, "suite.scored", str(time.time()))

    def start(self) -> None:
        if not self._is_new:
            self.client.update_run(self.run_id, "RUNNING")
            for run in self._store.runs([self.experiment], f"tags.`mlflow.parentRunId` = '{self.run_id}'"):
                unfinished = run.info.status in ("RUNNING", "KILLED")
                self._children[run.data.tags.get("suite.key", "")] = run.info.run_id if unfinished else None
        self.finished = False
        self._log(self.run_id, self.record.params, {}, 0)

    def add_child(self, child: Record) -> None:
        if child.key not in self._children:
            self._children[child.key] = self._create(child, child.ended - child.seconds, self.run_id).info.run_id
        if run_id := self._children[child.key]:
            self._log(run_id, child.params, child.metrics, child.ended)
            status = "FAILED" if child.failed else "FINISHED"
            self.client.set_terminated(run_id, status, round(child.ended * 1000))
            self._children[child.key] = None

    def finish(self, metrics: Mapping[str, float | Sequence[float]], tags: Mapping[str, str], files: Path) -> None:
        """The tags come last, so a run that is marked as scored has everything."""
        self.client.log_artifacts(self.run_id, str(files))
        self._log(self.run_id, {}, metrics, time.time())
        self._end("FINISHED", {**tags, "suite.scored": str(time.time()), "suite.reason": ""})

    def fail(self, reason: str) -> None:
        self._end("FAILED", {"suite.reason": reason})

    def _end(self, status: str, tags: Mapping[str, str]) -> None:
        self.client.log_batch(self.run_id, tags=[RunTag(key, value[:MAX_TEXT]) for key, value in tags.items()])
        self.client.set_terminated(self.run_id, status)
        self.finished = True
