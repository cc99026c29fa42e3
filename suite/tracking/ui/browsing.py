"""Keep MLflow's UI up to date as a leaderboard, with saved views, ranks, descriptions and listed models.

Everything that is written here is derived from the runs.
"""

import logging
import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd
from mlflow.entities import Metric, ViewType

from suite.common.files import digest
from suite.common.interrupts import uninterrupted
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.tracking import older
from suite.tracking.client import Forbidden, pages
from suite.tracking.questions import by_question, decimals, first, latest_search, score_of, subject, target_of
from suite.tracking.reader import (
    SUPERSEDED,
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
from suite.tracking.ui import descriptions
from suite.tracking.ui.logged_models import listed_models, log_model
from suite.tracking.ui.views import (
    CAVEAT,
    SCORE_ON_EVERYBODY,
    SHORT_NAMES,
    View,
    ablation_view,
    latest_trials_view,
    leaderboard_view,
    model_link,
    run_link,
    trials_view,
    view_name,
)
from suite.tracking.writer import MAX_TEXT, PARENT, log_dataset, set_tags

log = logging.getLogger("suite")
Links = dict[str, str]  # addresses by their titles
NOTE = "mlflow.note.content"
_RANKED = "tags.`suite.ranked` = 'True'"
# For each kind of analysis, the artifact that its link opens.
ANALYSES = {"report": "report.html", "comparison": "forest.png", "audit": "audit.json", "exploration": ""}
ANALYSES |= {"electrodes": "electrodes.png"}


def _note(tags: Mapping[str, str], text: str) -> dict[str, str]:
    """Return the tags that set a description to `text`, or none if the user wrote or edited the description."""
    if tags.get(NOTE) and digest(tags[NOTE]) != tags.get("suite.described"):
        return {}
    text = text[:MAX_TEXT]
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
    values = {name: run.data.metrics.get(name, round(row[column], places)) for name, column in short_names.items()}
    points = [Metric(name, value, now, 0, model_id) for name, value in values.items()]
    store.client.log_batch(run.info.run_id, points + older.corrected_intervals(run, row, now))


def _sort_trials(store: Store, run: Any) -> None:
    """Give the trials of an entry's search on everybody the metric by which the view of its trials puts them first.

    A pruned trial has no score and gets NaN, which MLflow sorts after the numbers and before the runs that lack it.
    """
    now = round(time.time() * 1000)
    children = f"tags.`{PARENT}` = '{run.info.run_id}' AND tags.`suite.search` = 'final'"
    for trial in store.runs([run.info.experiment_id], children):
        if SCORE_ON_EVERYBODY not in trial.data.metrics:
            score = trial.data.metrics.get("cv_score", math.nan)
            store.client.log_batch(trial.info.run_id, [Metric(SCORE_ON_EVERYBODY, score, now, 0)])


def _complete(store: Store, run: Any, entry: Any) -> str:
    """Log whichever of an entry's listed model, short scores and dataset is missing, and return the model's id."""
    model_id = run.data.tags.get("suite.model", "")
    if entry.has_model and not model_id:
        try:
            model_id = log_model(store, run.info.experiment_id, entry)
        except Damaged as error:
            log.warning("%s on %s has no model. %s", entry.entry, entry.dataset, error)
    if not set(SHORT_NAMES[target_of(entry).score]) <= set(run.data.metrics):
        _log_scores(store, run, entry, model_id or None)
    if not (run.inputs and run.inputs.dataset_inputs):  # The first release did not log the dataset.
        log_dataset(store, entry.run_id, entry.dataset, entry.data)
    return model_id


def _has_trials(run: Any, entry: Any) -> bool:
    """Say whether an entry's run has trials as its children. A run that was superseded has handed them on."""
    return bool(entry.trials) and not entry.tested_on and run.data.tags.get("suite.kind") != SUPERSEDED


def _trial_links(experiment: str, view: View) -> Links:
    return {"Trials": view.link([experiment]), "Components": view.link([experiment], as_chart=True)}


def _analysis_links(store: Store, experiment: str, data: str) -> Links:
    """Return the links to the latest analysis of each kind on the data with this fingerprint."""
    links = {}
    if latest_of_kind(store, [experiment], "ablation", data):
        links["Ablation"] = ablation_view().link([experiment])
    for kind, artifact in ANALYSES.items():
        if run := latest_of_kind(store, [experiment], kind, data):
            shown = artifact if artifact and has_artifact(store, run.info.run_id, artifact) else ""
            links[kind.capitalize()] = run_link(experiment, run.info.run_id, shown)
    return links


def _refresh_entry(
    store: Store, run: Any, entry: Any, peers: pd.DataFrame, is_ranked: bool, analyses: Links
) -> dict[str, str]:
    """Bring an entry's run up to date, and return the description of its listed model by that model's id.

    `peers` has the latest held-out result of each entry with the same data and question.
    """
    experiment, tags, has_trials = run.info.experiment_id, run.data.tags, _has_trials(run, entry)
    model_id = _complete(store, run, entry)
    links = {"Leaderboard": leaderboard_view(entry.question, target_of(entry)).link([experiment])}
    links |= _trial_links(experiment, trials_view(entry.run_id)) if has_trials else {}
    all_links = links | ({"Model": model_link(experiment, model_id)} if model_id else {}) | analyses
    wanted = {"suite.ranked": str(is_ranked), "suite.intervals": INTERVALS}
    wanted["suite.board"] = view_name("leaderboard", entry.question)
    wanted |= {"suite.model": model_id} if model_id else {}
    if caveat := descriptions.caveat(entry, peers):
        wanted[CAVEAT] = caveat
    elif CAVEAT in tags:  # An empty tag would leave an empty column.
        store.client.delete_tag(entry.run_id, CAVEAT)
    wanted |= _note(tags, descriptions.of_entry(entry, peers, is_ranked, all_links, has_trials))
    set_tags(store, entry.run_id, _changed(tags, wanted))
    if not model_id:
        return {}
    return {model_id: descriptions.of_entry(entry, peers, is_ranked, links | analyses, has_trials)}


def _describe_models(store: Store, experiment: str, texts: Mapping[str, str]) -> None:
    """Set the descriptions of an experiment's listed models, which `texts` gives by the models' ids."""
    for model_id, model in listed_models(store, experiment).items():
        if model_id in texts and (tags := _changed(model.tags, _note(model.tags, texts[model_id]))):
            store.client.set_logged_model_tags(model_id, tags)


def _unrank_deleted(store: Store, experiment: str, ranked: pd.DataFrame) -> None:
    """Take the rank from each deleted run whose entry has another ranked result, in case the user restores the run.

    MLflow refuses to tag a deleted run, so the run is restored for that moment.
    """
    taken = set(zip(ranked.question, ranked.entry, strict=True))
    for run in list(pages(store.client.search_runs, [experiment], _RANKED, ViewType.DELETED_ONLY)):
        run_id, tags = run.info.run_id, older.upgraded_tags(run.data.tags)
        if (tags["suite.question"], tags.get("suite.entry")) not in taken:
            continue
        with suppress(Forbidden), uninterrupted():  # A server may let a user write, but not restore.
            store.client.restore_run(run_id)
            try:
                set_tags(store, run_id, {"suite.ranked": "False"} | _note(tags, descriptions.REPLACED))
            finally:
                store.client.delete_run(run_id)


def _refresh_experiment(store: Store, experiment: str, dataset: str, description: str, views: Sequence[View]) -> None:
    """Bring the saved views and the description of a dataset's experiment up to date."""
    stored = store.client.get_experiment(experiment)
    wanted = {view.tag: view.stored(stored.creation_time or 0) for view in [*views, ablation_view()]}
    wanted |= {"suite.dataset": dataset} | _note(stored.tags, description)
    for key, value in _changed(stored.tags, wanted).items():
        store.client.set_experiment_tag(experiment, key, value)


def _question_views(question: str, entries: pd.DataFrame) -> tuple[View, View | None]:
    """Return the views of a question's leaderboard and of its latest search's trials, given one dataset's entries."""
    search = latest_search(held_out(current(entries))) or latest_search(entries)
    trials = latest_trials_view(question, search.run_id) if search else None
    return leaderboard_view(question, target_of(first(entries))), trials


def _refresh_dataset(store: Store, experiment: str, dataset: str, entries: pd.DataFrame, runs: list[Any]) -> None:
    """Bring each entry's run up to date, one question at a time, and then the dataset's models and experiment."""
    by_id, described, views, model_texts = {run.info.run_id: run for run in runs}, [], [], dict[str, str]()
    entries = entries[entries.run_id.isin(by_id)]
    ranked = held_out(current(entries))
    analyses = {data: _analysis_links(store, experiment, data) for data in set(entries.data)}
    for question, of_question in by_question(entries):
        for data, of_data in of_question.groupby("data"):
            peers = held_out(current(of_data))
            for row in of_data.itertuples():
                is_ranked = row.run_id in ranked.run_id.values
                model_texts |= _refresh_entry(store, by_id[row.run_id], row, peers, is_ranked, analyses[data])
        leaderboard, trials = _question_views(question, of_question)
        views += [leaderboard, trials] if trials else [leaderboard]
        latest = list(of_question.itertuples())[-1]
        links = {"Leaderboard": leaderboard.link([experiment])} | (_trial_links(experiment, trials) if trials else {})
        described.append((latest, ranked[ranked.question == question], links | analyses[latest.data]))
    stored_tags = store.client.get_experiment(experiment).tags
    for row in entries.itertuples():
        if _has_trials(by_id[row.run_id], row):
            views.append(view := trials_view(row.run_id))
            if view.tag not in stored_tags:  # A scored run gains no more trials, so once is enough.
                _sort_trials(store, by_id[row.run_id])
    for run_id in by_id.keys() - set(entries.run_id):
        if by_id[run_id].data.tags.get("suite.ranked") == "True":  # The run was ranked, and has been damaged since.
            set_tags(store, run_id, {"suite.ranked": "False"})
    _unrank_deleted(store, experiment, ranked)
    _describe_models(store, experiment, model_texts)
    _refresh_experiment(store, experiment, dataset, descriptions.of_experiment(described), views)


class Address(NamedTuple):
    """A view of some experiments that `eeg-suite ui` links to."""

    title: str
    view: View
    experiments: list[str]
    as_chart: bool = False
    is_main: bool = False  # whether it is the leaderboard of the ordinary study of two groups

    @property
    def link(self) -> str:
        """The link, relative to the UI's front page."""
        return self.view.link(self.experiments, self.as_chart)


def _by_age(experiment: str) -> tuple[int, str]:
    """Return a key that sorts experiments' ids as numbers."""
    return len(experiment), experiment


def addresses(store: Store) -> list[Address]:
    """Return the addresses of each question's leaderboard and trials, the ordinary leaderboard first."""
    entries, found = read_entries(store), []
    # On a server with accounts, a dataset may have several experiments.
    experiment_of = {run.info.run_id: run.info.experiment_id for run in entry_runs(store, list(store.experiments()))}
    for question, of_question in by_question(entries[entries.run_id.isin(experiment_of)]):
        homes = of_question.run_id.map(experiment_of)
        experiments, board = sorted(set(homes), key=_by_age), leaderboard_view(question, target_of(first(of_question)))
        found.append(Address(subject("Leaderboard", question), board, experiments, is_main=not question))
        for experiment in experiments:
            of_experiment = of_question[homes == experiment]
            _, trials = _question_views(question, of_experiment)
            if trials:
                name = subject(first(of_experiment).dataset, question)
                found.append(Address(f"{name}, trials", trials, [experiment]))
                found.append(Address(f"{name}, components against score", trials, [experiment], as_chart=True))
    return found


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
                    link = f"[Ablation]({ablation_view().link([experiment])})"
                    _refresh_experiment(store, experiment, dataset, f"This dataset has no study yet. {link}", [])
    return sorted(shown, key=_by_age)
