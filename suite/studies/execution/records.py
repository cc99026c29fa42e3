"""Build the tags, metrics and artifacts that are written to MLflow about an entry and its trials."""

import importlib.metadata
import json
import platform
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.files import digest
from suite.common.text import to_csv
from suite.common.yamlfile import to_yaml
from suite.datasets.manifest import TESTED_NAME
from suite.datasets.overlap import summary_of
from suite.engine.fits import State
from suite.evaluation.confounds import suspects
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.targets import Target
from suite.figures.scores import entry_figures, history_figure
from suite.figures.style import png
from suite.pipeline.trained import channels_of, save, score_columns
from suite.spaces.loading import fixed_space
from suite.spaces.paper import MARKS
from suite.spaces.space import Space
from suite.studies.entry import FINAL, Entry, Result
from suite.studies.execution.design import design_of
from suite.studies.execution.journal import Trial
from suite.tracking import older
from suite.tracking.baselines import Baseline
from suite.tracking.models import DATA, wrap
from suite.tracking.questions import subject
from suite.tracking.writer import Record

EVERY_SEARCH = "every search"
LONGEST_NAME = 200  # characters in the name of a run
LONGEST_TAG = 5000  # characters that every MLflow server keeps
_LIBRARIES = "eeg-suite numpy scipy scikit-learn pandas mne antropy numba optuna mlflow pyriemann autoreject"
_LIBRARIES += " imbalanced-learn deap xgboost xgboost-cpu torch torchvision timm"


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of the installed libraries that can affect a result."""
    installed = {"python": platform.python_version()}
    for library in _LIBRARIES.split():
        with suppress(importlib.metadata.PackageNotFoundError):
            installed[library] = importlib.metadata.version(library)
    return installed


def _marks(entry: Entry) -> dict[str, str]:
    """Return the tags that an entry and its trials share: the protocol, and whether the data are simulated."""
    return {
        "suite.protocol": entry.protocol,
        "suite.simulated": str(entry.dataset.simulated or entry.scored_on.simulated),
    }


def entry_record(entry: Entry) -> Record:
    """Return what is known about an entry's run before it is computed."""
    space, dataset = entry.space, entry.dataset
    tags = (
        _marks(entry)
        | entry.tags()
        | {
            "suite.kind": "entry" if space.is_fixed else "study",
            "suite.entry": entry.name,
            "suite.seed": str(entry.seed),
            "suite.data": entry.data,
            "suite.source": dataset.source,
            "suite.optimistic": str(entry.optimistic),
            "suite.subjects": str(len(entry.scored_on.people)),
            "suite.positive_class": dataset.classes[1] if len(dataset.classes) == 2 else "",
            "suite.question": entry.question,
            "suite.target": dataset.target,
            "suite.groups": str(len(dataset.classes)),
        }
    )
    params = {"space": space.settings.name, "seed": str(entry.seed), "data_fingerprint": entry.data}
    params["key"] = entry.key
    if space.is_fixed and len(space.trees) == 1:
        params |= space.members()[0].flat()
    name = subject(entry.name + MARKS[entry.protocol], entry.question)[:LONGEST_NAME]
    return Record(name, entry.key, tags, params)


def _origin(entry: Entry, trial: Trial) -> str:
    """Say where a trial came from. The journals of earlier releases do not record that."""
    if trial.origin or not entry.journal:
        return str(trial.origin)
    states = [other.outcome.state for other in entry.journal.of(trial.search)]
    return older.inferred_origin(trial.number, states, len(entry.space.first_trials))


def _numbers(trial: Trial) -> dict[str, float]:
    """Return a trial's metrics. Only a complete trial has a `cv_score`."""
    outcome = trial.outcome
    scores = {f"cv_{name}": value for name, value in outcome.metrics.items()}
    return (
        ({"cv_score": outcome.value} if outcome.state == State.COMPLETE else {}) | scores | {"seconds": outcome.seconds}
    )


