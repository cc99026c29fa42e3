"""The steps that take one entry from its lock to its finished run in the store."""

import logging
import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from filelock import Timeout

from suite.common.errors import UserError
from suite.engine.fits import State
from suite.evaluation.targets import Target
from suite.studies.entry import Entry, Result
from suite.studies.execution.journal import Trial
from suite.studies.execution.records import entry_record, trial_record, write_results
from suite.tracking.models import ARTIFACT, DATA
from suite.tracking.reader import Damaged, check_artifacts, entry_row, has_artifact, read_json
from suite.tracking.store import Store
from suite.tracking.writer import RunWriter
from suite.workers.process import WorkersUnavailable

log = logging.getLogger("suite")
TRIALS_PER_TURN = 25

Start = Callable[[Callable[..., Any]], Future[Any]]  # runs one of an entry's methods in a thread


class Job:
    """One entry's progress. The driver calls `open`, `compute` and `advance` in turn until the job is `done`."""

    def __init__(self, entry: Entry, store: Store, start: Start) -> None:
        self.entry, self.store, self._start = entry, store, start
        self.lock = store.lock(entry.key)
        self.writer: RunWriter | None = None
        self.result: Future[Result] | None = None
        self.retries: Future[None] | None = None
        self.mirrored: set[tuple[str, int, float]] = set()  # the search, number and end of each trial in MLflow
        self.run_id = self.failure = ""
        self.done = False

    def _take_lock(self) -> bool:
        """Try to take the entry's lock. If another command holds it, return False, or for a search raise an error."""
        entry = self.entry
        try:
            self.lock.acquire(timeout=0 if entry.space.is_fixed else 2)
        except Timeout:
            if entry.space.is_fixed:
                return False  # Another command is scoring the same pipeline, and its result will do.
            raise UserError(
                f"Another command is running {entry.name} on {entry.dataset.name} in this store. "
                "Wait for it, or stop it and run this again to resume."
            ) from None
        return True

    def _is_up_to_date(self, run: Any) -> bool:
        """Say whether a scored run is undamaged, and has all the trials and repeats that the entry would give now."""
        entry, run_id = self.entry, run.info.run_id
        try:
            row = entry_row(self.store, run)
            check_artifacts(self.store, run_id, bool(entry.journal))
            history = read_json(self.store, run_id, "trials.json") if entry.journal else []
        except Damaged:
            return False
        if row["has_model"] and not has_artifact(self.store, run_id, f"{ARTIFACT}/data/{DATA}/model.json"):
            return False
        failed = {(trial["search"], trial["number"]) for trial in history if trial["state"] == State.FAILED}
        if any((t.search, t.number) in failed and t.outcome.state != State.FAILED for t in entry.finished_trials):
            return False
        return row["trials"] >= entry.trials and row["repeats"] >= entry.repeats

    def open(self) -> None:
        """Take the entry's lock, and decide from the store what is left to do.

        A run that is missing or out of date is started. Otherwise, the trials that failed because of the machine are
        retried, and if there are none the job is done.
        """
        entry = self.entry
        if not (self.lock.is_locked or self._take_lock()) or (self.retries and not self.retries.done()):
            return
        if self.retries:
            self.retries.result()
        writer = RunWriter(self.store, entry.dataset.name, entry_record(entry))
        if not (self.result or self.retries):
            repeats = writer.scored.data.tags.get("suite.repeats", "") if writer.scored else ""
            entry.open(self.store.study_folder(entry.key), int(repeats) if repeats.isdecimal() else 1)
        if not (writer.is_finished and self._is_up_to_date(writer.scored)):
            writer.start()
            self.writer, self.mirrored, self.run_id = writer, set(), writer.run_id
        elif entry.journal and entry.journal.to_retry and not (self.result or self.retries):
            self.retries = self._start(entry.retry_failures)
        else:
            writer.touch()
            self.run_id = writer.run_id
            self._end()

    def compute(self) -> None:
        """Start to compute the entry in a thread, unless that has begun."""
        self.result = self.result or self._start(self.entry.compute)

    def _unmirrored(self, computed: bool) -> list[list[Trial]]:
        """Return the trials that MLflow still lacks, as a list for each child run.

        A pipeline of the portfolio is one run for all searches, so it waits until every search has it or the entry is
        `computed`.
        """
        runs: dict[tuple[str, int], list[Trial]] = {}
        for trial in list(self.entry.finished_trials):
            runs.setdefault(("" if self.entry.is_preset(trial) else trial.search, trial.number), []).append(trial)
        return [
            trials
            for (search, _), trials in runs.items()
            if (search or computed or len(trials) == len(self.entry.splits))
            and not all((trial.search, trial.number, trial.ended) in self.mirrored for trial in trials)
        ]

    def advance(self) -> None:
        """Write the trials that have finished since the last turn, and at the end the entry's result."""
        assert self.result and self.writer
        computed = self.result.done()  # Ask this first, since no trial can follow once it is true.
        new = self._unmirrored(computed)
        for trials in new[:TRIALS_PER_TURN]:
            self.writer.add_child(trial_record(self.entry, trials))
            self.mirrored |= {(trial.search, trial.number, trial.ended) for trial in trials}
        if not computed or len(new) > TRIALS_PER_TURN:
            return
        if isinstance(error := self.result.exception(), UserError) and not isinstance(error, WorkersUnavailable):
            self.writer.fail(str(error))
            self.failure = str(error)
        else:
            with tempfile.TemporaryDirectory() as folder:
                self.writer.finish(*write_results(self.entry, self.result.result(), Path(folder)), Path(folder))
            _log_warnings(self.entry, self.result.result())
        self._end()

    def _end(self) -> None:
        """Report any failed trials, mark the job as done, and release its lock."""
        failed = [t.outcome.reason for t in self.entry.finished_trials if t.outcome.state == State.FAILED]
        if failed and not self.failure:
            where = f"{self.entry.name} on {self.entry.dataset.name}"
            log.warning("%s: %d trials failed, the first with: %s", where, len(failed), failed[0])
        self.done, self.writer = True, None
        self.lock.release()


def _log_warnings(entry: Entry, result: Result) -> None:
    """Log who was left without epochs, and the notices of the entry's models."""
    where = f"{entry.name} on {entry.dataset.name}"
    is_unscored = Target.of(entry.dataset.labels).is_unscored(result.scores)
    if unscored := [entry.scored_on.people[number].id for number in result.people[is_unscored]]:
        log.warning("%s: left without epochs, and counted as wrong: %s", where, ", ".join(dict.fromkeys(unscored)))
    for notice in {n for accounts in result.accounts.values() for account in accounts for n in account["notices"]}:
        log.warning("%s: %s", where, notice)
