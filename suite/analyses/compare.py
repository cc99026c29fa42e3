"""The comparison of datasets: each one's winner is fitted on the others, and the entries are tested in pairs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses import effects
from suite.analyses.entries import as_list
from suite.analyses.leaderboard import Leaderboard, Plan
from suite.common.errors import UserError, suggest
from suite.common.files import write_file
from suite.common.places import Place
from suite.common.text import to_csv
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.figures.comparisons import forest_figure
from suite.figures.notebook import Results
from suite.figures.style import Figure, png
from suite.spaces.space import Space
from suite.studies.entry import Entry
from suite.studies.execution.driver import run_entries
from suite.studies.study import Datasets
from suite.tracking.analyses import log_analysis
from suite.tracking.copies import with_copies_marked
from suite.tracking.entries import Runs, by_question, choose, current, grouped, held_out, intact, named, read_runs
from suite.tracking.names import EntryKind
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import entry_notes

log = logging.getLogger("suite")
_SCORES = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "simulated", "optimistic", "run_id"]
_SCORES += ["question", "target", "groups", "mae", "r2", "pearson_r"]


class Comparison(Results):
    """The tables of `compare`."""

    leader: str | None = None  # the entry of a planned comparison


def _winner_entry(origin: StoredRun) -> str:
    """Return the name under which an entry's winner is scored on other datasets. A fixed pipeline keeps its own."""
    return EntryKind.WINNER.entry(origin.dataset) if origin.is_search else origin.entry


def origins_among(runs: Runs, entry: str | None) -> list[StoredRun]:
    """Return the run whose winner is carried over, for each dataset and question: `entry`, or the latest search."""
    origins = []
    for contest in grouped(runs, lambda run: (run.dataset, run.question)).values():
        candidates = held_out(named(contest, entry)) or [run for run in contest if run.is_search]
        if candidates:
            origins.append(choose(candidates))
    return sorted(origins, key=lambda run: (run.dataset, run.is_elsewhere, run.question))


def transfer_matrix(runs: Runs, origins: Runs) -> pd.DataFrame:
    """Return the score of each origin's winner on the dataset of each origin with the same question.

    A winner is not held out on the data that chose it, so the search's nested score stands in there.
    """
    moved = {(run.dataset, run.question, run.entry, run.pipeline): run for run in runs if run.is_by_person}
    origins = [origin for origin in origins if not origin.is_elsewhere]
    rows = []
    for origin in origins:
        for target in (other for other in origins if other.question == origin.question):
            is_home = target.data == origin.data
            abroad = moved.get((target.dataset, target.question, _winner_entry(origin), origin.pipeline))
            run = origin if is_home else abroad
            if run:
                scores = [getattr(run, name) for name in _SCORES]
                rows.append([origin.dataset, target.dataset, is_home and origin.is_search, *scores])
    return pd.DataFrame(rows, columns=["winner_of", "dataset", "nested", *_SCORES])


def _check_entry(history: Runs, standing: Runs, entry: str) -> None:
    """Refuse an entry that is not ranked among the `standing` runs, and say which datasets lack it."""
    matching = held_out(named(standing, entry))
    if not matching and named(history, entry):
        raise UserError(
            f"'{entry}' is not ranked: a later result has replaced it, or it is not a score of held-out people. "
            "Give an entry that has a rank in 'eeg-suite leaderboard'."
        )
    if not matching:
        hint = suggest(entry, {run.entry for run in held_out(standing)})
        raise UserError(f"'{entry}' is neither an entry of these datasets nor its run's id. {hint}")
    lacking = {run.dataset for run in standing if run.is_search} - {run.dataset for run in matching}
    if lacking:
        where = ", ".join(sorted(lacking))
        log.info("'%s' is no entry of %s, so the latest search's winner is carried from there.", entry, where)


def _winner_for(origin: StoredRun, cohort: Dataset) -> Space:
    """Return a run's winner for use on another cohort, or raise a UserError if it cannot run there unchanged."""
    winner = origin.winner
    suited = winner.for_dataset(cohort)
    if cohort.is_table and list(map(str, suited.members())) != list(map(str, winner.members())):
        raise UserError(f"it would have to be changed to suit the table {cohort.name}.")
    return suited


def _can_move(origin: StoredRun, target: StoredRun) -> bool:
    """Say whether a run's winner is to be scored on the data of another run.

    A winner cannot move between recordings and a table of features. A fixed pipeline is not moved to a dataset that
    already has an entry of its name.
    """
    return (
        origin.verified
        and origin.question == target.question
        and origin.data != target.data
        and origin.cohort.is_table == target.cohort.is_table
        and (origin.is_search or origin.entry != target.entry)
    )


def _moved_winners(store: Store, origins: Runs, given: list[Dataset], data: Place, cache: Place) -> list[Entry]:
    """Return each winner as an entry on every other dataset that was asked the same question."""
    entries = []
    for target in origins:
        movable = [origin for origin in origins if _can_move(origin, target)]
        if target.is_elsewhere or not movable:
            continue
        try:
            cohort = target.load_dataset("compare", given, data, cache)
        except UserError as error:
            if not any(other.dataset == target.dataset and other.data != target.data for other in origins):
                raise
            # The dataset has studies of several questions, and its card can describe only one of them.
            log.warning("No winner is fitted on %s: %s", target.title, error)
            continue
        if cohort.question != target.asked:  # The study ran on a cohort that was narrowed to suit a test cohort.
            continue
        for origin in movable:
            try:
                space = _winner_for(origin, cohort)
            except UserError as error:
                log.warning("The winner of %s is left out: %s", origin.title, error)
                continue
            name = _winner_entry(origin)
            entries.append(Entry(name, cohort, space, target.seed, keeps_model=False, repeats=target.repeats))
    loaded = [entry.dataset for entry in entries]
    return [replace(entry, space=with_copies_marked(entry.space, entry.dataset, store, loaded)) for entry in entries]


