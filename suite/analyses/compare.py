"""The comparison of datasets: each one's winner is fitted on the others, and the entries are tested in pairs."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses import effects
from suite.analyses.entries import as_list, cannot_reload, latest_studies, named_rows
from suite.analyses.leaderboard import across, forest, overlaps_in, paired
from suite.analyses.winners import winner_of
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
from suite.tracking.questions import NAMES, by_question, first, is_elsewhere, subject, target_of, winner_entry
from suite.tracking.reader import current, held_out, intact, read_entries, read_json
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
_SCORES = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "simulated", "optimistic", "run_id"]
_SCORES += ["question", "target", "groups", "mae", "r2", "pearson_r"]


def _winner_entry(origin: Any) -> str:
    """Return the name under which an entry's winner is scored on other datasets. A fixed pipeline keeps its own."""
    return winner_entry(origin.dataset) if origin.trials else origin.entry


def _origins(entries: pd.DataFrame, entry: str | None) -> list[Any]:
    """Return the row whose winner is carried over, for each dataset and question: `entry`, or the latest search."""
    rows = [*latest_studies(entries), *named_rows(entries, entry).itertuples()]
    by_contest = {(row.dataset, row.question): row for row in rows}
    return sorted(by_contest.values(), key=lambda row: (row.dataset, is_elsewhere(row), row.question))


def transfer_matrix(entries: pd.DataFrame, entry: str | None = None) -> pd.DataFrame:
    """Return the score of each dataset's winner on each dataset. It is the winner of `entry` where there is one.

    A winner is not held out on the data that chose it, so the search's nested score stands in there.
    """
    return _matrix(entries, _origins(entries, entry))


def _matrix(entries: pd.DataFrame, origins: list[Any]) -> pd.DataFrame:
    """Return `transfer_matrix` for the winners of these `origins`."""
    rows, origins = [], [origin for origin in origins if not is_elsewhere(origin)]
    for origin in origins:
        board = entries[(entries.question == origin.question) & (entries.protocol == "subject")]
        moved = board[(board.entry == _winner_entry(origin)) & (board.pipeline == origin.pipeline)]
        for target in (row for row in origins if row.question == origin.question):
            is_home = target.data == origin.data
            for row in [origin] if is_home else moved[moved.dataset == target.dataset].itertuples():
                scores, nested = {name: getattr(row, name) for name in _SCORES}, is_home and origin.trials > 0
                rows.append({"winner_of": origin.dataset, "dataset": target.dataset, "nested": nested} | scores)
    return pd.DataFrame(rows, columns=["winner_of", "dataset", "nested", *_SCORES])


def _check_entry(history: pd.DataFrame, entries: pd.DataFrame, entry: str) -> None:
    """Refuse an entry that is not among the current held-out `entries`, and say which datasets lack it."""
    if (named := named_rows(entries, entry)).empty:
        if entry in {*history.run_id, *history.entry}:
            raise UserError(
                f"'{entry}' is not ranked: a later result has replaced it, or it is not a score of held-out people. "
                "Give an entry that has a rank in 'eeg-suite leaderboard'."
            )
        hint = suggest(entry, held_out(entries).entry.unique())
        raise UserError(f"'{entry}' is neither an entry of these datasets nor its run's id. {hint}")
    if lacking := sorted({study.dataset for study in latest_studies(entries)} - set(named.dataset)):
        log.info(
            "'%s' is no entry of %s, so the latest search's winner is carried from there.", entry, ", ".join(lacking)
        )


def _is_table(store: Store, study: Any) -> bool:
    return not read_json(store, study.run_id, "dataset.json")["rate"]


def _dataset_of(study: Any, given: list[Dataset], data: Place, cache: Place) -> Dataset:
    """Return the data that a study ran on: one of the `given` datasets, or else its source loaded again."""
    same_name = [cohort for cohort in given if cohort.name == study.dataset]
    for cohort in same_name:
        if cohort.fingerprint == study.data:
            return cohort
    if study.source:
        cohort = load_dataset(study.source, data, cache)
        if (cohort.name, cohort.fingerprint) == (study.dataset, study.data):
            return cohort
    elif not same_name:
        raise UserError(cannot_reload(study.dataset, "compare"))
    raise UserError(f"{study.dataset} has changed since its study. Run the study again.")


def _winner_for(store: Store, study: Any, cohort: Dataset) -> Space:
    """Return a study's winner for use on another cohort, or raise a UserError if it cannot run there unchanged."""
    winner = winner_of(store, study)
    suited = winner.for_dataset(cohort)
    if cohort.is_table and list(map(str, suited.members())) != list(map(str, winner.members())):
        raise UserError(f"it would have to be changed to suit the table {cohort.name}.")
    return suited


