"""Each person's held-out score, read from the store."""

import io
import logging
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.entries import choose_entry, dataset_names
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.pipeline.trained import score_columns
from suite.tracking.questions import subject
from suite.tracking.reader import CURE, Damaged, read_bytes, read_json, read_predictions
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
_CAVEATS = {
    "epoch": "A row is a test epoch of a split by epoch, which leaks. These scores are not of held-out people.",
    "split": "These scores are by the paper's own splits, which may test a person several times or never.",
}


def _folds(store: Store, run_id: str, repeats: int, people: int) -> np.ndarray:
    """Return the fold that held out each person, with a row for each repeat.

    predictions.json has the first repeat's folds only. The rest are in predictions.csv, whose other columns are not
    read, because its text is escaped for spreadsheets.
    """
    if repeats == 1:
        return np.array([read_json(store, run_id, "predictions.json")["fold"]])
    try:
        table = pd.read_csv(io.BytesIO(read_bytes(store, run_id, "predictions.csv")), usecols=["fold"], dtype=int)
        return table.fold.to_numpy().reshape(repeats, people)
    except ValueError:
        raise Damaged(f"The artifact predictions.csv of the run {run_id} is damaged. {CURE}") from None


def _introduce(row: Any) -> None:
    """Say whose scores these are, and warn if they cannot be trusted as held-out scores."""
    simulated = " The data are SIMULATED." if row.simulated else ""
    log.info("The scores of %s on %s (run %s).%s", row.entry, subject(row.dataset, row.question), row.run_id, simulated)
    if row.protocol in _CAVEATS:
        log.warning("%s", _CAVEATS[row.protocol])
    if row.optimistic:
        log.warning("A search chose this pipeline on these people, so its scores are optimistic.")


@own_session
def predictions(name: str | Dataset, entry: str | None = None, *, store: Place = None) -> pd.DataFrame:
    """Return each person's held-out score for one entry of the leaderboard.

    Parameters
    ----------
    name : str or Dataset
        A dataset that has results in the store.
    entry : str, optional
        The entry's name, such as "search:default" or "chance", or its ``run_id``. A run's id is needed where one name
        has several results, as after ``run(test=...)``. By default, the entry that the report leads with: the latest
        search, or without a search the best entry.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each person and repeat. ``person`` is the id, as text, and ``label`` is the group's name or the
        number. ``fold`` and ``repeat`` count from 1. ``score`` is the probability of the positive group, or the
        predicted number, and is NaN for a person who was left without epochs. Groups also have ``predicted``. With
        several groups, ``score`` is the probability of the predicted group, and each group has a column
        ``score_NAME``.

    Examples
    --------
    >>> import suite
    >>> from sklearn.metrics import roc_auc_score
    >>> entries = suite.run("sim-theta", space="quick")
    >>> people = suite.predictions("sim-theta", entry="search:quick")
    >>> auc = roc_auc_score(people.label == "case", people.score)
    """
    tracking = Store(store)
    row = choose_entry(tracking, dataset_names(name)[0], entry)
    _introduce(row)
    stored = read_predictions(tracking, row.run_id)
    classes = read_json(tracking, row.run_id, "dataset.json")["classes"]
    folds = _folds(tracking, row.run_id, len(stored.scores), len(stored.people))
    people = {"person": stored.people, "label": np.array(classes)[stored.labels] if classes else stored.labels}
    tables = [
        pd.DataFrame(people | {"fold": fold, "repeat": repeat} | score_columns(scores, classes))
        for repeat, (fold, scores) in enumerate(zip(folds, stored.scores, strict=True), 1)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table if classes else table.drop(columns="predicted")  # A number's score is already its prediction.
