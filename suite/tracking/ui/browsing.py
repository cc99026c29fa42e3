"""Keep MLflow's UI up to date as a leaderboard, with saved views, ranks, descriptions and listed models.

Everything that is written here is derived from the runs.
"""

import logging
import math
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from mlflow.entities import Metric, Run, ViewType

from suite.common.files import digest
from suite.common.interrupts import uninterrupted
from suite.engine.folds import FINAL
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.tracking import older
from suite.tracking.client import Forbidden, pages
from suite.tracking.entries import Runs, as_stored, by_question, current, grouped, held_out, read_runs
from suite.tracking.names import RunKind, Tag, has_tag
from suite.tracking.reader import Damaged, chosen_experiments, entry_runs, has_artifact, scored_on
from suite.tracking.store import FORMAT, Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.ui import descriptions
from suite.tracking.ui.logged_models import describe_versions, listed_models, log_model, registered_versions
from suite.tracking.ui.views import (
    SCORE_ON_EVERYBODY,
    SHORT_NAMES,
    TRIAL_NUMBER,
    View,
    ablation_view,
    leaderboard_view,
    model_link,
    run_link,
    trial_views,
    view_name,
)
from suite.tracking.writer import MAX_TEXT, log_dataset, set_tags

log = logging.getLogger("suite")
Links = dict[str, str]  # addresses by their titles
# The link to an analysis opens the figure that is named after it, or for these kinds another file.
_OPENED = {"report": "report.html", "comparison": "forest.png"}
_NO_ANALYSES = (RunKind.STUDY, RunKind.ENTRY, RunKind.SUPERSEDED, RunKind.ELECTRODE_SET)


def _note(tags: Mapping[str, str], text: str) -> dict[str, str]:
    """Return the tags that set a description to `text`, or none if the user wrote or edited the description."""
    if tags.get(Tag.NOTE) and digest(tags[Tag.NOTE]) != tags.get(Tag.DESCRIBED):
        return {}
    text = text[:MAX_TEXT]
    return {Tag.NOTE: text, Tag.DESCRIBED: digest(text)}


def _changed(tags: Mapping[str, str], wanted: Mapping[str, str]) -> dict[str, str]:
    """Return the wanted tags that are missing from `tags` or have another value there."""
    return {key: value for key, value in wanted.items() if tags.get(key) != value}


def _log_scores(entry: StoredRun, model_id: str | None) -> None:
    """Log an entry's main scores under the short names that the saved views show, unless it has them."""
    run = entry.mlflow_run
    scores = {short: getattr(entry, name) for name, short in SHORT_NAMES.items()}
    scores = {short: value for short, value in scores.items() if not math.isnan(value)}
    if scores.keys() <= run.data.metrics.keys():
        return
    now = round(time.time() * 1000)
    places = 1 + entry.metric.decimals(entry.score.value)
    # A score that is stored under its short name already keeps all its digits.
    points = [
        Metric(short, run.data.metrics.get(short, round(value, places)), now, 0, model_id)
        for short, value in scores.items()
    ]
    entry.store.client.log_batch(entry.run_id, points + older.corrected_intervals(run, entry.measured, now))


def _upgrade_trials(entry: StoredRun) -> None:
    """Give the trials of an earlier release the metrics by which they are sorted.

    Those of the search on everybody have their score once more, or NaN if they were pruned, which puts them first.
    """
    now = round(time.time() * 1000)
    for trial in entry.store.runs([entry.experiment], has_tag(Tag.PARENT, entry.run_id)):
        wanted = {}
        if number := re.search(r"#(\d+):", trial.info.run_name):
            wanted[TRIAL_NUMBER] = float(number[1])
        if trial.data.tags.get(Tag.SEARCH) == FINAL:
            wanted[SCORE_ON_EVERYBODY] = trial.data.metrics.get("cv_score", math.nan)
        if missing := [Metric(name, value, now, 0) for name, value in wanted.items() if name not in trial.data.metrics]:
            entry.store.client.log_batch(trial.info.run_id, missing)


def _has_older_trials(entry: StoredRun) -> bool:
    """Say whether an entry's trials may come from an earlier release, as those of an extended study may."""
    older_ones = f"{has_tag(Tag.PARENT, entry.run_id)} AND tags.`{Tag.FORMAT}` != '{FORMAT}'"
    return bool(entry.store.client.search_runs([entry.experiment], older_ones, max_results=1))