def _moved_winners(store: Store, latest: list[Any], given: list[Dataset], data: Place, cache: Place) -> list[Entry]:
    """Return each winner as an entry on every other dataset that was asked the same question.

    A winner cannot move between recordings and a table of features. A fixed pipeline is not moved to a dataset that
    already has an entry of its name.
    """
    entries = []
    for target in (study for study in latest if not is_elsewhere(study)):
        others = [study for study in latest if study.question == target.question and study.data != target.data]
        origins = [study for study in others if _is_table(store, study) == _is_table(store, target)]
        origins = [study for study in origins if study.trials or study.entry != target.entry]
        if not origins:
            continue
        try:
            cohort = _dataset_of(target, given, data, cache)
        except UserError as error:
            if not any(study.dataset == target.dataset and study.data != target.data for study in latest):
                raise
            # The dataset has studies of several questions, and its card can describe only one of them.
            log.warning("No winner is fitted on %s: %s", subject(target.dataset, target.question), error)
            continue
        if cohort.question != target.question:  # The study ran on a cohort that was narrowed to suit a test cohort.
            continue
        for origin in origins:
            try:
                name, space = _winner_entry(origin), _winner_for(store, origin, cohort)
                entries.append(Entry(name, cohort, space, target.seed, keeps_model=False, repeats=target.repeats))
            except UserError as error:
                log.warning("The winner of %s is left out: %s", subject(origin.dataset, origin.question), error)
    loaded = [entry.dataset for entry in entries]
    return [replace(entry, space=with_copies_marked(entry.space, entry.dataset, store, loaded)) for entry in entries]


def _effects(store: Store, studies: list[Any]) -> pd.DataFrame:
    """Return the effects of the components in each study. A test on another cohort only repeats a study's trials."""
    tables, columns = [], ["dataset", *effects.COLUMNS, "question"]
    searches = [study for study in studies if study.trials]
    for study in [study for study in searches if not study.tested_on] or searches:
        table = effects.component_effects(read_json(store, study.run_id, "trials.json"))
        tables.append(table.assign(dataset=study.dataset, question=study.question))
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def _is_shared(combined: pd.DataFrame, name: str) -> bool:
    """Say whether an entry is compared with another on two datasets or more. `combined` is the result of `across`."""
    return any(name in (pair.better, pair.worse) and len(pair.datasets) > 1 for pair in combined.itertuples())


def forests(pairs: pd.DataFrame, entries: pd.DataFrame, entry: str | None = None) -> dict[str, Figure]:
    """Draw a forest plot for each question that two datasets share. They are named forest, forest-2 and so on.

    A plot leads with `entry`, a name or a run's id, if two datasets have it, and otherwise with the best entry.
    """
    figures, name = [], next(iter(named_rows(entries, entry).entry), None)
    for question, board in by_question(entries):
        if leads := forest(pairs[pairs.question == question], board, name):
            figures.append(forest_figure(*leads, NAMES[target_of(first(board)).score], question))
    return {f"forest-{number}" if number > 1 else "forest": figure for number, figure in enumerate(figures, 1)}


@own_session
def compare(
    datasets: Datasets = (),
    *,
    entry: str | None = None,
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
    history = read_entries(tracking, chosen)
    standing = intact(tracking, current(history))
    if entry is not None:
        _check_entry(history, standing, entry)
    latest = _origins(standing, entry)
    missing = [name for name in chosen if name not in {study.dataset for study in latest}]
    if missing or not latest:
        lacking = ", ".join(missing) or "any dataset"
        raise UserError(f"The store has no search of {lacking}. Run one with 'eeg-suite run'.")
    if entries := _moved_winners(tracking, latest, given, data, cache):
        with Executor(jobs, cache, scheduler) as executor:
            for failure in run_entries(entries, tracking, executor)[1]:
                log.warning("%s", failure)
    scored = current(read_entries(tracking, [study.dataset for study in latest]))
    pairs = paired(tracking, scored)
    tables = {
        "matrix": _matrix(scored, latest),
        "differences": pairs.drop(columns="overlaps"),
        "across": across(pairs, scored),
        "effects": _effects(tracking, latest),
        "overlaps": overlaps_in(pairs),
    }
    if entry is not None and out and not _is_shared(tables["across"], first(named_rows(standing, entry)).entry):
        log.warning("No two datasets have '%s' beside another entry, so the forest plot cannot lead with it.", entry)
    files = {f"{name}.csv": to_csv(table).encode() for name, table in tables.items()}
    files |= {f"{name}.png": png(figure) for name, figure in forests(pairs, scored, entry).items()}
    if out and "forest.png" in files:
        write_file(Path(out), files["forest.png"])
    elif out:
        log.warning("A forest plot needs two datasets with the same entries, so %s is not written.", out)
    for dataset, fingerprint in dict.fromkeys((study.dataset, study.data) for study in latest):
        log_analysis(tracking, "comparison", dataset, fingerprint, tables, files)
    return Results(tables)
