"""A study: a search and its baselines, on the same folds of each dataset."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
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
from suite.studies.recipes import headline_entries
from suite.studies.transfer import Tested
from suite.tracking.copies import with_copies_marked
from suite.tracking.entries import Runs, current, entries_table, held_out, read_runs
from suite.tracking.entry_writer import EntryWriter
from suite.tracking.names import Baseline, EntryKind
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")
WRAP_UP_SECONDS = 8  # for each dataset: restarting stopped workers, figures and artifacts
LONGEST_NAME = 80

OTHER_SEED = (
    "The stored study of %s has the seed %d, and this has %d. Their folds differ, so they get no paired test. "
    "For one, give --seed %d."
)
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


def check_name(name: str) -> None:
    """Refuse a name for an entry that would not show in a table."""
    if not name.strip() or not name.isprintable() or len(name) > LONGEST_NAME:
        raise UserError(f"The name must be one line of 1 to {LONGEST_NAME} characters. Give another.")


def warn_of_other_seed(store: Store, cohorts: Sequence[Dataset], seed: int) -> None:
    """Say so if the stored studies of a cohort have other folds than this seed gives."""
    names = [cohort.name for cohort in cohorts if cohort.name in store.experiments().values()]
    runs = held_out(current(read_runs(store, names))) if names else []
    for cohort in cohorts:
        studies = [run for run in runs if run.data == cohort.fingerprint and not run.is_elsewhere]
        seeds = [run.seed for run in studies if run.is_search] or [run.seed for run in studies]
        if seeds and seeds[-1] != seed:
            log.warning(OTHER_SEED, cohort.name, seeds[-1], seed, seeds[-1])


@dataclass(frozen=True)
class Options:
    """How a study holds people out, and what it scores besides its space. `run` explains the fields."""

    seed: int
    repeats: int | None
    test: str | Path | Dataset | None
    split: str | None
    papers: bool
    trials: int | None = None
    recentre: bool = False
    timeout: float | None = None
    joins: bool = False  # Its entry is to stand beside the stored ones, and so takes their repeats by default.

    def check(self, datasets: Datasets) -> None:
        """Refuse options that are out of range, or that do not go together."""
        check_budget(self.trials, self.seed)
        if self.recentre and self.test is None:
            raise UserError("--recentre standardises a test cohort's features. Name that cohort with --test.")
        if self.test is not None and self.split is not None:
            raise UserError("--test and --split are two ways to hold people out. Run one command for each.")
        if not datasets:
            raise UserError(
                "--test and --split need a cohort to train on. Name it, as in: eeg-suite run COHORT --test OTHER"
            )
        check_split(self.split, self.repeats)


def _entries_on(cohort: Dataset, space: Space, setting: str, options: Options, store: Store) -> list[list[Entry]]:
    """Return three lists of a cohort's entries, all on the same folds: the space's, the baselines and the papers'."""
    repeats = options.repeats or (space.settings.repeats if options.split is None else 1)
    same: dict[str, Any] = {"splitter": splitter_for(cohort, options.split), "setting": setting}
    seed = options.seed
    if (options.papers or options.joins) and options.repeats is None:
        store.create()
        chance = replace(baseline(Baseline.CHANCE, cohort, seed), **same)
        repeats = max(repeats, EntryWriter(store, chance).stored_repeats)
    if cohort.is_table:
        log.warning(TABLE_NOTICE, cohort.name, ", ".join(NEED_RECORDINGS))
    kinds = [
        [entry_for(cohort, with_copies_marked(space, cohort, store), seed, options.trials)],
        [baseline(name, cohort, seed) for name in baselines_for(cohort)],
        headline_entries(cohort, seed) if options.papers else [],
    ]
    return [[replace(entry, repeats=repeats, **same) for entry in entries] for entries in kinds]


def _score_if_possible(entries: Sequence[Entry], store: Store, executor: Executor, deadline: float | None) -> Runs:
    """Return the runs of those entries that can be scored, and give a notice for each of the others."""
    run_ids, failures = run_entries(entries, store, executor, deadline) if entries else ([], [])
    for failure in failures:
        log.warning("%s It is left out.", failure)
    stored = {run.run_id: run for run in read_runs(store, [entry.dataset.name for entry in entries])} if entries else {}
    return [stored[run_id] for run_id in run_ids if run_id in stored]


def study(
    space_for: Callable[[Dataset], Space],
    datasets: Datasets,
    options: Options,
    jobs: int | None,
    scheduler: Any,
    store: Place,
    data: Place,
    cache: Place,
) -> pd.DataFrame:
    """Score a space and the baselines on each dataset, and return their rows. `space_for` gives a dataset's space."""
    started = time.time()
    options.check(datasets)
    with Executor(jobs, cache, scheduler) as executor:
        with executor.inspecting():
            cohorts = load_datasets(datasets, data, cache)
            tested = None if options.test is None else load_test(options.test, data, cache)
        executor.warm_up()
        spaces = list(map(space_for, cohorts))
        pairings = {dataset.name: pair(dataset, tested) for dataset in cohorts} if tested else {}
        cohorts = [pairing.train for pairing in pairings.values()] or cohorts
        tracking = Store(store)
        if options.joins and options.split is None:
            warn_of_other_seed(tracking, cohorts, options.seed)
        by_cohort = []
        for cohort, space in zip(cohorts, spaces, strict=True):
            space = with_copies_marked(space, tested, tracking) if tested else space
            by_cohort.append(
                _entries_on(cohort, space, pairings[cohort.name].setting if tested else "", options, tracking)
            )
        own, baselines, published = (list(chain(*lists)) for lists in zip(*by_cohort, strict=True))
        wrap_up = WRAP_UP_SECONDS * (len(cohorts) + len(pairings))
        deadline = None if options.timeout is None else started + 0.95 * options.timeout - wrap_up
        runs: list[StoredRun] = []
        # A paper's pipeline may not suit the recordings, and that is no reason to stop the study.
        for entries, scored in ((own + baselines, score), (published, _score_if_possible)):
            found = scored(entries, tracking, executor, deadline)
            if tested:
                by_key = {entry.key: entry for entry in entries}
                tests = [Tested.after(by_key[run.key], run, pairings[run.dataset], options.recentre) for run in found]
                found = scored(tests, tracking, executor, deadline)
            runs += found
    if options.timeout is not None and time.time() > started + options.timeout:
        log.warning("The study overran its timeout: each search needs one trial, and each entry its score.")
    return entries_table(runs)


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
    papers: bool = False,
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
    papers : bool
        Whether to add each paper's best classical pipeline, on the same folds. One that needs electrodes which a
        dataset lacks runs without them, and its ``adapted`` says so.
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
    chosen = load_space(space)
    if not datasets and test is None and split is None:
        log.info("No dataset was named, so this study uses the simulated cohorts.")
        datasets = list(FIRST_LOOK)
    options = Options(seed, repeats, test, split, papers, trials=trials, recentre=recentre, timeout=timeout)
    return study(lambda _: chosen, datasets, options, jobs, scheduler, store, data, cache)
