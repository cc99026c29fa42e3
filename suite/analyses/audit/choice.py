"""Decide what an audit examines: the user's pipeline, an entry of the store, or a plain pipeline."""

import logging
from dataclasses import dataclass
from pathlib import Path

from suite.analyses.pipelines import pipeline_for
from suite.common.errors import UserError
from suite.datasets.dataset import Dataset
from suite.spaces.space import Space
from suite.tracking.entries import choose, current, intact, read_runs
from suite.tracking.names import Baseline
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")
PLAIN = "baselines/covariance"


@dataclass(frozen=True)
class Audited:
    """A fixed space, with the data and the split that it is audited on, and the entry that it comes from, if any."""

    space: Space
    cohort: Dataset
    split: str | None
    run: StoredRun | None = None


def _runs_of(store: Store, cohort: Dataset) -> list[StoredRun]:
    """Return a cohort's entries, of which there may be none."""
    return read_runs(store, [cohort.name]) if cohort.name in store.experiments().values() else []


def _named(run: StoredRun, cohort: Dataset, split: str | None) -> Audited:
    """Return the entry that the user named, after checking that it was scored in folds of this cohort."""
    if run.baseline in (Baseline.NUISANCE, Baseline.PREDICTORS):
        raise UserError(f"The baseline '{run.entry}' has no epochs, so it cannot be audited. Give another entry.")
    if run.tested_on:
        raise UserError(
            f"An audit uses folds of {cohort.name}, and this result of {run.entry} is for '{run.question}'. "
            f"Give an entry that was scored within {cohort.name}."
        )
    if split is not None and not run.has_split(split):
        raise UserError(f"{run.entry} was not run with --split {split}. Run it so, or leave out --split.")
    as_scored = run.as_scored(cohort)
    if as_scored is None:
        raise UserError(
            f"{run.entry} was scored on other people, recordings or labels than {cohort.name} has now. "
            "Give the card that it was run with, or run it again."
        )
    return Audited(run.winner.for_dataset(as_scored), as_scored, run.split, run)


def audited(
    store: Store,
    cohort: Dataset,
    entry: str | None,
    pipeline: str | Path | None,
    split: str | None,
    repeats: int | None,
) -> Audited:
    """Return what to audit. By default that is the latest search, and one with these folds comes first."""

    def order(run: StoredRun) -> tuple[object, ...]:
        has_other_data = run.data != cohort.fingerprint
        has_other_repeats = repeats not in (None, run.repeats)
        return bool(run.tested_on), has_other_data, not run.has_split(split), has_other_repeats, -run.scored

    if pipeline:
        return Audited(pipeline_for(cohort, pipeline, PLAIN, store), cohort, split)
    if entry is not None:
        return _named(choose(read_runs(store, [cohort.name]), entry, order), cohort, split)
    searches = [run for run in _runs_of(store, cohort) if run.has_own_trials]
    for search in sorted(searches, key=order):
        if (split is None or search.has_split(split)) and intact([search]) and search.as_scored(cohort):
            if search.question:
                log.info("The study '%s' is audited.", search.title)
            return _named(search, cohort, split)
    asked = "" if split is None else f" with --split {split}"
    log.info("There is no study of %s%s in the store, so a plain pipeline is audited.", cohort.name, asked)
    return Audited(pipeline_for(cohort, None, PLAIN, store), cohort, split)


def with_batches(store: Store, chosen: Audited) -> StoredRun | None:
    """Return the audited entry if its score may rest on batches. If it was not tested, any on these data will do."""
    if chosen.run and chosen.run.batches is not None:
        return chosen.run if chosen.run.batches else None
    cohort = chosen.cohort
    flagged = [run for run in current(_runs_of(store, cohort)) if run.batches and run.data == cohort.fingerprint]
    return choose(flagged) if flagged else None
