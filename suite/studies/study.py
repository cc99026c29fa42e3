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
from suite.engine.executor import Executor
from suite.engine.folds import check_split, splitter_for
from suite.spaces.baselines import NEED_RECORDINGS, baselines_for
from suite.spaces.loading import load_space
from suite.spaces.space import Space
from suite.studies.entry import Entry
from suite.studies.execution.driver import run_entries
from suite.studies.pairing import load_test, pair
from suite.studies.transfer import Tested
from suite.tracking.copies import with_copies_marked
from suite.tracking.entries import Runs, entries_table, read_runs
from suite.tracking.names import EntryKind
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
WRAP_UP_SECONDS = 8  # for each dataset: restarting stopped workers, figures and artifacts

TABLE_NOTICE = (
    "%s is a table of features, so its columns replace the space's preprocessing and features. The "
    "baselines that need recordings are left out (%s), and 'nuisance' sees only what the table tells."
)

Datasets = str | Path | Dataset | Sequence[str | Path | Dataset]


def load_datasets(datasets: Datasets, data: Place, cache: Place) -> list[Dataset]:
    """Load one dataset or several, each once. It refuses two different ones of the same name."""
    listed = [datasets] if isinstance(datasets, str | Path | Dataset) else datasets
    loaded: dict[str, Dataset] = {}
    for given in listed:
        dataset = load_dataset(given, data, cache)
        if loaded.setdefault(dataset.name, dataset).fingerprint != dataset.fingerprint:
            raise UserError(f"Two datasets are called '{dataset.name}'. Give one another 'name' in its dataset.yaml.")
    return list(loaded.values())


def entry_for(dataset: Dataset, space: Space, seed: int, trials: int | None = None, repeats: int = 1) -> Entry:
    """Return the entry that searches `space` on a dataset, or that scores it if it has no choices."""
    name = space.settings.name
    suited = space.for_dataset(dataset)
    if suited.is_fixed:
        return Entry(EntryKind.PIPELINE.entry(name), dataset, suited, seed, repeats=repeats)
    return Entry(EntryKind.SEARCH.entry(name), dataset, suited, seed, trials or suited.trials, repeats=repeats)


def baseline(name: str, dataset: Dataset, seed: int, repeats: int = 1) -> Entry:
    """Return the entry of the built-in baseline with this name."""
    space = load_space(f"baselines/{name}")
    suited = space.for_table(dataset) if dataset.is_table else space
    return Entry(name, dataset, suited, seed, keeps_model=False, repeats=repeats)


def score(entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None = None) -> Runs:
    """Compute what the store lacks, and return each entry's run."""
    run_ids, failures = run_entries(entries, store, executor, deadline)
    if failures:
        raise UserError("\n".join(failures))
    stored = {run.run_id: run for run in read_runs(store, [entry.dataset.name for entry in entries])}
    return [stored[run_id] for run_id in run_ids]


def check_seed(seed: int) -> None:
    """Refuse a seed that is out of range."""
    if not 0 <= seed < 2**32:
        raise UserError(f"--seed is {seed}. Give a number from 0 to {2**32 - 1}.")


def check_budget(trials: int | None, seed: int) -> None:
    """Refuse a number of trials or a seed that is out of range."""
    if trials is not None and trials < 1:
        raise UserError(f"--trials is {trials}. Give 1 or more.")
    check_seed(seed)


def _check_validation(datasets: Datasets, is_tested: bool, recentre: bool, split: str | None) -> None:
    if recentre and not is_tested:
        raise UserError("--recentre standardises a test cohort's features. Name that cohort with --test.")
    if is_tested and split is not None:
        raise UserError("--test and --split are two ways to hold people out. Run one command for each.")
    if (is_tested or split is not None) and not datasets:
        raise UserError(
            "--test and --split need a cohort to train on. Name it, as in: eeg-suite run COHORT --test OTHER"
        )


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

    In each of five outer folds, a search chooses a pipeline on the training people alone, and the held-out people
    are then scored once. The baselines are scored on the same folds. A sixth search, on everybody, gives the model.

    Parameters
    ----------
    datasets : str, path or Dataset, or a list of them
        Built-in names, folders, cards or datasets in memory. By default, three simulated cohorts.
    space : str or path
        A built-in search space, or a YAML file.
    trials : int, optional
        The number of trials of each search. By default, what the space says.
    repeats : int, optional
        The number of different splits on which the nested study is run. By default, what the space says.
    test : str, path or Dataset, optional
        Another dataset, which each entry scores once. The rows that are returned are then those of this test.
    recentre : bool
        Whether to standardise the test dataset's features by its own recordings. This assumes that the groups have
        about the same shares in both datasets.
    split : str, optional
        A column of the dataset's table, such as the site. Each of its values is left out in turn. With "order",
        the earlier and the later half of each group are.
    seed : int
        The seed of the folds and of the search.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    timeout : float, optional
        The seconds after which the study is to have ended. It is scored on the trials that finished.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset and entry, with its scores and their 95% intervals. The searches come first.
        ``in_order`` is the AUC, or r, with the earlier and the later half held out in turn. ``batches`` is true if the
        score may rest on recording batches, and ``batches_reason`` says why, or why it was not tested.

    Examples
    --------
    >>> entries = suite.run("sim-theta", space="quick")
    >>> entries[["entry", "balanced_accuracy", "ci_low", "ci_high"]]
    """
    started = time.time()
    check_budget(trials, seed)
    _check_validation(datasets, test is not None, recentre, split)
    check_split(split, repeats)
    chosen = load_space(space)
    repeats = repeats or (chosen.settings.repeats if split is None else 1)
    if not datasets:
        log.info("No dataset was named, so this study uses the simulated cohorts.")
    with Executor(jobs, cache, scheduler) as executor:
        with executor.inspecting():
            cohorts = load_datasets(datasets or list(FIRST_LOOK), data, cache)
            tested = None if test is None else load_test(test, data, cache)
        executor.warm_up()
        pairings = {dataset.name: pair(dataset, tested) for dataset in cohorts} if tested else {}
        cohorts = [pairing.train for pairing in pairings.values()] or cohorts
        tracking = Store(store)
        if tested:
            chosen = with_copies_marked(chosen, tested, tracking)
        searches = []
        baselines = []
        for cohort in cohorts:
            splitter = splitter_for(cohort, split)
            setting = pairings[cohort.name].setting if pairings else ""
            search = entry_for(cohort, with_copies_marked(chosen, cohort, tracking), seed, trials, repeats)
            searches.append(replace(search, splitter=splitter, setting=setting))
            for name in baselines_for(cohort):
                baselines.append(replace(baseline(name, cohort, seed, repeats), splitter=splitter, setting=setting))
            if cohort.is_table:
                log.warning(TABLE_NOTICE, cohort.name, ", ".join(NEED_RECORDINGS))
        entries = searches + baselines
        wrap_up = WRAP_UP_SECONDS * (len(cohorts) + len(pairings))
        deadline = None if timeout is None else started + 0.95 * timeout - wrap_up
        runs = score(entries, tracking, executor, deadline)
        if pairings:
            nested = zip(entries, runs, strict=True)
            tests = [Tested.after(entry, stored, pairings[entry.dataset.name], recentre) for entry, stored in nested]
            runs = score(tests, tracking, executor, deadline)
    if timeout is not None and time.time() > started + timeout:
        log.warning("The study overran its timeout: each search needs one trial, and each entry its score.")
    return entries_table(runs)
