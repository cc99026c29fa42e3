"""Keep MLflow's UI up to date as a leaderboard, with saved views, ranks, descriptions and listed models.

Everything that is written here is derived from the runs.
"""

import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
from mlflow.entities import Metric

from suite.common.files import digest
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.tracking import descriptions, older
from suite.tracking.client import Forbidden
from suite.tracking.logged_models import log_model
from suite.tracking.questions import by_question, decimals, score_of, subject, target_of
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
from suite.tracking.views import SHORT_NAMES, ablation_tags, model_link, run_link, view_link, view_name, view_tags
from suite.tracking.writer import log_dataset, set_tags

log = logging.getLogger("suite")
Links = dict[str, str]  # addresses by their titles
NOTE = "mlflow.note.content"
# For each kind of analysis, the artifact that its link opens.
ANALYSES = {"report": "report.html", "comparison": "forest.png", "audit": "audit.json", "exploration": ""}
ANALYSES |= {"electrodes": "electrodes.png"}


def _note(tags: Mapping[str, str], text: str) -> dict[str, str]:
    """Return the tags that set a description to `text`, or none if the user wrote or edited the description."""
    if tags.get(NOTE) and digest(tags[NOTE]) != tags.get("suite.described"):
        return {}
    return {NOTE: text, "suite.described": digest(text)}


def _changed(tags: Mapping[str, str], wanted: Mapping[str, str]) -> dict[str, str]:
    """Return the wanted tags that are missing from `tags` or have another value there."""
    return {key: value for key, value in wanted.items() if tags.get(key) != value}


def _log_scores(store: Store, run: Any, entry: Any, model_id: str | None) -> None:
    """Log an entry's main scores under the short names that the saved views show."""
    row, now = entry_row(store, run), round(time.time() * 1000)
    score = target_of(entry).score
    places, short_names = 1 + decimals(score, score_of(entry)), SHORT_NAMES[score]
    # A score that is stored under its short name already keeps all its digits.
    values = {
        name: row[column] if name == f"test_{column}" else round(row[column], places)
        for name, column in short_names.items()
    }
    points = [Metric(name, value, now, 0, model_id) for name, value in values.items()]
    store.client.log_batch(run.info.run_id, points + older.corrected_intervals(run, row, now))


def _refresh_entry(store: Store, run: Any, entry: Any, board: pd.DataFrame, links: Links) -> None:
    """Bring the listed model, the short scores, the tags and the description of an entry's run up to date.

    `board` has the ranked entries of the same dataset and question.
    """
    experiment, tags = run.info.experiment_id, run.data.tags
    model_id = tags.get("suite.model", "")
    if entry.has_model and not model_id:
        try:
            model_id = log_model(store, experiment, entry)
        except Damaged as error:
            log.warning("%s on %s has no model. %s", entry.entry, entry.dataset, error)
    if not set(SHORT_NAMES[target_of(entry).score]) <= set(run.data.metrics):
        _log_scores(store, run, entry, model_id or None)
    if not (run.inputs and run.inputs.dataset_inputs):  # The first release did not log the dataset.
        log_dataset(store, entry.run_id, entry.dataset, entry.data)
    if not entry.trials:
        links = {"Leaderboard": links["Leaderboard"]}
    if model_id:
        links = links | {"Model": model_link(experiment, model_id)}
    wanted = {"suite.ranked": str(entry.run_id in board.run_id.values), "suite.intervals": INTERVALS}
    wanted["suite.board"] = view_name("leaderboard", entry.question)
    wanted |= {"suite.model": model_id} if model_id else {}
    set_tags(store, entry.run_id, _changed(tags, wanted | _note(tags, descriptions.of_entry(entry, board, links))))


def _links(store: Store, experiment: str, latest: Any) -> Links:
    """Return the links to one question's views and analyses. `latest` is the question's most recent entry.

    A test on another cohort has no trials of its own, and so no views of them.
    """
    views, data = ("leaderboard",) if latest.tested_on else ("leaderboard", "trials", "components"), latest.data
    links = {view.capitalize(): view_link([experiment], view, latest.question) for view in views}
    if latest_of_kind(store, [experiment], "ablation", data):
        links["Ablation"] = view_link([experiment], "ablation")
    for kind, artifact in ANALYSES.items():
        if run := latest_of_kind(store, [experiment], kind, data):
            shown = artifact if artifact and has_artifact(store, run.info.run_id, artifact) else ""
            links[kind.capitalize()] = run_link(experiment, run.info.run_id, shown)
    return links


