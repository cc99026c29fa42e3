"""The steps that take one entry from its lock to its finished run in the store."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from filelock import Timeout

from suite.common.errors import UserError
from suite.engine.fits import State
from suite.evaluation.targets import Target
from suite.studies.entry import Entry
from suite.studies.execution.design import design_of
from suite.tracking.entry_writer import EntryWriter
from suite.tracking.records import Result, Trial
from suite.tracking.store import Store
from suite.workers.process import WorkersUnavailable

log = logging.getLogger("suite")
TRIALS_PER_TURN = 25
BATCH_SECONDS = 2  # Trials gather for so long, since one transaction for many costs far less than one each.

Start = Callable[[Callable[..., Any]], Future[Any]]  # runs one of an entry's methods in a thread


class Job:
    """One entry's progress. The driver calls `open`, `compute` and `advance` in turn until the job is `done`."""

    def __init__(self, entry: Entry, store: Store, start: Start) -> None:
        self.entry = entry
        self.store = store
        self._start = start
        self.lock = store.lock(entry.key)
        self.writer: EntryWriter | None = None
        self.result: Future[Result] | None = None
        self.retries: Future[None] | None = None
        self.mirrored: set[tuple[str, int, float]] = set()  # the search, number and end of each trial in MLflow
        self.run_id = ""
        self.failure = ""
        self.done = False
        self._next_batch = 0.0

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

    def open(self) -> None:
        """Take the entry's lock, and decide from the store what is left to do.

        A run that is missing or out of date is started. Otherwise, the trials that failed because of the machine are
        retried, and if there are none the job is done.
        """
        entry = self.entry
        if not (self.lock.is_locked or self._take_lock()):
            return
        if self.retries:
            if not self.retries.done():
                return
            self.retries.result()
        writer = EntryWriter(self.store, entry)
        has_begun = self.result or self.retries
        if not has_begun:
            entry.open(self.store.study_folder(entry.key), writer.stored_repeats)
        if not writer.is_up_to_date(entry.finished_trials):
            writer.start()
            self.writer = writer
            self.mirrored = set()
            self.run_id = writer.run_id
        elif entry.has_trials_to_retry and not has_begun:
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
            search = "" if self.entry.is_preset(trial) else trial.search
            runs.setdefault((search, trial.number), []).append(trial)
        return [
            trials
            for (search, _), trials in runs.items()
            if (search or computed or len(trials) == self.entry.search_count)
            and not all((trial.search, trial.number, trial.ended) in self.mirrored for trial in trials)
        ]

    def advance(self) -> None:
        """Write the trials that have finished since the last turn, and at the end the entry's result."""
        assert self.result and self.writer
        computed = self.result.done()  # Ask this first, since no trial can follow once it is true.
        if not computed and time.monotonic() < self._next_batch:
            return
        new = self._unmirrored(computed)
        batch = new[:TRIALS_PER_TURN]
        self.writer.add_trials(batch)
        self.mirrored |= {(trial.search, trial.number, trial.ended) for trials in batch for trial in trials}
        if len(new) > TRIALS_PER_TURN:
            return
        if not computed:
            self._next_batch = time.monotonic() + BATCH_SECONDS
            return
        error = self.result.exception()
        if isinstance(error, UserError) and not isinstance(error, WorkersUnavailable):
            self.writer.fail(str(error))
            self.failure = str(error)
        else:
            self.writer.write_result(_completed(self.entry, self.result.result()))
            _log_warnings(self.entry, self.result.result())
        self._end()

    def _end(self) -> None:
        """Report any failed trials, mark the job as done, and release its lock."""
        failed = [t.outcome.reason for t in self.entry.finished_trials if t.outcome.state == State.FAILED]
        if failed and not self.failure:
            where = f"{self.entry.name} on {self.entry.dataset.name}"
            log.warning("%s: %d trials failed, the first with: %s", where, len(failed), failed[0])
        self.done = True
        self.writer = None
        self.lock.release()


def _metrics(entry: Entry, result: Result) -> dict[str, float]:
    """Return the held-out metrics with their intervals, and the main score's spread over repeats."""
    scored = entry.scored_on
    target = Target.of(entry.dataset.labels)
    labels = scored.labels[result.people]
    families = None if scored.families is None else scored.families[result.people]
    return target.of_repeats(labels, result.scores, result.people, families, is_plain_sample=bool(entry.test))


def _completed(entry: Entry, result: Result) -> Result:
    """Return the result with all else that the store keeps of it."""
    searched = entry.searched
    journal = searched.journal
    metrics = _metrics(entry, result)
    return replace(
        result,
        metrics=metrics,
        design=design_of(entry, result),
        trials=searched.finished_trials,
        fewest_trials=min(len(journal.of(search)) for search in searched.searches) if journal else 0,
        planned_trials=searched.trials,
        **entry.details(result, metrics),
    )


def _log_warnings(entry: Entry, result: Result) -> None:
    """Log who was left without epochs, and the notices of the entry's models."""
    where = f"{entry.name} on {entry.dataset.name}"
    is_unscored = Target.of(entry.dataset.labels).is_unscored(result.scores)
    unscored = [entry.scored_on.people[number].id for number in result.people[is_unscored]]
    if unscored:
        log.warning("%s: left without epochs, and counted as wrong: %s", where, ", ".join(dict.fromkeys(unscored)))
    for notice in result.notices:
        log.warning("%s: %s", where, notice)
