"""Scoring new recordings with a logged model."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError, suggest
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.pipeline.trained import TrainedModel
from suite.tracking.entries import Runs, by_question, choose, named, read_runs
from suite.tracking.models import is_model, open_model, run_id_in
from suite.tracking.reader import download_model, electrode_summary
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")


def _listed(recordings: Any) -> list[Any]:
    """Return the recordings as a list. A path, a table or an MNE object counts as one, although it has items."""
    is_mne = hasattr(recordings, "ch_names")
    is_one = is_mne or isinstance(recordings, str | pd.DataFrame) or not isinstance(recordings, Iterable)
    return [recordings] if is_one else list(recordings)


def _order(run: StoredRun) -> tuple[Any, ...]:
    """Put the ordinary study first, then one without a test cohort or a split, then a search, and then the latest."""
    return bool(run.question), run.is_elsewhere, not run.is_search, -run.scored


def _runs_of(model: str | Path | Dataset, runs: Runs) -> Runs:
    """Return the runs that a dataset, a card, a dataset's name or a run's id stands for."""
    if isinstance(model, Dataset):
        namesakes = [run for run in runs if run.dataset == model.name]
        questions = {run.question for run in namesakes if run.data == model.fingerprint}
        return [run for run in namesakes if run.question in questions] or namesakes
    by_name = [run for run in runs if run.dataset == str(model) or run.run_id == run_id_in(str(model))]
    return by_name or [run for run in runs if run.source == str(Path(model).resolve())]


def _chosen(store: Store, model: str | Path | Dataset | None, entry: str | None) -> StoredRun:
    """Return the run whose model is meant, and name the models of the dataset's other questions."""
    with_model = [run for run in read_runs(store) if run.has_model]
    if not with_model:
        raise UserError(f"There is no model in {store.folder}. Make one with 'eeg-suite run', or give --store.")
    runs = _runs_of(model, with_model) if model else with_model
    if not runs:
        given = model.name if isinstance(model, Dataset) else str(model)
        hint = suggest(given, {run.dataset for run in with_model})
        raise UserError(f"'{given}' is no dataset, run or folder with a model. {hint}")
    datasets = dict.fromkeys(run.dataset for run in runs)
    if len(datasets) > 1:
        raise UserError(f"Say which model, with --model. Choose from: {', '.join(datasets)}.")
    if entry and not named(runs, entry):
        raise UserError(f"There is no model of '{entry}' there. {suggest(entry, {run.entry for run in runs})}")
    runs = named(runs, entry) or runs
    chosen = choose(runs, order=_order)
    for of_question in by_question(runs).values():
        other = choose(of_question, order=_order)
        if other is not chosen:
            # Another card's model takes the same recordings and gives the same columns, so it is easy to mistake.
            level = logging.WARNING if other.asked == chosen.asked else logging.INFO
            log.log(level, "There is another model (%s): --model %s.", other.question or "two groups", other.run_id)
    return chosen


def _introduce(run: StoredRun) -> None:
    """Log what a model predicts, and how well it scored."""
    metric = "mean absolute error" if run.target else run.metric.label
    where = f"on the people of {run.tested_on}" if run.tested_on else "on held-out people"
    caveat = "optimistic, as it was chosen on these data" if run.optimistic else where
    asked = f" ({run.question})" if run.question else ""
    score = run.metric.text(*run.score)
    log.info("%s on %s%s, whose %s is %s, %s.", run.entry, run.dataset, asked, metric, score, caveat)


@own_session
def predict(
    recordings: Any,
    *,
    model: str | Path | Dataset | None = None,
    entry: str | None = None,
    card: str | Path | None = None,
    store: Place = None,
) -> pd.DataFrame:
    """Score new recordings with a study's model. This is for research only, and not for diagnosis.

    Parameters
    ----------
    recordings : path, mne.io.Raw, mne.Epochs, mne.Evoked, pandas.DataFrame or list of them
        Files, folders of files, or MNE objects. A model of a table of features takes tables with the same columns.
    model : str, path or Dataset, optional
        A dataset or its card, which stands for its latest study; a run's id; or a model's folder. Where a dataset has
        studies of several questions, its name stands for the ordinary study of two groups. By default, the store's
        only dataset. A model can run code, so load only models that you trust.
    entry : str, optional
        One of that dataset's entries, to use in place of its study.
    card : path, optional
        A card that says how to read the files. By default, the dataset.yaml beside them.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each ``recording``, with its ``score`` and what is ``predicted``. With several groups, each has a
        column ``score_NAME``. ``in_training`` marks a recording that the model was fitted on.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> scores = suite.predict("new-recordings/", model="sim-theta")  # doctest: +SKIP
    """
    recordings = _listed(recordings)
    if model and not isinstance(model, Dataset) and is_model(Path(model)):
        return open_model(Path(model)).predict(recordings, card)
    tracking = Store(store)
    run_id = run_id_in(str(model))
    if summary := electrode_summary(tracking, run_id):
        if entry:
            raise UserError(f"The run {run_id} is a set of electrodes, which has no entries. Leave out --entry.")
        log.info("%s", summary)
    else:
        run = _chosen(tracking, model, entry)
        _introduce(run)
        run_id = run.run_id
    with tempfile.TemporaryDirectory() as folder:
        trained = TrainedModel(download_model(tracking, run_id, folder))
    return trained.predict(recordings, card)