def _refresh_experiment(
    store: Store, experiment: str, dataset: str, description: str, views: Mapping[str, str]
) -> None:
    """Bring the saved views and the description of a dataset's experiment up to date."""
    tags = store.client.get_experiment(experiment).tags
    wanted = ablation_tags() | dict(views) | {"suite.dataset": dataset} | _note(tags, description)
    for key, value in _changed(tags, wanted).items():
        store.client.set_experiment_tag(experiment, key, value)


def _refresh_dataset(store: Store, experiment: str, dataset: str, entries: pd.DataFrame, runs: list[Any]) -> None:
    """Bring each entry's run up to date, one question at a time, and then the dataset's experiment."""
    by_id, described, views = {run.info.run_id: run for run in runs}, [], dict[str, str]()
    entries = entries[entries.run_id.isin(by_id)]
    for question, of_question in by_question(entries):
        board, latest = held_out(current(of_question)), list(of_question.itertuples())[-1]
        links = _links(store, experiment, latest)
        for row in of_question.itertuples():
            _refresh_entry(store, by_id[row.run_id], row, board, links)
        other_searches = entries[(entries.question != question) & (entries.trials > 0)].run_id
        keys = sorted({by_id[run_id].data.tags.get("suite.key", "") for run_id in other_searches})
        views |= view_tags(question, target_of(latest), keys)
        described.append((latest, board, links))
    for run_id in by_id.keys() - set(entries.run_id):
        if by_id[run_id].data.tags.get("suite.ranked") == "True":  # The run was ranked, and has been damaged since.
            set_tags(store, run_id, {"suite.ranked": "False"})
    _refresh_experiment(store, experiment, dataset, descriptions.of_experiment(described), views)


def addresses(store: Store, experiments: Sequence[str]) -> dict[str, str]:
    """Return the links of each question's leaderboard and trials by their titles, the ordinary leaderboard first."""
    links, names = {}, store.experiments()  # On a server with accounts, a dataset may have several experiments.
    entries = read_entries(store, [names[key] for key in experiments])
    for question, of_question in by_question(entries):
        with_question = [key for key in experiments if names[key] in set(of_question.dataset)]
        links[subject("Leaderboard", question)] = view_link(with_question, "leaderboard", question)
        searched = set(of_question.dataset[of_question.tested_on.isna()])
        for dataset in dict.fromkeys(names[key] for key in with_question if names[key] in searched):
            of_dataset = [key for key in with_question if names[key] == dataset]
            for view, title in {"trials": "trials", "components": "components against score"}.items():
                links[f"{subject(dataset, question)}, {title}"] = view_link(of_dataset, view, question)
    return links


def refresh(store: Store, datasets: Sequence[str] = ()) -> list[str]:
    """Write whatever the UI lacks or shows out of date, and return the ids of the experiments that have entries.

    An experiment that the user may only read is left as it is.
    """
    shown = []
    with store.lock("browsing"):
        entries = read_entries(store, datasets)
        for experiment, dataset in chosen_experiments(store, datasets).items():
            of_dataset = entries[entries.dataset == dataset]
            runs = [] if of_dataset.empty else entry_runs(store, [experiment])
            shown += [experiment] if runs else []
            if not store.access.may_write(experiment):
                continue
            with suppress(Forbidden):  # Not every server tells its permissions beforehand.
                if runs:
                    _refresh_dataset(store, experiment, dataset, of_dataset, runs)
                elif store.runs([experiment], "tags.`suite.kind` = 'ablation'"):
                    link = f"[Ablation]({view_link([experiment], 'ablation')})"
                    _refresh_experiment(store, experiment, dataset, f"This dataset has no study yet. {link}", {})
    return sorted(shown, key=lambda experiment: (len(experiment), experiment))