def _effects(origins: Runs) -> pd.DataFrame:
    """Return the effects of the components in each study. A test on another cohort only repeats a study's trials."""
    searches = [run for run in origins if run.has_own_trials] or [run for run in origins if run.is_search]
    columns = ["dataset", *effects.COLUMNS, "question"]
    tables = [
        effects.component_effects(run.history).assign(dataset=run.dataset, question=run.question) for run in searches
    ]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def _is_shared(combined: pd.DataFrame, name: str) -> bool:
    """Say whether an entry is compared with another on two datasets or more. `combined` is the result of `across`."""
    return any(name in (pair.better, pair.worse) and len(pair.datasets) > 1 for pair in combined.itertuples())


def forests(board: Leaderboard, entry: str | None = None, names: Mapping[str, str] | None = None) -> dict[str, Figure]:
    """Draw a forest plot for each question that two datasets share. They are named forest, forest-2 and so on.

    A plot is about the entry with the name `entry` if two datasets have it, and otherwise about the best. `names`
    says what to call the entries.
    """
    figures = []
    names = names or {run.entry: f"{run.entry} (not verified)" for run in board.runs if not run.verified}
    for question, runs in by_question(board.runs).items():
        if forest := board.forest(question, entry):
            figures.append(forest_figure(*forest, runs[0].metric, question, names))
    return {f"forest-{number}" if number > 1 else "forest": figure for number, figure in enumerate(figures, 1)}


@own_session
def compare(
    datasets: Datasets = (),
    *,
    entry: str | None = None,
    against: str | Sequence[str] = (),
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, pd.DataFrame]:
    """Fit each dataset's winning pipeline in the folds of the others, and test the differences between entries.

    A winner moves only between datasets that were asked the same question, and never between recordings and a table
    of features.

    Parameters
    ----------
    datasets : str, path, Dataset or list of them, optional
        Datasets that have a study, by their names in the store or by the folders where they are now. One that was made
        in memory must be given as its Dataset. By default, all that have a study.
    entry : str, optional
        The entry whose winner is carried to the other datasets, and that the forest plot leads with. Give its name,
        such as "search:quick", or its ``run_id``. A dataset without it gives the winner of its latest search. By
        default, all do, and the plot leads with the best entry.
    against : str or list of str, optional
        The entries with which `entry` is to be compared. Those comparisons alone are then tested, and corrected
        together over all datasets, so that no other entry in the store changes a p-value.
    out : path, optional
        A .png file for a forest plot of that entry's lead over the datasets. With several questions, the file shows
        the first, and MLflow has them all.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict of pandas.DataFrame
        ``matrix`` has each winner's score on each dataset. ``differences`` has the paired tests within each dataset,
        and ``across`` their meta-analysis. ``effects`` says which components helped in the searches, and ``overlaps``
        how many people each two datasets share.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run(["sim-theta", "sim-coupling"], space="quick")
    >>> matrix = suite.compare(["sim-theta", "sim-coupling"])["matrix"]
    """
    if out and Path(out).suffix.lower() != ".png":
        raise UserError(f"--out is {out}. Give a name that ends in .png.")
    tracking = Store(store)
    stored = list(tracking.experiments().values())
    given = [load_dataset(dataset, data, cache) for dataset in as_list(datasets) if dataset not in stored]
    chosen = [name for name in as_list(datasets) if name in stored] + [cohort.name for cohort in given]
    history = read_runs(tracking, chosen)
    standing = intact(current(history))
    if entry is not None:
        _check_entry(history, standing, entry)
    # Another dataset's winner may not have been scored yet, so its name is checked afterwards.
    Plan.of(standing, entry, [name for name in as_list(against) if EntryKind.of(name)[0] is not EntryKind.WINNER])
    origins = origins_among(standing, entry)
    missing = [name for name in chosen if name not in {origin.dataset for origin in origins}]
    if missing or not origins:
        lacking = ", ".join(missing) or "any dataset"
        raise UserError(f"The store has no search of {lacking}. Run one with 'eeg-suite run'.")
    if entries := _moved_winners(tracking, origins, given, data, cache):
        with Executor(jobs, cache, scheduler) as executor:
            for failure in run_entries(entries, tracking, executor)[1]:
                log.warning("%s", failure)
    runs = current(read_runs(tracking, [origin.dataset for origin in origins]))
    board = Leaderboard.of(runs, Plan.of(runs, entry, against))
    tables = {
        "matrix": transfer_matrix(board.runs, origins),
        "differences": board.pairs,
        "across": board.across,
        "effects": _effects(origins),
        "overlaps": board.overlaps,
    }
    name = entry and named(standing, entry)[0].entry
    for note in entry_notes(board.runs):
        log.warning("%s", note)
    if name and out and not _is_shared(board.across, name):
        log.warning("No two datasets have '%s' beside another entry, so the forest plot cannot lead with it.", entry)
    files = {f"{title}.csv": to_csv(table).encode() for title, table in tables.items()}
    files |= {f"{title}.png": png(figure) for title, figure in forests(board, name).items()}
    if out and "forest.png" in files:
        write_file(Path(out), files["forest.png"])
    elif out:
        log.warning("A forest plot needs two datasets with the same entries, so %s is not written.", out)
    for dataset, fingerprint in dict.fromkeys((origin.dataset, origin.data) for origin in origins):
        log_analysis(tracking, "comparison", dataset, fingerprint, tables, files)
    comparison = Comparison(tables)
    comparison.leader = board.plan.entry if board.plan else None
    return comparison
