"""The driver: computes entries side by side, and is the one writer to MLflow."""

import logging
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from suite.common.errors import UserError
from suite.common.progress import progress
from suite.search.crew import Crew
from suite.search.entry import Entry, Result
from suite.search.records import entry_record, trial_record, write_results
from suite.tracking.store import Store
from suite.tracking.writer import RunWriter

log = logging.getLogger("suite")
TRIALS_PER_TURN = 25


class _Job:
    """An entry on its way into the store."""

    def __init__(self, entry: Entry, store: Store) -> None:
        self.entry, self.store = entry, store
        self.folder = store.folder / "studies" / entry.key
        self.result: Future[Result] | None = None
        self.mirrored = 0
        self.failure = ""
        self.done = False

    def open(self, locks: ExitStack) -> None:
        """Take the entry's lock, and see whether the store has its result already."""
        entry = self.entry
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            locks.enter_context(FileLock(self.folder / "lock", timeout=0))
        except Timeout:
            if not entry.space.is_fixed:
                raise UserError(
                    f"Another command is running {entry.name} on {entry.dataset.name} in this store. "
                    "Wait for it, or stop it and run this again to resume."
                ) from None
            raise
        entry.open(self.folder)
        self.writer = RunWriter(self.store, entry.dataset.name, entry_record(entry))
        self.done = self.writer.finished and int(self.writer.tags.get("suite.trials", -1)) >= entry.trials
        if self.done:
            self.writer.touch()
        else:
            self.writer.start()

    def advance(self) -> None:
        """Write what has finished since the last turn."""
        assert self.result
        computed = self.result.done()  # asked first: once it is, there will be no more trials
        for trial in self.entry.finished_trials[self.mirrored :][:TRIALS_PER_TURN]:
            self.writer.add_child(trial_record(self.entry, trial))
            self.mirrored += 1
        if not computed or self.mirrored < len(self.entry.finished_trials):
            return
        if isinstance(error := self.result.exception(), UserError):
            self.writer.fail(str(error))
            self.failure = f"{self.entry.name} on {self.entry.dataset.name} failed: {error}"
        else:
            with tempfile.TemporaryDirectory() as folder:
                self.writer.finish(*write_results(self.entry, self.result.result(), Path(folder)), Path(folder))
            _remark(self.entry, self.result.result())
        self.done = True


def _remark(entry: Entry, result: Result) -> None:
    where = f"{entry.name} on {entry.dataset.name}"
    if failed := [t.outcome.reason for t in entry.finished_trials if t.outcome.state == "failed"]:
        log.warning("%s: %d trials failed, the first with: %s", where, len(failed), failed[0])
    if unscored := [entry.dataset.people[i].id for i in result.people[np.isnan(result.scores)]]:
        log.warning("%s: left without epochs, and counted as wrong: %s", where, ", ".join(unscored))
    for notice in {n for accounts in result.accounts.values() for account in accounts for n in account["notices"]}:
        log.warning("%s: %s", where, notice)


def drive(
    entries: Sequence[Entry], store: Store, crew: Crew, deadline: float | None = None
) -> tuple[list[str], list[str]]:
    """Bring every entry into the store. Returns their run ids, and why some failed, which stops no other."""
    store.create()
    jobs = [_Job(entry, store) for entry in entries]
    with ExitStack() as stack:
        update = stack.enter_context(progress("Trials" if any(entry.trials for entry in entries) else "Pipelines"))
        threads = ThreadPoolExecutor(len(jobs))
        waiting = sorted(jobs, key=lambda job: job.entry.space.is_fixed)  # refuse before anything is started
        active: list[_Job] = []
        try:
            while waiting or active:
                for job in list(waiting):
                    try:
                        job.open(stack)
                    except Timeout:  # another command is scoring the same fixed pipeline, and will soon be done
                        continue
                    waiting.remove(job)
                    active += [] if job.done else [job]
                for job in reversed(active):
                    job.result = job.result or threads.submit(job.entry.compute, crew, deadline)
                    job.advance()
                active = [job for job in active if not job.done]
                steps = [job.entry.trials * len(job.entry.splits) + 1 for job in jobs]
                update(
                    sum(n if job.done else job.mirrored for job, n in zip(jobs, steps, strict=True)),
                    sum(steps),
                )
                time.sleep(0.05)
        except BaseException:
            crew.pool.close()
            threads.shutdown()
            for job in active:
                job.writer.interrupt()
            raise
        threads.shutdown()
    return [job.writer.run_id for job in jobs], [job.failure for job in jobs if job.failure]