def trial_record(entry: Entry, trials: Sequence[Trial]) -> Record:
    """Return the child run of one drawn trial, or of one pipeline of the portfolio with its trial in each search.

    The main metrics of a portfolio's pipeline are those of the search on everybody. Its score in each search is logged
    as `cv_score/SEARCH`.
    """
    trial = next((trial for trial in trials if trial.search == FINAL), trials[0])
    outcome, flat, search = trial.outcome, trial.pipeline.flat(), trial.search
    numbers: dict[str, Any] = {**_numbers(trial), "cv_fold_score": outcome.fold_scores, **outcome.curves}
    if entry.is_preset(trial):
        search = EVERY_SEARCH
        numbers |= {f"cv_score/{t.search}": t.outcome.value for t in trials if t.outcome.state == State.COMPLETE}
        numbers["seconds"] = sum(t.outcome.seconds for t in trials)
    tags = {"suite.kind": "trial", "suite.state": str(outcome.state), "suite.search": search, "suite.study": entry.key}
    tags |= _marks(entry) | {"suite.pipeline": str(trial.pipeline), "suite.origin": _origin(entry, trial)}
    reasons = [t.outcome.reason for t in trials if t.outcome.reason]
    return Record(
        name=f"{search} #{trial.number}: {flat['features']}, {flat['classifier']}"[:LONGEST_NAME],
        key=digest(entry.key, search, trial.number),
        tags=tags | ({"suite.reason": reasons[0]} if reasons else {}),
        params=flat | {"source": _origin(entry, trial)},
        metrics=numbers,
        failed=outcome.state == State.FAILED,
        ended=max(t.ended for t in trials),
        seconds=numbers["seconds"],
    )


def _history(entry: Entry) -> list[dict[str, Any]]:
    """Return the content of trials.json, which has a row for each finished trial."""
    return [
        {"search": t.search, "number": t.number, "source": _origin(entry, t), "state": str(t.outcome.state)}
        | {"cv_score": None, **_numbers(t), **t.pipeline.names()}
        | {"pipeline": str(t.pipeline), "reason": t.outcome.reason, "fold_scores": t.outcome.fold_scores}
        | ({"params": t.pipeline.flat()} if t.search == FINAL else {})
        for t in sorted(entry.finished_trials, key=lambda t: (t.search, t.number))
    ]


def _curves(result: Result) -> dict[str, Any]:
    """Return the training curves of each fold's members, by the names of their metrics."""
    curves: dict[str, Any] = {}
    for fold, accounts in result.accounts.items():
        for number, account in enumerate(accounts, 1):
            place = f"{fold} member {number}" if len(accounts) > 1 else fold
            curves |= {f"{name}/{place}": curve for name, curve in account["curves"].items()}
    return curves


def _predictions(entry: Entry, result: Result) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return the held-out predictions as the content of predictions.json, and as the table for predictions.csv.

    In the JSON, `score` and `fold` are those of the first repeat.
    """
    dataset, classes = entry.scored_on, np.array(entry.dataset.classes)
    ids, labels = [dataset.people[number].id for number in result.people], dataset.labels[result.people]
    scores = np.where(np.isnan(result.scores), None, result.scores).tolist()  # type: ignore[call-overload]
    data = {"person": ids, "label": labels.tolist(), "fold": result.folds[0].tolist(), "score": scores[0]}
    if dataset.families is not None:
        data["family"] = dataset.families[result.people].tolist()
    tables = []
    for repeat, (folds, repeat_scores) in enumerate(zip(result.folds, result.scores, strict=True), 1):
        columns = {"person": ids, "label": labels if dataset.target else classes[labels], "fold": folds}
        columns |= score_columns(repeat_scores, dataset.classes)
        tables.append(pd.DataFrame(columns | ({"repeat": repeat} if len(scores) > 1 else {})))
    return data | {"repeats": scores}, pd.concat(tables)


def _winner(entry: Entry, result: Result) -> Space:
    """Return the winner as a space without choices, for winner.yaml. It names the data on which it was chosen."""
    settings, dataset = entry.space.settings, entry.dataset
    chosen = {"chosen_on": dataset.fingerprint, "chosen_from": " ".join(dataset.recording_marks)}
    if entry.space.is_fixed:
        chosen = settings.model_dump(include=set(chosen))
    members = [member.pipeline for member in result.winner]
    # The members have been chosen, so none needs to be trusted over another.
    chosen |= {"combine": "best" if settings.combine == "best" else "families", "inner_folds": settings.inner_folds}
    return fixed_space(f"{settings.name}-winner", members, calibrate=entry.space.calibrated, **chosen)


def _files(entry: Entry, result: Result) -> dict[str, str | bytes]:
    """Return the content of an entry's artifacts by their names, apart from its model and its details."""
    dataset, labels = entry.dataset, entry.scored_on.labels[result.people]
    title = ("Test rows" if entry.protocol == "epoch" else "Held-out people") + MARKS[entry.protocol]
    title += " (simulated)" if dataset.simulated else ""
    title += ", first split" if len(result.scores) > 1 else ""
    predictions, table = _predictions(entry, result)
    data: dict[str, Any] = {
        "predictions": predictions,
        "dataset": {
            "classes": dataset.classes,
            "covariates": list(dataset.people[0].covariates | dataset.people[0].circumstances),
            "sizes": np.bincount(Target.of(dataset.labels).groups(dataset.labels)).tolist(),
            "target": dataset.target,
            "citation": dataset.citation,
            "notes": dataset.notes,
            **vars(dataset.setup),
            **dataset.amounts(),
        },
        "design": design_of(entry, result),
        "folds": result.accounts,
        "winner": [
            {
                "family": m.pipeline.feature_set,
                "outline": m.pipeline.outline,
                "share": m.weight or 1 / len(result.winner),
            }
            for m in result.winner
        ],
        "versions": versions(),
    }
    files: dict[str, str | bytes] = {
        "space.yaml": to_yaml(entry.space.to_dict()),
        "winner.yaml": to_yaml(_winner(entry, result).to_dict()),
        "predictions.csv": to_csv(table),
    }
    figures = entry_figures(entry.name, labels, result.scores[0], dataset.classes, dataset.target, title)
    files |= {f"{name}.png": png(figure) for name, figure in figures.items()}
    if dataset.manifest:
        files["recordings.tsv"] = dataset.manifest
    if entry.scored_on is not dataset and entry.scored_on.manifest:
        files[TESTED_NAME] = entry.scored_on.manifest
    if entry.name == Baseline.CHANCE:  # Every study has this entry, so the cohort's signatures are kept with it.
        # A built-in simulated cohort shares nobody with another, and its recordings would take seconds to make again.
        is_built_in = dataset.simulated and dataset.source
        summary = summary_of(replace(dataset, people=()) if is_built_in else dataset)
        data["signatures"] = summary | {"marks": dataset.recording_marks}
    if result.patterns:
        data["patterns"] = result.patterns
    if history := _history(entry.searched):
        data["trials"] = history
        files["history.png"] = png(history_figure(pd.DataFrame(history)))
    return files | {f"{name}.json": json.dumps(content, indent=1) for name, content in data.items()}


