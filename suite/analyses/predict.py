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
from suite.tracking.models import ARTIFACT, DATA
from suite.tracking.reader import download, electrode_set, read_entries
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")


def _listed(recordings: Any) -> list[Any]:
    """Return the recordings as a list. A path, a table or an MNE object counts as one, although it has items."""
    is_mne = hasattr(recordings, "ch_names")
    is_one = is_mne or isinstance(recordings, str | pd.DataFrame) or not isinstance(recordings, Iterable)
    return [recordings] if is_one else list(recordings)


def _run_id(model: str | Path | None) -> str:
    """Return the run's id from MLflow's address of a model, runs:/ID/model. Any other text is returned as it is."""
    return str(model).removeprefix("runs:/").removesuffix(f"/{ARTIFACT}")


def _chosen(store: Store, model: str | None, entry: str | None) -> pd.Series:
    """Return the row of the entry whose model is meant, and name the models of the dataset's other questions.

    The ordinary study is preferred, then one without a test cohort or a split, then a search, and then the latest.
    """
    with_model = read_entries(store).query("has_model")
    if with_model.empty:
        raise UserError(f"There is no model in {store.folder}. Make one with 'eeg-suite run', or give --store.")
    matching = (
        with_model[(with_model.dataset == model) | (with_model.run_id == _run_id(model))] if model else with_model
    )
    if matching.empty:
        raise UserError(f"'{model}' is no dataset, run or folder with a model. {suggest(model, with_model.dataset)}")
    if matching.dataset.nunique() > 1:
        raise UserError(f"Say which model, with --model. Choose from: {', '.join(matching.dataset.unique())}.")
    if entry and entry not in matching.entry.values:
        raise UserError(f"There is no model of '{entry}' there. {suggest(entry, matching.entry)}")
    named = matching[matching.entry == entry] if entry else matching
    is_plain = named.tested_on.isna() & named.split.isna()
    preferred = named.assign(is_ordinary=named.question == "", is_plain=is_plain, is_search=named.trials > 0)
    ranked = preferred.sort_values(["is_ordinary", "is_plain", "is_search", "scored"])
    for other in ranked.drop_duplicates("question", keep="last")[:-1].itertuples():
        log.info("There is another model (%s): --model %s.", other.question or "two groups", other.run_id)
    return ranked.iloc[-1]


def _introduce(row: pd.Series) -> None:
    """Log what a model predicts, and how well it scored."""
    score = f"balanced accuracy is {row.balanced_accuracy:.2f} ({row.ci_low:.2f}-{row.ci_high:.2f})"
    if row.target:
        score = f"mean absolute error is {row.mae:.4g} ({row.ci_low:.4g}-{row.ci_high:.4g})"
    where = f"on the people of {row.tested_on}" if row.tested_on else "on held-out people"
    caveat = "optimistic, as it was chosen on these data" if row.optimistic else where
    asked = f" ({row.question})" if row.question else ""
    log.info("%s on %s%s, whose %s, %s.", row.entry, row.dataset, asked, score, caveat)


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
    recordings : path, mne.io.Raw, mne.Epochs, pandas.DataFrame or list of them
        Files, folders of files, or MNE objects. A model of a table of features takes tables with the same columns.
    model : str, path or Dataset, optional
        A dataset, which stands for its latest study; a run's id; or a model's folder. Where a dataset has studies of
        several questions, it stands for the ordinary study of two groups. By default, the store's only dataset. A
        model can run code, so load only models that you trust.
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
    if isinstance(model, Dataset):
        model = model.name
    elif model and (Path(model) / "MLmodel").is_file():
        folder = Path(model) / "data" / DATA
        if not folder.is_dir():
            raise UserError(f"{model} is not a model of eeg-suite. Give the '{ARTIFACT}' folder of a study's run.")
        return TrainedModel(folder).predict(recordings, card)
    tracking = Store(store)
    if run := electrode_set(tracking, run_id := _run_id(model)):
        if entry:
            raise UserError(f"The run {run_id} is a set of electrodes, which has no entries. Leave out --entry.")
        log.info("%s", run.data.tags.get("suite.summary", run.info.run_name))
    else:
        row = _chosen(tracking, str(model) if model else None, entry)
        _introduce(row)
        run_id = row.run_id
    with tempfile.TemporaryDirectory() as temporary:
        trained = TrainedModel(download(tracking, run_id, f"{ARTIFACT}/data/{DATA}", temporary))
    return trained.predict(recordings, card)