def _complete(entry: StoredRun) -> str:
    """Log whichever of an entry's listed model, short scores and dataset is missing, and return the model's id."""
    run = entry.mlflow_run
    model_id = run.data.tags.get(Tag.MODEL, "")
    if entry.has_model and not model_id:
        try:
            model_id = log_model(entry.store, entry.experiment, entry)
        except Damaged as error:
            log.warning("%s on %s has no model. %s", entry.entry, entry.dataset, error)
    _log_scores(entry, model_id or None)
    if not (run.inputs and run.inputs.dataset_inputs):  # The first release did not log the dataset.
        log_dataset(entry.store, entry.run_id, entry.dataset, entry.data)
    return model_id


def _has_trials(entry: StoredRun) -> bool:
    """Say whether an entry's run has trials as its children. A run that was superseded has handed them on."""
    return entry.has_own_trials and entry.mlflow_run.data.tags.get(Tag.KIND) != RunKind.SUPERSEDED


def _links_to(views: Mapping[str, View], experiment: str) -> Links:
    return {title: view.link(experiment) for title, view in views.items()}


def _analysis_links(store: Store, experiment: str, data: str) -> Links:
    """Return the links to the latest analysis of each kind on the data with this fingerprint."""
    latest = {run.data.tags[Tag.KIND]: run.info.run_id for run in reversed(scored_on(store, [experiment], data))}
    links = {}
    for kind, run_id in sorted(latest.items()):
        title = kind.replace("_", " ").capitalize()
        if kind == RunKind.ABLATION:
            links[title] = ablation_view().link(experiment)
        elif kind not in _NO_ANALYSES:
            artifact = _OPENED.get(kind, f"{kind}.png")
            links[title] = run_link(experiment, run_id, artifact if has_artifact(store, run_id, artifact) else "")
    return links


def _refresh_entry(entry: StoredRun, peers: Runs, is_ranked: bool, analyses: Links) -> dict[str, str]:
    """Bring an entry's run up to date, and return the description of its listed model by that model's id.

    `peers` has the latest held-out result of each entry with the same data and question.
    """
    tags = entry.mlflow_run.data.tags
    has_trials = _has_trials(entry)
    model_id = _complete(entry)
    links = {"Leaderboard": leaderboard_view(entry.question, entry.metric).link(entry.experiment)}
    if has_trials:
        links |= _links_to(trial_views(entry.run_id), entry.experiment)
    wanted = {
        Tag.RANKED: str(is_ranked),
        Tag.INTERVALS: INTERVALS,
        Tag.BOARD: view_name("leaderboard", entry.question),
    }
    to_model = {}
    if model_id:
        wanted[Tag.MODEL] = model_id
        to_model["Model"] = model_link(entry.experiment, model_id)
    if caveats := descriptions.caveats(entry, peers):
        wanted[Tag.CAVEAT] = ", ".join(caveats)
    elif Tag.CAVEAT in tags:  # An empty tag would leave an empty column.
        entry.store.client.delete_tag(entry.run_id, Tag.CAVEAT)
    wanted |= _note(tags, descriptions.of_entry(entry, peers, is_ranked, links | to_model | analyses, has_trials))
    set_tags(entry.store, entry.run_id, _changed(tags, wanted))
    if not model_id:
        return {}
    return {model_id: descriptions.of_entry(entry, peers, is_ranked, links | analyses, has_trials)}


def _describe_models(store: Store, experiment: str, texts: Mapping[str, str]) -> None:
    """Set the descriptions of an experiment's listed models, which `texts` gives by the models' ids."""
    for model_id, model in listed_models(store, experiment).items():
        if model_id in texts and (tags := _changed(model.tags, _note(model.tags, texts[model_id]))):
            store.client.set_logged_model_tags(model_id, tags)


def _unrank_deleted(store: Store, experiment: str, ranked: Runs) -> None:
    """Take the rank from each deleted run whose entry has another ranked result, in case the user restores the run.

    MLflow refuses to tag a deleted run, so the run is restored for that moment.
    """
    taken = {(entry.asked, entry.entry) for entry in ranked}
    for run in list(pages(store.client.search_runs, [experiment], has_tag(Tag.RANKED, "True"), ViewType.DELETED_ONLY)):
        run_id = run.info.run_id
        tags = run.data.tags
        if (tags.get(Tag.QUESTION, ""), tags.get(Tag.ENTRY)) not in taken:
            continue
        with suppress(Forbidden), uninterrupted():  # A server may let a user write, but not restore.
            store.client.restore_run(run_id)
            try:
                set_tags(store, run_id, {Tag.RANKED: "False"} | _note(tags, descriptions.REPLACED))
            finally:
                store.client.delete_run(run_id)


