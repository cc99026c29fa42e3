"""Scoring new recordings with a logged model."""

import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from suite.common.errors import UserError, suggest
from suite.common.places import Place
from suite.pipeline.trained import TrainedModel
from suite.tracking.models import ARTIFACT, DATA
from suite.tracking.reader import download, electrode_set, read_entries
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")


def _run_id(model: str | Path | None) -> str:
    return str(model).removeprefix("runs:/").removesuffix(f"/{ARTIFACT}")


def _chosen(store: Store, model: str | None, entry: str | None) -> pd.Series:
    kept = read_entries(store).query("has_model")
    if kept.empty:
        raise UserError(f"There is no model in {store.folder}. Make one with 'eeg-suite run', or give --store.")
    found = kept[(kept.dataset == model) | (kept.run_id == _run_id(model))] if model else kept
    if found.empty:
        raise UserError(f"'{model}' is no dataset, run or folder with a model. {suggest(model, kept.dataset)}")
    if found.dataset.nunique() > 1:
        raise UserError(f"Say which model, with --model. Choose from: {', '.join(found.dataset.unique())}.")
    if entry and entry not in found.entry.values:
        raise UserError(f"There is no model of '{entry}' there. {suggest(entry, found.entry)}")
    named = found[found.entry == entry] if entry else found
    is_plain = named.tested_on.isna() & named.split.isna()
    preferred = named.assign(is_ordinary=named.question == "", is_plain=is_plain, is_search=named.trials > 0)
    ranked = preferred.sort_values(["is_ordinary", "is_plain", "is_search", "scored"])
    for other in ranked.drop_duplicates("question", keep="last")[:-1].itertuples():
        log.info("There is another model (%s): --model %s.", other.question or "two groups", other.run_id)
    return ranked.iloc[-1]


def _introduce(row: pd.Series) -> None:
    """Say what a model predicts, and how well."""
    score = f"balanced accuracy is {row.balanced_accuracy:.2f} ({row.ci_low:.2f}-{row.ci_high:.2f})"
    if row.target:
        score = f"mean absolute error is {row.mae:.4g} ({row.ci_low:.4g}-{row.ci_high:.4g})"
    where = f"on the people of {row.tested_on}" if row.tested_on else "on held-out people"
    caveat = "optimistic, as it was chosen on these data" if row.optimistic else where
    asked = f" ({row.question})" if row.question else ""
    log.info("%s on %s%s, whose %s, %s.", row.entry, row.dataset, asked, score, caveat)


@own_session
def predict(
    recordings: str | Path | Sequence[str | Path],
    *,
    model: str | Path | None = None,
    entry: str | None = None,
    card: str | Path | None = None,
    store: Place = None,
) -> pd.DataFrame:
    """Score new recordings, a row for each. For research only, not for diagnosis.

    recordings: files or folders.
    model: a dataset's name for its latest study, a run's id, or a model's folder. Load only models that you trust.
        Where a dataset has studies of several questions, its name stands for the ordinary one of two groups.
    entry: one of that dataset's entries, in place of its study.
    card: says how to read the files. By default, the dataset.yaml beside them.
    """
    paths = [recordings] if isinstance(recordings, str | Path) else recordings
    if model and (Path(model) / "MLmodel").is_file():
        folder = Path(model) / "data" / DATA
        if not folder.is_dir():
            raise UserError(f"{model} is not a model of eeg-suite. Give the '{ARTIFACT}' folder of a study's run.")
        return TrainedModel(folder).predict(paths, card)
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
    return trained.predict(paths, card)
