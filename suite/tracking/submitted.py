"""Write scores that were computed elsewhere as an entry's run. What it says of the data comes from a stored study."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.files import digest
from suite.common.text import to_csv
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.pipeline.trained import score_columns
from suite.tracking.entries import read_runs
from suite.tracking.models import versions
from suite.tracking.names import Artifact, EntryKind, RunKind, Tag
from suite.tracking.stored_run import StoredRun, with_question
from suite.tracking.ui.figures import add_figures
from suite.tracking.writer import Record, RunWriter

_OF_THE_STUDY = (
    *(Tag.PROTOCOL, Tag.QUESTION, Tag.SEED, Tag.DATA, Tag.SOURCE, Tag.SIMULATED, Tag.SUBJECTS, Tag.TARGET, Tag.GROUPS),
    *(Tag.POSITIVE_CLASS, Tag.SPLIT, Tag.TESTED_ON, Tag.TEST_DATA, Tag.TEST_SOURCE, Tag.FOLDS, Tag.WARNINGS),
    Tag.ORDERED_BY,
)


def _files(study: StoredRun, scores: np.ndarray) -> dict[str, str]:
    """Return the artifacts by their names. No fold has members, since nothing is known of the models."""
    held = study.predictions
    classes = study.cohort.classes
    people = {"person": held.people, "label": np.array(classes)[held.labels] if classes else held.labels}
    tables = [
        pd.DataFrame(people | {"fold": study.folds_by_repeat[number]} | score_columns(own, classes))
        for number, own in enumerate(scores)
    ]
    table = pd.concat(tables, keys=range(1, len(scores) + 1), names=["repeat"]).reset_index("repeat")
    with study.reading(Artifact.PREDICTIONS) as content:
        predictions = json.loads(content) | {"score": scores[0].tolist(), "repeats": scores.tolist()}
    with study.reading(Artifact.DATASET) as content:
        cohort = json.loads(content)
    folds = list(study.blends)[: len(scores) * len(study.blends) // study.repeats]
    as_json = {
        Artifact.PREDICTIONS: predictions,
        Artifact.DATASET: cohort,
        Artifact.DESIGN: {"trees": []} | {key: study.design.get(key) or {} for key in ("cohort", "test_cohort")},
        Artifact.FOLDS: {fold: [] for fold in folds},
        Artifact.VERSIONS: versions(),
        Artifact.SPACE: {"name": "submitted"},
        Artifact.WINNER: {"name": "submitted"},
    }
    files = {name: json.dumps(content) for name, content in as_json.items()}
    files[Artifact.TEST_MANIFEST if study.tested_on else Artifact.MANIFEST] = study.manifest
    return files | {Artifact.PREDICTIONS_TABLE: to_csv(table[[*tables[0], "repeat"]])}


def write_submitted(study: StoredRun, entry: str, scores: np.ndarray) -> str:
    """Store the scores of a study's people, with a row for each repeat, and return the id of their run."""
    held = study.predictions
    key = digest(entry, study.data, study.asked, study.folds, scores.tolist())
    tags = {tag: value for tag, value in study.mlflow_run.data.tags.items() if tag in _OF_THE_STUDY}
    tags |= {
        Tag.KIND: RunKind.ENTRY,
        Tag.ENTRY: entry,
        Tag.OPTIMISTIC: "False",
        Tag.HAS_MODEL: "False",
        Tag.PIPELINE: "Scores from elsewhere, not verified",
        Tag.UNSCORED: "0",
        Tag.TRIALS: "0",
        Tag.REPEATS: str(len(scores)),
        Tag.INTERVALS: INTERVALS,
        Tag.BATCHES_REASON: "Not tested for batches: scores from elsewhere cannot be fitted again.",
    }
    params = {"space": EntryKind.SUBMITTED.value, "seed": str(study.seed), "data_fingerprint": study.data, "key": key}
    record = Record(with_question(f"{entry} (not verified)", study.asked), key, tags, params)
    with study.store.lock(key):
        writer = RunWriter(study.store, study.dataset, record)
        if writer.is_finished:
            writer.touch()
            return writer.run_id
        people = np.arange(len(held.people))
        metrics = study.predicts.of_repeats(held.labels, scores, people, held.families, bool(study.tested_on))
        writer.start()
        with tempfile.TemporaryDirectory() as folder:
            for name, text in _files(study, scores).items():
                Path(folder, name).write_bytes(text.encode())
            writer.finish({f"test_{name}": value for name, value in metrics.items()}, {}, Path(folder))
    add_figures(next(run for run in read_runs(study.store, [study.dataset]) if run.run_id == writer.run_id))
    return writer.run_id
