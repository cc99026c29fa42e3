"""The driver: computes entries side by side, and is the one writer to MLflow."""

import logging
import math
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from suite.common.errors import UserError
from suite.common.interrupts import uninterrupted
from suite.common.progress import progress
from suite.datasets.checks.findings import some
from suite.studies.entry import Entry, start_features
from suite.studies.execution.executor import Executor
from suite.studies.execution.job import Job
from suite.tracking.browsing import refresh
from suite.tracking.client import StoreUnavailable
from suite.tracking.store import Store

log = logging.getLogger("suite")
RETRY_SECONDS = 2
PATIENCE_SECONDS = 120  # with a store that is away, once there is nothing left to compute


def _turn(jobs: list[Job]) -> None:
    """Ctrl-C takes effect between two steps."""
    for job in sorted(jobs, key=lambda job: job.entry.space.is_fixed):  # refuse before anything is started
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
    """Name the first kind of work that is still under way, and say how far it has come.

    Each kind has a pace of its own, and so an estimate of its own.
    """
    entries = [job.entry for job in jobs if not job.done]
    presets = sum(min(entry.trials, len(entry.space.presets)) * len(entry.splits) for entry in entries)
    trials = sum(entry.trials * len(entry.splits) for entry in entries)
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


def _until_done(jobs: list[Job], executor: Executor, deadline: float | None) -> None:
    """While the store is away, the work goes on into the journals."""
    give_up, reached = math.inf, (-1, -1)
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
                # A store that takes every write but one must not keep us here, so only getting further counts.
                written = sum(job.done for job in jobs), sum(len(job.mirrored) for job in jobs)
                if written > reached or not all(future.done() for future in work):
                    give_up, reached = min(time.time() + PATIENCE_SECONDS, deadline or math.inf), max(written, reached)
                elif time.time() > give_up:
                    raise UserError(f"{error} No trial is lost: then run the same command again.") from None
                for job in jobs:
                    job.writer = None  # a write may have arrived or not, and opening finds out which
                time.sleep(RETRY_SECONDS)
            if not all(job.done for job in jobs):
                with uninterrupted():
                    update(*_phase(jobs, executor))
            time.sleep(0.05)


def _failures(jobs: list[Job]) -> list[str]:
    """One line for the entries of a dataset that failed alike."""
    names: dict[tuple[str, str], list[str]] = {}
    for job in jobs:
        if job.failure:
            names.setdefault((job.entry.dataset.name, job.failure), []).append(job.entry.name)
    return [f"{some(own, 3)} on {dataset} failed: {reason}" for (dataset, reason), own in names.items()]


def run_entries(
    entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None = None
) -> tuple[list[str], list[str]]:
    """Bring every entry into the store. Returns their run ids, and why some failed, which stops no other."""
    executor.warm_up()
    if not deadline:  # the new ones, so that there is work while MLflow starts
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
            with suppress(UserError, OSError):  # the next command will, if the store is what failed
                store.close_abandoned()
        raise
    threads.shutdown()
    refresh(store, [entry.dataset.name for entry in entries])
    return [job.run_id for job in jobs], _failures(jobs)
