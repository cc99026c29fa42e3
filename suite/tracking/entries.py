"""Read a store's entries, choose among them, and give them to the user as a table.

A question says what is predicted, and on whom. Entries with different questions are never ranked, tested or
combined together. A list of runs has the most recent last, unless it is said to be ranked.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
from mlflow.entities import Run

from suite.common.errors import UserError, suggest
from suite.figures.notebook import WideTable
from suite.spaces.paper import MARKS
from suite.tracking.cohorts import told_apart
from suite.tracking.columns import BESIDE_SCORE, COLUMNS
from suite.tracking.names import Baseline, RunKind, Tag, has_tag
from suite.tracking.reader import Damaged, chosen_experiments, entry_runs, is_scored
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")
Key = TypeVar("Key", str, bool, tuple[str, str], tuple[str, bool])
Runs = Sequence[StoredRun]


def grouped(runs: Iterable[StoredRun], key: Callable[[StoredRun], Key]) -> dict[Key, list[StoredRun]]:
    """Return the runs that have each key, with the keys in order."""
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(sorted(groups.items()))


def by_question(runs: Iterable[StoredRun]) -> dict[str, list[StoredRun]]:
    """Return the runs of each question. The ordinary study of two groups comes first."""
    return grouped(runs, lambda run: run.question)


def _times_tested(store: Store) -> dict[str, int]:
    """Count the searches and pipelines, baselines aside, that have scored each test cohort anywhere in the store.

    A search that was extended has scored it again.
    """
    tests = defaultdict(set)
    for run in store.runs(list(store.experiments()), has_tag(Tag.TEST_DATA)):
        tags = run.data.tags
        if is_scored(run) and tags.get(Tag.ENTRY) not in list(Baseline):
            tests[tags[Tag.TEST_DATA]].add((run.data.params.get("key"), tags.get(Tag.TRIALS)))
    return {cohort: len(distinct) for cohort, distinct in tests.items()}


def as_stored(store: Store, found: Iterable[Run], datasets: dict[str, str]) -> list[StoredRun]:
    """Read MLflow's runs of entries. `datasets` has the datasets' names by their experiments' ids."""
    runs = []
    for run in found:
        dataset = datasets[run.info.experiment_id]
        try:
            runs.append(StoredRun.of(store, dataset, run))
        except Damaged as error:
            if run.data.tags.get(Tag.KIND) != RunKind.SUPERSEDED:
                log.warning("%s on %s is left out. %s", run.info.run_name, dataset, error)
    if any(run.test_data for run in runs):
        counts = _times_tested(store)
        runs = [replace(run, times_tested=counts.get(run.test_data, 0)) if run.test_data else run for run in runs]
    runs.sort(key=lambda run: run.scored)
    namesakes = grouped(runs, lambda run: (run.dataset, run.asked))
    distinct = {run.run_id: run for same in namesakes.values() for run in told_apart(same)}
    return [distinct[run.run_id] for run in runs]


def read_runs(store: Store, datasets: Sequence[str] = ()) -> list[StoredRun]:
    """Return every result of these datasets, or of all. A run with damaged tags is left out, with a notice."""
    names = chosen_experiments(store, datasets)
    return as_stored(store, entry_runs(store, list(names)), names)


def current(runs: Runs) -> list[StoredRun]:
    """Return each entry's latest result, on the latest version of its dataset, for each question."""
    latest_data = {(run.dataset, run.question): run.data for run in runs}
    latest = {
        (run.dataset, run.question, run.entry, run.protocol): run
        for run in runs
        if run.data == latest_data[run.dataset, run.question]
    }
    kept = set(latest.values())
    return [run for run in runs if run in kept]


def held_out(runs: Runs) -> list[StoredRun]:
    """Return the runs that can be ranked."""
    return [run for run in runs if run.is_held_out]


def intact(runs: Runs) -> list[StoredRun]:
    """Return the runs that have all their artifacts, and log a notice for each of the others."""
    whole = []
    for run in runs:
        try:
            run.check()
            whole.append(run)
        except Damaged as error:
            log.warning("%s on %s is left out. %s", run.entry, run.dataset, error)
    return whole


def named(runs: Runs, entry: str | None) -> list[StoredRun]:
    """Return the runs of the entry with this name, or the run with this id."""
    return [run for run in runs if entry in (run.entry, run.run_id)]


def _usual_order(run: StoredRun) -> tuple[Any, ...]:
    """Put first the ordinary question's latest search, or else its latest estimator, or else its best entry.

    The latest search is taken because picking the best would be a choice made on held-out people.
    """
    if run.is_search:
        return run.question, 0, -run.scored
    if run.has_estimator:
        return run.question, 1, -run.scored
    return run.question, 2 if run.is_held_out else 3, not run.verified, -run.merit


def choose(runs: Runs, entry: str | None = None, order: Callable[[StoredRun], Any] | None = None) -> StoredRun:
    """Return the one of a dataset's runs that a user means by an entry's name, by a run's id, or by nothing.

    The name of a paper's recipe stands for its result on held-out people. If several runs remain, `order` says
    which comes first. Without it, a name has to be unambiguous, and no name stands for the usual entry.
    """
    if entry is None:
        return min(runs, key=order or _usual_order)
    matching = named(runs, entry)
    if not matching:
        hint = suggest(entry, {run.entry for run in runs})
        raise UserError(f"'{entry}' is neither an entry of {runs[0].dataset} nor its run's id. {hint}")
    matching = [run for run in matching if run.is_by_person] or matching
    if len(matching) > 1 and not order:
        problem = f"{runs[0].dataset} has {len(matching)} results of '{entry}'. Give one of these run ids as the entry:"
        choices = [f"- {run.run_id}: {run.title}{MARKS[run.protocol]}" for run in matching]
        raise UserError("\n".join([problem, *choices]))
    return min(matching, key=order or _usual_order)


def entries_table(runs: Runs, *also: str, **further: Any) -> WideTable:
    """Return the runs as the user gets them: a DataFrame with a row for each, and any `further` columns.

    A notebook shows its scores, the caveats that apply, and the columns `also`.
    """
    columns: dict[str, Any] = {}
    for name in COLUMNS:
        values = [getattr(run, name) for run in runs]
        values = [list(value) if isinstance(value, tuple) else value for value in values]
        # A missing value stays None, since NaN would count as true.
        may_be_none = getattr(StoredRun, name, "") is None
        columns[name] = pd.Series(values, dtype=object if may_be_none else None)
    main = ["dataset", "question", "entry", "protocol", "rank", "balanced_accuracy", "mae", "ci_low", "ci_high"]
    main += [*BESIDE_SCORE, "subjects", "above_chance", "tied_with_best", *also]
    main += [] if all(run.verified for run in runs) else ["verified"]
    caveats = [name for name, column in COLUMNS.items() if column.is_caveat]
    return WideTable.of(pd.DataFrame(columns | further), main, caveats)
