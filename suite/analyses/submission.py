"""Scores that were computed elsewhere, as an entry. They must be of a stored study's people, in its folds."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.cells import numbers_in, texts_in
from suite.datasets.dataset import Dataset
from suite.datasets.feature_tables.frames import with_text_headings
from suite.datasets.finding.tables import read_table
from suite.datasets.findings import some
from suite.datasets.names import find_columns, group_key, id_key
from suite.studies.study import check_name
from suite.tracking.entries import entries_table, held_out, intact, read_runs
from suite.tracking.names import Baseline, EntryKind
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.submitted import write_submitted
from suite.tracking.ui.browsing import refresh
from suite.tracking.wording import NOT_VERIFIED

log = logging.getLogger("suite")
_CURE = "Start from the table of 'eeg-suite predictions', and change only its scores."


def _table(scores: pd.DataFrame | str | Path) -> pd.DataFrame:
    if isinstance(scores, pd.DataFrame):
        return with_text_headings(scores)
    path = Path(scores).expanduser()
    if not path.is_file():
        raise UserError(f"There is no {path}. Check the path.")
    table = read_table(path, None, lambda header: find_columns(header, "person"))
    return with_text_headings(pd.DataFrame([cells for _, cells in table.lines], columns=table.header, dtype=object))


def _column(table: pd.DataFrame, name: str) -> pd.Series | None:
    positions = [list(table).index(name)] if name in table else find_columns(list(table), name)
    return table.iloc[:, positions[0]] if positions else None


def _needed(table: pd.DataFrame, name: str) -> pd.Series:
    column = _column(table, name)
    if column is None:
        raise UserError(f"The scores have no column '{name}'. {_CURE}")
    return column


def _rows_of(table: pd.DataFrame, run: StoredRun) -> np.ndarray:
    """Return the table's row for each repeat and each of a run's people, or say how it differs from that run."""
    people = run.predictions.people.tolist()
    # A spreadsheet may have taken the zeros off an id.
    by_key = {id_key(person): person for person in people}
    spelled = by_key if len(by_key) == len(people) else {}
    ids = [text if text in people else spelled.get(id_key(text), text) for text in texts_in(_needed(table, "person"))]
    if others := sorted(set(ids) - set(people)):
        raise UserError(f"These are no people of {run.title}: {some(map(repr, others))}. {_CURE}")
    given = _column(table, "repeat")
    repeats = np.ones(len(table)) if given is None else numbers_in(given)
    count = len(set(repeats))
    if not set(repeats) <= set(range(1, min(count, run.repeats) + 1)):
        raise UserError(f"The repeats must count from 1, up to the {run.repeats} of {run.title}. {_CURE}")
    places = pd.MultiIndex.from_arrays([repeats.astype(int), ids])
    if places.has_duplicates:
        twice = some(person for _, person in places[places.duplicated()])
        raise UserError(f"These people have several scores in one repeat: {twice}. Give each one, such as their mean.")
    rows = places.get_indexer(pd.MultiIndex.from_product([range(1, max(1, count) + 1), people])).reshape(
        -1, len(people)
    )
    if (rows < 0).any():
        lacking = some(run.predictions.people[(rows < 0).any(axis=0)])
        raise UserError(f"These people of {run.title} have no row: {lacking}. {_CURE}")
    is_moved = numbers_in(_needed(table, "fold"))[rows] != run.folds_by_repeat[:count]
    if is_moved.any():
        moved = some(run.predictions.people[is_moved.any(axis=0)])
        raise UserError(
            f"These people are in other folds than in {run.title}: {moved}. "
            "Fit your method on the folds that 'eeg-suite predictions' lists, since only those can be compared."
        )
    _check_labels(table, rows, run)
    return rows


def _check_labels(table: pd.DataFrame, rows: np.ndarray, run: StoredRun) -> None:
    given = _column(table, "label")
    labels = run.predictions.labels
    if given is None:
        return
    if run.target:
        differs = ~np.isclose(numbers_in(given)[rows], labels, rtol=1e-3)
    else:
        groups = np.array([group_key(name) for name in run.cohort.classes])
        differs = np.array([group_key(text) for text in texts_in(given)])[rows] != groups[labels]
    if differs.any():
        people = some(run.predictions.people[differs.any(axis=0)])
        raise UserError(f"These people have another label than in {run.title}: {people}. {_CURE}")


def _scores_of(table: pd.DataFrame, rows: np.ndarray, run: StoredRun) -> np.ndarray:
    """Return the scores with a row for each repeat, as the store has them."""
    headings = [f"score_{name}" for name in run.cohort.classes] if run.groups > 2 else ["score"]
    scores = np.stack([numbers_in(_needed(table, heading))[rows] for heading in headings], axis=-1)
    is_missing = ~np.isfinite(scores).all(axis=(0, 2))
    if is_missing.any():
        people = some(run.predictions.people[is_missing])
        raise UserError(f"These people have no score: {people}. Give everybody one, and that of chance if need be.")
    if not run.target and not 0 <= scores.min() <= scores.max() <= 1:
        raise UserError(
            f"The scores run from {scores.min():g} to {scores.max():g}. Give probabilities, from 0 to 1. For a "
            "decision value d, that is 1 / (1 + exp(-d))."
        )
    if run.groups <= 2:
        return scores[..., 0]
    if not np.allclose(scores.sum(axis=-1), 1, atol=0.02):
        raise UserError(f"Each person's {some(headings)} must add up to 1. Divide them by their sum.")
    return scores


def _matching_study(table: pd.DataFrame, runs: list[StoredRun]) -> tuple[StoredRun, np.ndarray]:
    """Return the latest of the runs that has the table's people and folds, and the table's rows in its order."""
    errors = []
    for run in reversed(runs):
        try:
            return run, _rows_of(table, run)
        except UserError as error:
            errors.append(error)
    raise errors[0]


@own_session
def submit(
    scores: pd.DataFrame | str | Path,
    dataset: str | Path | Dataset,
    *,
    name: str,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Enter scores that were computed elsewhere, such as in MATLAB or on a GPU, as the entry ``submitted:NAME``.

    The entry gets the same intervals and paired tests as any other. It is marked as not verified, since nothing shows
    how it was fitted.

    Parameters
    ----------
    scores : pandas.DataFrame or path
        The table that `predictions` gives, or a CSV file of it, with your own ``score`` for each person: the
        probability of the positive group, or the predicted number. Several groups have a ``score_NAME`` each. Every
        score must come from a model that was fitted and tuned without the people of its ``fold``.
    dataset : str, path or Dataset
        A dataset that has a study in the store, whose people and folds the table must have.
    name : str
        What the leaderboard calls it. Other scores under the same name replace the earlier ones.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        The entry's row, as from `run`.

    Examples
    --------
    >>> entries = suite.run("sim-theta", space="quick")
    >>> people = suite.predictions("sim-theta")
    >>> entry = suite.submit(people.assign(score=0.5), "sim-theta", name="coin")
    """
    check_name(name)
    table = _table(scores)
    tracking = Store(store)
    is_name = isinstance(dataset, str) and (dataset in tracking.experiments().values() or not Path(dataset).exists())
    cohort = None if is_name else load_dataset(dataset, data, cache)
    title = cohort.name if cohort else str(dataset)
    runs = [run for run in held_out(read_runs(tracking, [title])) if run.verified]
    if cohort:
        runs = [run for run in runs if run.tested_on or run.data == cohort.fingerprint]
    studies = intact([run for run in runs if run.baseline is Baseline.CHANCE] or runs)
    if not studies:
        raise UserError(f"The store has no study of {title} as it is now, and so no folds. Run one: eeg-suite run")
    study, rows = _matching_study(table, studies)
    own = _scores_of(table, rows, study)
    for run in (run for run in intact(runs) if run.folds == study.folds and run.repeats >= len(own)):
        if np.allclose(run.predictions.scores[: len(own)], own, atol=1e-6):
            log.warning(
                "These are the scores of %s. Your own belong in the columns that begin with 'score'.", run.entry
            )
    run_id = write_submitted(study, EntryKind.SUBMITTED.entry(name), own)
    refresh(tracking, [title])
    log.info("%s is %s", EntryKind.SUBMITTED.entry(name), NOT_VERIFIED)
    return entries_table([run for run in read_runs(tracking, [title]) if run.run_id == run_id])
