"""The driver, which computes entries side by side and is the only writer to MLflow."""

import logging
import math
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from suite.common.errors import UserError
from suite.common.interrupts import uninterrupted
from suite.common.progress import progress
from suite.datasets.findings import some
from suite.engine.executor import Executor
from suite.studies.entry import Entry, start_features
from suite.studies.execution.job import Job
from suite.tracking.client import StoreUnavailable
from suite.tracking.store import Store
from suite.tracking.ui.browsing import refresh

log = logging.getLogger("suite")
TURN_SECONDS = 0.5
RETRY_SECONDS = 2
PATIENCE_SECONDS = 120  # how long to wait for an unavailable store once nothing is left to compute


def _turn(jobs: list[Job]) -> None:
    """Take each job one step further: open it, start its computation, and write what has finished.

    Ctrl-C takes effect between two steps.
    """
    # Searches are opened first, so that one that another command is running is refused before anything is started.
    for job in sorted(jobs, key=lambda job: job.entry.space.is_fixed):
        if not job.done and not job.writer:
            with uninterrupted():
                job.open()
    writable = [job for job in reversed(jobs) if job.writer]
    with uninterrupted():
        for job in writable:
            job.compute()
    for job in writable:
        with uninterrupted():
            job.advance()


def _phase(jobs: list[Job], executor: Executor) -> tuple[int, int, str]:
    """Return how much is done, the total and the title of the first kind of work that is still under way.

    Each kind has a pace of its own, and so an estimate of its own.
    """
    entries = [job.entry for job in jobs if not job.done]
    presets = sum(min(entry.trials, len(entry.space.presets)) * entry.search_count for entry in entries)
    trials = sum(entry.trials * entry.search_count for entry in entries)
    finished = Counter(entry.is_preset(trial) for entry in entries for trial in list(entry.finished_trials))
    phases = {
        "Features": executor.extraction_progress(),
        "Portfolio": (finished[True], presets),
        "Trials": (finished[False], trials - presets),
    }
    for title, (done, total) in phases.items():
        if done < total:
            return done, total, title
    return len(jobs) - len(entries), len(jobs), "Refits"


def _wait(jobs: list[Job]) -> None:
    """Wait until some job's computation has ended, but no longer than TURN_SECONDS."""
    work = [job.result or job.retries for job in jobs if not job.done]
    running: list[Future[Any]] = [future for future in work if future]
    if not running:  # Another command holds their locks.
        time.sleep(TURN_SECONDS)
        return
    with uninterrupted():
        wait(running, TURN_SECONDS, FIRST_COMPLETED)


def _until_done(jobs: list[Job], executor: Executor, deadline: float | None) -> None:
    """Take turns until all jobs are done. While the store is unavailable, trials still go into the journals."""
    give_up = math.inf
    most_written = (-1, -1)  # the jobs that are done, and the trials that MLflow has
    with progress("Starting") as update:
        while not all(job.done for job in jobs):
            try:
                _turn(jobs)
            except StoreUnavailable as error:
                work = [future for job in jobs for future in (job.result, job.retries) if future]
                if not work:
                    raise
                if give_up == math.inf:
                    log.warning("%s The study goes on, and its runs will follow.", error)
                # Only progress renews our patience, or a store that always refuses one write would keep us forever.
                written = sum(job.done for job in jobs), sum(len(job.mirrored) for job in jobs)
                if written > most_written or not all(future.done() for future in work):
                    give_up = min(time.time() + PATIENCE_SECONDS, deadline or math.inf)
                    most_written = max(written, most_written)
                elif time.time() > give_up:
                    raise UserError(f"{error} No trial is lost: then run the same command again.") from None
                for job in jobs:
                    job.writer = None  # The last write may or may not have arrived. Opening again finds out.
                time.sleep(RETRY_SECONDS)
            if not all(job.done for job in jobs):
                with uninterrupted():
                    update(*_phase(jobs, executor))
                _wait(jobs)


def _failures(jobs: list[Job]) -> list[str]:
    """Return a line for each cause of failure on each dataset, naming the entries that it stopped."""
    names: dict[tuple[str, str], list[str]] = {}
    for job in jobs:
        if job.failure:
            names.setdefault((job.entry.dataset.name, job.failure), []).append(job.entry.name)
    return [f"{some(entries, 3)} on {dataset} failed: {reason}" for (dataset, reason), entries in names.items()]


def run_entries(
    entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None = None
) -> tuple[list[str], list[str]]:
    """Compute and store whatever the store lacks of the entries.

    Return their run ids, and a message for each failure. An entry that fails does not stop the others.
    """
    executor.warm_up()
    if not deadline:  # Start on the new entries' features, so that the workers are busy while MLflow starts.
        start_features([entry for entry in entries if not store.study_folder(entry.key).exists()], executor)
    store.create()
    store.close_abandoned()
    threads = ThreadPoolExecutor(len(entries))
    jobs = [Job(entry, store, lambda work: threads.submit(work, executor, deadline)) for entry in entries]
    try:
        _until_done(jobs, executor, deadline)
    except BaseException:
        with uninterrupted():
            executor.pool.close()
            threads.shutdown()
            for job in jobs:
                job.lock.release(force=True)
            with suppress(UserError, OSError):  # If the store is what failed, the next command closes the runs.
                store.close_abandoned()
        raise
    threads.shutdown()
    refresh(store, [entry.dataset.name for entry in entries])
    return [job.run_id for job in jobs], _failures(jobs)