def _refresh_experiment(store: Store, experiment: str, description: str, views: Sequence[View]) -> None:
    """Bring the saved views and the description of a dataset's experiment up to date."""
    stored = store.client.get_experiment(experiment)
    wanted = {view.tag: view.stored(stored.creation_time or 0) for view in [*views, ablation_view()]}
    wanted |= {Tag.DATASET: stored.tags.get(Tag.DATASET, stored.name)} | _note(stored.tags, description)
    for key, value in _changed(stored.tags, wanted).items():
        store.client.set_experiment_tag(experiment, key, value)


def _latest_trial_views(question: str, entries: Runs) -> dict[str, View]:
    """Return the views of the trials of a question's latest search, given one dataset's entries."""
    searches = [entry for entry in [*entries, *held_out(current(entries))] if entry.has_own_trials]
    return trial_views(searches[-1].run_id, question) if searches else {}


def _refresh_dataset(
    store: Store, experiment: str, entries: Runs, found: Sequence[Run], versions: Sequence[Any]
) -> None:
    """Bring each entry's run up to date, one question at a time, and then the dataset's models and experiment.

    `found` has all the experiment's runs of entries, including those that are too damaged to be among `entries`.
    `versions` has the registered versions of all models.
    """
    ranked = held_out(current(entries))
    analyses = {data: _analysis_links(store, experiment, data) for data in {entry.data for entry in entries}}
    described = []
    views: list[View] = []
    model_texts: dict[str, str] = {}
    for question, of_question in by_question(entries).items():
        for data, of_data in grouped(of_question, lambda entry: entry.data).items():
            peers = held_out(current(of_data))
            for entry in of_data:
                model_texts |= _refresh_entry(entry, peers, entry in ranked, analyses[data])
                describe_versions(entry, peers, versions)
        latest = of_question[-1]
        leaderboard = leaderboard_view(question, latest.metric)
        own_views = {"Leaderboard": leaderboard} | _latest_trial_views(question, of_question)
        views += own_views.values()
        links = _links_to(own_views, experiment)
        board = [entry for entry in ranked if entry.question == question]
        described.append(descriptions.Question(latest, board, links | analyses[latest.data]))
    stored_tags = store.client.get_experiment(experiment).tags
    for entry in filter(_has_trials, entries):
        views += trial_views(entry.run_id).values()
        # A scored run gains no more trials, so once is enough. No earlier release had the last of these views.
        if views[-1].tag not in stored_tags and _has_older_trials(entry):
            _upgrade_trials(entry)
    readable = {entry.run_id for entry in entries}
    for run in found:
        if run.info.run_id not in readable and run.data.tags.get(Tag.RANKED) == "True":
            set_tags(store, run.info.run_id, {Tag.RANKED: "False"})
    _unrank_deleted(store, experiment, ranked)
    _describe_models(store, experiment, model_texts)
    _refresh_experiment(store, experiment, descriptions.of_experiment(described), views)


def _by_age(experiment: str) -> tuple[int, str]:
    """Return a key that sorts experiments' ids as numbers."""
    return len(experiment), experiment


def addresses(store: Store) -> list[tuple[str, str]]:
    """Return the titles and the links of the leaderboard and the trials of each dataset and question."""
    found = []
    for question, entries in by_question(read_runs(store)).items():
        # On a server with accounts, a dataset may have several experiments.
        by_experiment = grouped(entries, lambda entry: entry.experiment)
        for experiment in sorted(by_experiment, key=_by_age):
            own = by_experiment[experiment]
            views = {"Leaderboard": leaderboard_view(question, own[0].metric)} | _latest_trial_views(question, own)
            found += [(f"{own[0].title}, {title.lower()}", view.link(experiment)) for title, view in views.items()]
    return found


def refresh(store: Store, datasets: Sequence[str] = ()) -> list[str]:
    """Write whatever the UI lacks or shows out of date, and return the ids of the experiments that have entries.

    An experiment that the user may only read is left as it is.
    """
    with store.lock("browsing"):
        names = chosen_experiments(store, datasets)
        found = entry_runs(store, list(names))
        by_experiment = grouped(as_stored(store, found, names), lambda entry: entry.experiment)
        versions = registered_versions(store) if found else []
        for experiment in filter(store.access.may_write, names):
            with suppress(Forbidden):  # Not every server tells its permissions beforehand.
                if experiment in by_experiment:
                    own = [run for run in found if run.info.experiment_id == experiment]
                    _refresh_dataset(store, experiment, by_experiment[experiment], own, versions)
                elif store.runs([experiment], has_tag(Tag.KIND, RunKind.ABLATION)):
                    link = f"[Ablation]({ablation_view().link(experiment)})"
                    _refresh_experiment(store, experiment, f"This dataset has no study yet. {link}", [])
    return sorted(by_experiment, key=_by_age)
