"""The driver: computes entries side by side, and is the one writer to MLflow."""

import logging
import math
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
from filelock import Timeout

from suite.common.errors import UserError
from suite.common.progress import progress
from suite.studies.entry import Entry, Result, start_features
from suite.studies.executor import Executor
from suite.studies.records import entry_record, trial_record, write_results
from suite.tracking.client import StoreUnavailable
from suite.tracking.store import Store
from suite.tracking.writer import RunWriter
from suite.workers.process import WorkersUnavailable

log = logging.getLogger("suite")
TRIALS_PER_TURN = 25
RETRY_SECONDS = 2
PATIENCE_SECONDS = 120  # with a store that is away, once there is nothing left to compute


class _Job:
    """An entry on its way into the store."""

    def __init__(self, entry: Entry, store: Store) -> None:
        self.entry, self.store = entry, store
        self.lock = store.lock(entry.key)
        self.writer: RunWriter | None = None
        self.result: Future[Result] | None = None
        self.mirrored = 0
        self.run_id = self.failure = ""
        self.done = False

    def open(self) -> None:
        """Take the entry's lock, and see what the store has of it."""
        entry = self.entry
        if not self.lock.is_locked:
            try:
                self.lock.acquire(timeout=0 if entry.space.is_fixed else 2)
            except Timeout:
                if entry.space.is_fixed:
                    return  # another command is scoring the same pipeline, and its result will do
                raise UserError(
                    f"Another command is running {entry.name} on {entry.dataset.name} in this store. "
                    "Wait for it, or stop it and run this again to resume."
                ) from None
        writer = RunWriter(self.store, entry.dataset.name, entry_record(entry))
        self.run_id, repeats = writer.run_id, int(writer.tags.get("suite.repeats", 1))
        if not self.result:
            entry.open(self.store.study_folder(entry.key), repeats)
        if writer.finished and int(writer.tags.get("suite.trials", -1)) >= entry.trials and repeats >= entry.repeats:
            writer.touch()
            self._end()
        else:
            writer.start()
            self.writer, self.mirrored = writer, 0

    def advance(self) -> None:
        """Write what has finished since the last turn."""
        assert self.result and self.writer
        computed = self.result.done()  # asked first: once it is, there will be no more trials
        for trial in self.entry.finished_trials[self.mirrored :][:TRIALS_PER_TURN]:
            self.writer.add_child(trial_record(self.entry, trial))
            self.mirrored += 1
        if not computed or self.mirrored < len(self.entry.finished_trials):
            return
        if isinstance(error := self.result.exception(), UserError) and not isinstance(error, WorkersUnavailable):
            self.writer.fail(str(error))
            self.failure = f"{self.entry.name} on {self.entry.dataset.name} failed: {error}"
        else:
            with tempfile.TemporaryDirectory() as folder:
                self.writer.finish(*write_results(self.entry, self.result.result(), Path(folder)), Path(folder))
            _log_warnings(self.entry, self.result.result())
        self._end()

    def _end(self) -> None:
        self.done, self.writer = True, None
        self.lock.release()


def _log_warnings(entry: Entry, result: Result) -> None:
    where = f"{entry.name} on {entry.dataset.name}"
    if failed := [t.outcome.reason for t in entry.finished_trials if t.outcome.state == "failed"]:
        log.warning("%s: %d trials failed, the first with: %s", where, len(failed), failed[0])
    if unscored := [entry.dataset.people[i].id for i in result.people[np.isnan(result.scores).any(axis=0)]]:
        log.warning("%s: left without epochs, and counted as wrong: %s", where, ", ".join(unscored))
    for notice in {n for accounts in result.accounts.values() for account in accounts for n in account["notices"]}:
        log.warning("%s: %s", where, notice)


def _turn(jobs: list[_Job], start: Callable[[Entry], Future[Result]]) -> None:
    for job in sorted(jobs, key=lambda job: job.entry.space.is_fixed):  # refuse before anything is started
        if not job.done and not job.writer:
            job.open()
    writable = [job for job in reversed(jobs) if job.writer]
    for job in writable:
        job.result = job.result or start(job.entry)
    for job in writable:
        job.advance()


def _phase(jobs: list[_Job], executor: Executor) -> tuple[int, int, str]:
    """The first kind of work that is still under way, and how far it has come."""
    extracted, extractions = executor.extraction_progress()
    searches = [job.entry for job in jobs if not job.done]
    tried, trials = sum(len(e.finished_trials) for e in searches), sum(e.trials * len(e.splits) for e in searches)
    if extracted < extractions:
        return extracted, extractions, "Features"
    if tried < trials:
        return tried, trials, "Trials"
    return len(jobs) - len(searches), len(jobs), "Refits"


def _until_done(jobs: list[_Job], executor: Executor, threads: ThreadPoolExecutor, deadline: float | None) -> None:
    """While the store is away, the work goes on into the journals."""
    give_up: float | None = None
    with progress("Starting") as update:
        while not all(job.done for job in jobs):
            try:
                _turn(jobs, lambda entry: threads.submit(entry.compute, executor, deadline))
                give_up = None
            except StoreUnavailable as error:
                results = [job.result for job in jobs if job.result]
                if not results:
                    raise
                if give_up is None:
                    log.warning("%s The study goes on, and its runs will follow.", error)
                if give_up is None or not all(result.done() for result in results):
                    give_up = min(time.time() + PATIENCE_SECONDS, deadline or math.inf)
                elif time.time() > give_up:
                    raise UserError(f"{error} No trial is lost: then run the same command again.") from None
                for job in jobs:
                    job.writer = None  # a write may have arrived or not, and opening finds out which
                time.sleep(RETRY_SECONDS)
            if not all(job.done for job in jobs):
                update(*_phase(jobs, executor))
            time.sleep(0.05)


def run_entries(
    entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None = None
) -> tuple[list[str], list[str]]:
    """Bring every entry into the store. Returns their run ids, and why some failed, which stops no other."""
    executor.warm_up()
    if not deadline:  # the new ones, so that there is work while MLflow starts
        start_features([entry for entry in entries if not store.study_folder(entry.key).exists()], executor)
    store.create()
    store.close_abandoned()
    jobs, threads = [_Job(entry, store) for entry in entries], ThreadPoolExecutor(len(entries))
    try:
        _until_done(jobs, executor, threads, deadline)
    except BaseException:
        executor.pool.close()
        threads.shutdown()
        for job in jobs:
            job.lock.release(force=True)
        with suppress(UserError, OSError):  # the next command will, if the store is what failed
            store.close_abandoned()
        raise
    threads.shutdown()
    return [job.run_id for job in jobs], [job.failure for job in jobs if job.failure]
