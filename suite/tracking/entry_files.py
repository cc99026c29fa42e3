"""Write the artifacts of an entry's run into a folder."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from suite.common.text import to_csv
from suite.common.yamlfile import to_yaml
from suite.datasets.dataset import Dataset
from suite.datasets.overlap import summary_of
from suite.evaluation.targets import Target
from suite.pipeline.trained import score_columns
from suite.registry.estimators import PREFIX as ESTIMATOR
from suite.spaces.loading import fixed_space
from suite.spaces.space import Space
from suite.tracking.models import versions
from suite.tracking.names import Artifact, Baseline
from suite.tracking.records import EntryRecord, Result
from suite.tracking.trial_runs import trial_row


def _predictions(dataset: Dataset, result: Result) -> dict[str, Any]:
    """Return the held-out predictions. `score` and `fold` are those of the first repeat."""
    scores = np.where(np.isnan(result.scores), None, result.scores).tolist()  # type: ignore[call-overload]
    predictions = {
        "person": [dataset.people[number].id for number in result.people],
        "label": dataset.labels[result.people].tolist(),
        "fold": result.folds[0].tolist(),
        "score": scores[0],
        "repeats": scores,
    }
    if dataset.families is not None:
        predictions["family"] = dataset.families[result.people].tolist()
    return predictions


def _predictions_table(entry: EntryRecord, result: Result) -> pd.DataFrame:
    """Return the held-out predictions with a row for each person and repeat, and groups by name."""
    dataset = entry.scored_on
    people = [dataset.people[number].id for number in result.people]
    labels = dataset.labels[result.people]
    if not dataset.target:
        labels = np.array(entry.dataset.classes)[labels]
    tables = []
    for repeat, scores in enumerate(result.scores):
        columns = {"person": people, "label": labels, "fold": result.folds[repeat]}
        columns |= score_columns(scores, dataset.classes)
        if len(result.scores) > 1:
            columns["repeat"] = repeat + 1
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def _description(dataset: Dataset) -> dict[str, Any]:
    """Return what a report says about a cohort."""
    person = dataset.people[0]
    groups = Target.of(dataset.labels).groups(dataset.labels)
    return {
        "classes": dataset.classes,
        "covariates": list(person.covariates | person.circumstances),
        "sizes": np.bincount(groups).tolist(),
        "target": dataset.target,
        "citation": dataset.citation,
        "notes": dataset.notes,
        **vars(dataset.setup),
        **dataset.amounts(),
    }


def _signatures(dataset: Dataset) -> dict[str, Any]:
    """Return what shows whether another cohort shares people with this one."""
    # A built-in simulated cohort shares nobody, and its recordings would take seconds to make again.
    is_built_in = dataset.simulated and dataset.source
    summary = summary_of(replace(dataset, people=()) if is_built_in else dataset)
    return summary | {"marks": dataset.recording_marks}


def _recorded_space(space: Space) -> dict[str, Any]:
    """Return a space as its file would hold it, with every setting of its blend spelled out."""
    blend = {"blend": space.settings.blend.model_dump(mode="json")} if space.calibrated else {}
    return space.to_dict() | blend


def _winner_space(entry: EntryRecord, result: Result) -> Space:
    """Return the winner as a space without choices, which names the data on which it was chosen."""
    settings = entry.space.settings
    chosen = {
        "chosen_on": entry.dataset.fingerprint,
        "chosen_from": " ".join(entry.dataset.recording_marks),
    }
    if entry.space.is_fixed:
        chosen = settings.model_dump(include=set(chosen))
    return fixed_space(
        f"{settings.name}-winner",
        [member.pipeline for member in result.winner],
        calibrate=entry.space.calibrated,
        **chosen,
        # The members have been chosen, so none needs to be trusted over another.
        combine="best" if settings.combine == "best" else "families",
        inner_folds=settings.inner_folds,
        blend=settings.blend.model_dump(),
        trial_seconds=settings.trial_seconds,
    )


def _winner_members(result: Result) -> list[dict[str, Any]]:
    return [
        {
            "family": member.pipeline.feature_set,
            "outline": member.pipeline.outline,
            "share": member.weight or 1 / len(result.winner),
        }
        for member in result.winner
    ]


def write_files(folder: Path, entry: EntryRecord, result: Result) -> None:
    """Write an entry's artifacts, apart from its model and its figures."""
    trials = sorted(result.trials, key=lambda trial: (trial.search, trial.number))
    as_json = {
        Artifact.PREDICTIONS: _predictions(entry.scored_on, result),
        Artifact.DATASET: _description(entry.dataset),
        Artifact.DESIGN: result.design,
        Artifact.FOLDS: result.accounts,
        Artifact.WINNER_MEMBERS: _winner_members(result),
        Artifact.VERSIONS: versions(),
        Artifact.TRIALS: [trial_row(trial) for trial in trials],
        Artifact.PATTERNS: result.patterns,
        Artifact.BATCHES: asdict(result.batches) if result.batches.at_random else None,
        Artifact.SITES: result.sites,
        Artifact.TRANSFER: result.transfer,
    }
    if entry.name == Baseline.CHANCE:  # Every study has this entry.
        as_json[Artifact.SIGNATURES] = _signatures(entry.dataset)
    texts = {
        Artifact.SPACE: to_yaml(_recorded_space(entry.space)),
        Artifact.WINNER: to_yaml(_winner_space(entry, result).to_dict()),
        Artifact.PREDICTIONS_TABLE: to_csv(_predictions_table(entry, result)),
        Artifact.MANIFEST: entry.dataset.manifest,
        Artifact.TEST_MANIFEST: entry.test.dataset.manifest if entry.test else "",
    }
    texts |= {name: json.dumps(content) for name, content in as_json.items() if content}
    for name, text in texts.items():
        if text:
            (folder / name).write_bytes(text.encode())
    classifier = result.winner[0].pipeline.classifier[0]
    if classifier.name.startswith(ESTIMATOR):
        (folder / Artifact.ESTIMATOR).write_bytes(cloudpickle.dumps([classifier.component]))