def _sites_tag(sites: list[dict[str, Any]], target: Target) -> str:
    """Return as much of each site's scores as a tag holds. The artifact sites.json has them all."""
    main = {"value", "subjects", target.score, target.ranking}
    for keys in (None, {*main, *target.metric_names, "note"}, main):
        kept = [{key: value for key, value in site.items() if keys is None or key in keys} for site in sites]
        if len(text := json.dumps(kept, separators=(",", ":"))) <= LONGEST_TAG:
            return text
    return "[]"


def write_results(entry: Entry, result: Result, folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """Write the artifacts into `folder`, and return the run's metrics and tags."""
    dataset, scored, searched, scores = entry.dataset, entry.scored_on, entry.searched, result.scores
    target, labels, journal = Target.of(dataset.labels), scored.labels[result.people], searched.journal
    warnings = [*dataset.warnings, *(f"In {scored.name}: {text}" for text in scored.warnings if scored is not dataset)]
    for name, content in _files(entry, result).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    if has_model := bool(result.winner[0].fitted):
        with tempfile.TemporaryDirectory() as temporary:
            save(Path(temporary, DATA), result.winner, dataset)
            wrap(Path(temporary, DATA), folder, versions())
    tags = {
        "suite.has_model": str(has_model),
        "suite.channels": " ".join(channels_of(result.winner, dataset))[:LONGEST_TAG] if has_model else "",
        "suite.pipeline": "\n".join(str(member.pipeline) for member in result.winner),
        "suite.folds": digest([scored.people[number].id for number in result.people], result.folds[0].tolist()),
        "suite.paper": paper.model_dump_json() if (paper := entry.space.settings.paper) else "",
        "suite.unscored": str(target.is_unscored(scores).sum()),
        "suite.trials": str(min(len(journal.of(search)) for search in searched.splits) if journal else 0),
        "suite.planned_trials": str(searched.trials),
        "suite.repeats": str(len(scores)),
        "suite.intervals": INTERVALS,
        "suite.warnings": "\n".join(" ".join(warning.split()) for warning in warnings)[:LONGEST_TAG],
        "suite.confounds": "" if result.variables is None else ", ".join(suspects(result.variables)),
    }
    families = None if scored.families is None else scored.families[result.people]
    measured = target.with_intervals(labels, scores, result.people, families, is_plain_sample=scored is not dataset)
    details = entry.details(result, measured)
    for name, detail in details.items():
        (folder / f"{name}.json").write_text(json.dumps(detail, indent=1))
    if "sites" in details:
        tags["suite.by_site"] = _sites_tag(details["sites"]["sites"], target)
    if len(scores) > 1:
        measured[f"{target.score}_sd"] = float(
            np.std([target.metrics(labels, s)[target.score] for s in scores], ddof=1)
        )
    return {f"test_{name}": value for name, value in measured.items()} | _curves(result), tags
