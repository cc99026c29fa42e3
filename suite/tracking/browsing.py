"""What makes MLflow's UI a leaderboard: views, marks, descriptions and models. All of it follows from the runs."""

import logging
import time
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from mlflow.entities import Metric

from suite.common.files import digest
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.tracking import descriptions
from suite.tracking.logged_models import log_model
from suite.tracking.reader import (
    Damaged,
    chosen_experiments,
    current,
    entry_row,
    entry_runs,
    has_artifact,
    held_out,
    latest_of_kind,
    read_entries,
)
from suite.tracking.store import Store
from suite.tracking.views import SHORT_NAMES, model_link, run_link, view_link, view_tags
from suite.tracking.writer import log_dataset, set_tags

log = logging.getLogger("suite")
Links = dict[str, str]
NOTE = "mlflow.note.content"
ANALYSES = {"report": "report.html", "comparison": "forest.png", "audit": "audit.json", "exploration": ""}
ANALYSES |= {"electrodes": "electrodes.png"}


def _note(tags: Mapping[str, str], text: str) -> dict[str, str]:
    """A description that the user wrote or edited stays."""
    if tags.get(NOTE) and digest(tags[NOTE]) != tags.get("suite.described"):
        return {}
    return {NOTE: text, "suite.described": digest(text)}


def _changed(tags: Mapping[str, str], wanted: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in wanted.items() if tags.get(key) != value}


def _log_scores(store: Store, run: Any, model_id: str | None) -> None:
    """Under short names; and for a run of format 1, the corrected intervals as a second step."""
    row, now = entry_row(store, run), round(time.time() * 1000)
    points = [Metric(name, round(row[own], 3), now, 0, model_id) for name, own in SHORT_NAMES.items() if own in row]
    if run.data.tags.get("suite.intervals") != INTERVALS:
        limits = [name for name in run.data.metrics if name.startswith("test_") and name.endswith(("_low", "_high"))]
        points += [Metric(name, row[name.removeprefix("test_")], now, 1) for name in limits]
    store.client.log_batch(run.info.run_id, points)


def _refresh_entry(store: Store, run: Any, entry: Any, board: pd.DataFrame, links: Links) -> None:
    experiment, tags = run.info.experiment_id, run.data.tags
    model_id = tags.get("suite.model", "")
    if entry.has_model and not model_id:
        try:
            model_id = log_model(store, experiment, entry)
        except Damaged as error:
            log.warning("%s on %s has no model. %s", entry.entry, entry.dataset, error)
    if not set(SHORT_NAMES) <= set(run.data.metrics):
        _log_scores(store, run, model_id or None)
    if not (run.inputs and run.inputs.dataset_inputs):
        log_dataset(store, entry.run_id, entry.dataset, entry.data)
    if not entry.trials:
        links = {"Leaderboard": links["Leaderboard"]}
    if model_id:
        links = links | {"Model": model_link(experiment, model_id)}
    wanted = {"suite.ranked": str(entry.run_id in board.run_id.values), "suite.intervals": INTERVALS}
    wanted |= {"suite.model": model_id} if model_id else {}
    set_tags(store, entry.run_id, _changed(tags, wanted | _note(tags, descriptions.of_entry(entry, board, links))))


def _links(store: Store, experiment: str, data: str) -> Links:
    links = {view.capitalize(): view_link([experiment], view) for view in ("leaderboard", "trials", "components")}
    if latest_of_kind(store, [experiment], "ablation", data):
        links["Ablation"] = view_link([experiment], "ablation")
    for kind, artifact in ANALYSES.items():
        if run := latest_of_kind(store, [experiment], kind, data):
            shown = artifact if artifact and has_artifact(store, run.info.run_id, artifact) else ""
            links[kind.capitalize()] = run_link(experiment, run.info.run_id, shown)
    return links


def _refresh_experiment(store: Store, experiment: str, dataset: str, description: str) -> None:
    tags = store.client.get_experiment(experiment).tags
    wanted = view_tags() | {"suite.dataset": dataset} | _note(tags, description)
    for key, value in _changed(tags, wanted).items():
        store.client.set_experiment_tag(experiment, key, value)


def refresh(store: Store, datasets: Sequence[str] = ()) -> list[str]:
    """Write what is missing or out of date. Returns the experiments that have entries."""
    shown = []
    with store.lock("browsing"):
        entries = read_entries(store, datasets)
        for experiment, dataset in chosen_experiments(store, datasets).items():
            own = entries[entries.dataset == dataset]
            rows, board = {row.run_id: row for row in own.itertuples()}, held_out(current(own))
            if not rows or not (runs := entry_runs(store, [experiment])):
                if store.runs([experiment], "tags.`suite.kind` = 'ablation'"):
                    link = f"[Ablation]({view_link([experiment], 'ablation')})"
                    _refresh_experiment(store, experiment, dataset, f"This dataset has no study yet. {link}")
                continue
            latest = list(rows.values())[-1]
            links = _links(store, experiment, latest.data)
            for run in runs:
                if run.info.run_id in rows:
                    _refresh_entry(store, run, rows[run.info.run_id], board, links)
                elif run.data.tags.get("suite.ranked") == "True":  # it is damaged
                    set_tags(store, run.info.run_id, {"suite.ranked": "False"})
            _refresh_experiment(store, experiment, dataset, descriptions.of_experiment(latest, board, links))
            shown.append(experiment)
    return sorted(shown, key=lambda experiment: (len(experiment), experiment))
