"""Each person's held-out score, read from the store."""

import logging

import numpy as np
import pandas as pd

from suite.analyses.entries import choose_entry
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.pipeline.trained import score_columns
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import NOT_VERIFIED

log = logging.getLogger("suite")
_CAVEATS = {
    "epoch": "A row is a test epoch of a split by epoch, which leaks. These scores are not of held-out people.",
    "split": "These scores are by the paper's own splits, which may test a person several times or never.",
}


def _introduce(run: StoredRun) -> None:
    """Say whose scores these are, and warn if they cannot be trusted as held-out scores."""
    simulated = " The data are SIMULATED." if run.simulated else ""
    log.info("The scores of %s on %s (run %s).%s", run.entry, run.title, run.run_id, simulated)
    if run.protocol in _CAVEATS:
        log.warning("%s", _CAVEATS[run.protocol])
    if not run.verified:
        log.warning("%s is %s", run.entry, NOT_VERIFIED)
    if run.optimistic:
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
    run = choose_entry(Store(store), name, entry)
    _introduce(run)
    stored = run.predictions
    classes = run.cohort.classes
    people = {"person": stored.people, "label": np.array(classes)[stored.labels] if classes else stored.labels}
    tables = [
        pd.DataFrame(people | {"fold": fold, "repeat": repeat} | score_columns(scores, classes))
        for repeat, (fold, scores) in enumerate(zip(run.folds_by_repeat, stored.scores, strict=True), 1)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table if classes else table.drop(columns="predicted")  # A number's score is already its prediction.
