"""A study: a search and its baselines, on the same folds of each dataset."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.builtin.simulation import FIRST_LOOK
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.spaces.baselines import baselines_for
from suite.spaces.loading import load_space
from suite.spaces.space import MOST_REPEATS, Space
from suite.studies.entry import Entry
from suite.studies.execution.driver import run_entries
from suite.studies.execution.executor import Executor
from suite.studies.pairing import load_test, pair
from suite.studies.sites import by_site
from suite.studies.transfer import Tested
from suite.tracking.reader import public, read_entries
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
WRAP_UP_SECONDS = 8  # for each dataset: restarting stopped workers, figures and artifacts

Datasets = str | Path | Dataset | Sequence[str | Path | Dataset]


def load_datasets(datasets: Datasets, data: Place, cache: Place) -> list[Dataset]:
    listed = [datasets] if isinstance(datasets, str | Path | Dataset) else datasets
    loaded: dict[str, Dataset] = {}
    for given in listed:
        dataset = load_dataset(given, data, cache)
        if loaded.setdefault(dataset.name, dataset).fingerprint != dataset.fingerprint:
            raise UserError(f"Two datasets are called '{dataset.name}'. Give one another 'name' in its dataset.yaml.")
    return list(loaded.values())


def entry_for(dataset: Dataset, space: Space, seed: int, trials: int | None = None, repeats: int = 1) -> Entry:
    name, suited = space.settings.name, space.for_dataset(dataset)
    if suited.is_fixed:
        return Entry(f"pipeline:{name}", dataset, suited, seed, repeats=repeats)
    return Entry(f"search:{name}", dataset, suited, seed, trials or suited.trials, repeats=repeats)


def baseline(name: str, dataset: Dataset, seed: int, repeats: int = 1) -> Entry:
    return Entry(name, dataset, load_space(f"baselines/{name}"), seed, keeps_model=False, repeats=repeats)


def score(entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None = None) -> pd.DataFrame:
    """Compute what the store lacks, and return a row for each entry."""
    run_ids, failures = run_entries(entries, store, executor, deadline)
    if failures:
        raise UserError("\n".join(failures))
    found = read_entries(store, [entry.dataset.name for entry in entries])
    return found.set_index("run_id", drop=False).loc[run_ids].reset_index(drop=True)


def _check_validation(datasets: Datasets, is_tested: bool, recentre: bool, split: str | None, repeats: int) -> None:
    if recentre and not is_tested:
        raise UserError("--recentre standardises a test cohort's features. Name that cohort with --test.")
    if is_tested and split is not None:
        raise UserError("--test and --split are two ways to hold people out. Run one command for each.")
    if (is_tested or split is not None) and not datasets:
        raise UserError(
            "--test and --split need a cohort to train on. Name it, as in: eeg-suite run COHORT --test OTHER"
        )
    if split is not None and repeats > 1:
        raise UserError(f"Each {split} can be left out in one way only, so --repeats has no use. Leave it out.")


@own_session
def run(
    datasets: Datasets = (),
    *,
    space: str | Path = "default",
    trials: int | None = None,
    repeats: int | None = None,
    test: str | Path | Dataset | None = None,
    recentre: bool = False,
    split: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Run a nested study, or resume it, and return its entries with their held-out scores.

    datasets: built-in names, folders or cards. With none, three simulated cohorts.
    space: a built-in search space, or a YAML file.
    trials: for each search, of which a dataset has six. By default, what the space says.
    repeats: on how many different splits the nested study is run. By default, what the space says.
    test: another cohort, which each entry scores once. The rows that are returned are then those of this test.
    recentre: standardise the test cohort's features by its own recordings. It assumes alike shares of the classes.
    split: a column of the cohort's table, such as the site. Each of its values is left out in turn.
    timeout: seconds after which the study is to have ended, scored on the trials that finished.
    scheduler: a Dask scheduler's address, or a `distributed.Client`, to do the work in place of this machine.
    """
    started = time.time()
    if trials is not None and trials < 1:
        raise UserError(f"--trials is {trials}. Give 1 or more.")
    if not 0 <= seed < 2**32:
        raise UserError(f"--seed is {seed}. Give a number from 0 to {2**32 - 1}.")
    if repeats is not None and not 1 <= repeats <= MOST_REPEATS:
        raise UserError(f"--repeats is {repeats}. Give 1 to {MOST_REPEATS}.")
    _check_validation(datasets, test is not None, recentre, split, repeats or 1)
    chosen = load_space(space)
    repeats = repeats or (chosen.settings.repeats if split is None else 1)
    if not datasets:
        log.info("No dataset was named, so this study uses the simulated cohorts.")
    with Executor(jobs, cache, scheduler) as executor:
        executor.warm_up()
        cohorts = load_datasets(datasets or list(FIRST_LOOK), data, cache)
        tested = None if test is None else load_test(test, data, cache)
        pairings = {dataset.name: pair(dataset, tested) for dataset in cohorts} if tested else {}
        cohorts = [pairing.train for pairing in pairings.values()] or cohorts
        splitters = {} if split is None else {dataset.name: by_site(dataset, split) for dataset in cohorts}
        entries = [entry_for(dataset, chosen, seed, trials, repeats) for dataset in cohorts]
        entries += [baseline(name, d, seed, repeats) for d in cohorts for name in baselines_for(d)]
        if splitters:
            entries = [replace(entry, splitter=splitters[entry.dataset.name]) for entry in entries]
        if pairings:
            entries = [replace(entry, setting=pairings[entry.dataset.name].setting) for entry in entries]
        wrap_up = WRAP_UP_SECONDS * (len(cohorts) + len(pairings))
        deadline, tracking = None if timeout is None else started + 0.95 * timeout - wrap_up, Store(store)
        rows = score(entries, tracking, executor, deadline)
        if pairings:
            nested = zip(entries, rows.to_dict("records"), strict=True)
            tests = [Tested.after(entry, row, pairings[entry.dataset.name], recentre) for entry, row in nested]
            rows = score(tests, tracking, executor, deadline)
    if timeout is not None and time.time() > started + timeout:
        log.warning("The study overran its timeout: each search needs one trial, and each entry its score.")
    return public(rows)
