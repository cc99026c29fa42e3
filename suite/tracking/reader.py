"""Reading entries, trials and artifacts back."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite.common.errors import UserError, suggest
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.intervals import with_intervals
from suite.evaluation.metrics import METRICS
from suite.tracking.store import Store

ENTRY_COLUMNS = [
    *("dataset", "entry", "protocol", "simulated", "subjects", "balanced_accuracy", "ci_low", "ci_high"),
    *(*METRICS[1:], "roc_auc_low", "roc_auc_high", "unscored", "seed", "trials", "pipeline"),
    *("data", "folds", "optimistic", "has_model", "source", "paper", "scored", "run_id"),
    *("repeats", "balanced_accuracy_sd", "confounds"),
]
TRIAL_COLUMNS = [
    "dataset",
    "entry",
    "search",
    "number",
    "cv_score",
    "cv_balanced_accuracy",
    "pipeline",
    "run_id",
]


def _chosen(store: Store, datasets: Sequence[str]) -> dict[str, str]:
    known = {key: name for key, name in store.experiments().items() if key != "0"}
    for name in datasets:
        if name not in known.values():
            hint = suggest(name, known.values()) if known else f"Make some with 'eeg-suite run {name}'."
            raise UserError(f"The store has no results for '{name}'. {hint}")
    return {key: name for key, name in known.items() if not datasets or name in datasets}


def scored_runs(store: Store, datasets: Sequence[str] = ()) -> list[tuple[str, Any]]:
    """Runs that have results, each with its dataset's name, the most recent last."""
    names = _chosen(store, datasets)
    runs = store.runs(list(names), "tags.`suite.scored` != ''")
    runs.sort(key=lambda run: float(run.data.tags["suite.scored"]))
    return [(names[run.info.experiment_id], run) for run in runs]


def read_entries(store: Store, datasets: Sequence[str] = ()) -> pd.DataFrame:
    rows = []
    for dataset, run in scored_runs(store, datasets):
        tags, scores = run.data.tags, run.data.metrics
        if tags["suite.kind"] not in ("study", "entry"):
            continue
        scores = {name.removeprefix("test_"): value for name, value in scores.items()}
        if tags.get("suite.intervals") != INTERVALS:
            old = read_predictions(store, run.info.run_id)
            scores |= with_intervals(old.labels, old.scores, old.people)
        rows.append(
            scores
            | {"repeats": int(tags.get("suite.repeats", 1)), "confounds": tags.get("suite.confounds", "")}
            | {name: tags[f"suite.{name}"] for name in ("entry", "protocol", "pipeline", "data", "folds", "paper")}
            | {name: tags[f"suite.{name}"] == "True" for name in ("simulated", "optimistic", "has_model")}
            | {name: int(tags[f"suite.{name}"]) for name in ("subjects", "unscored", "seed", "trials")}
            | {
                "dataset": dataset,
                "source": tags["suite.source"],
                "ci_low": scores["balanced_accuracy_low"],
                "ci_high": scores["balanced_accuracy_high"],
                "scored": float(tags["suite.scored"]),
                "run_id": run.info.run_id,
            }
        )
    flags = dict.fromkeys(("simulated", "optimistic", "has_model"), bool)
    return pd.DataFrame(rows, columns=ENTRY_COLUMNS).astype(flags)


def public(entries: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that are ours alone."""
    return entries.drop(columns=["paper", "source", "has_model"])


def read_best_trials(store: Store, studies: pd.DataFrame, count: int) -> pd.DataFrame:
    """The best trials of each study's search on everybody."""
    rows = []
    for study in studies.itertuples():
        history = pd.DataFrame(read_json(store, study.run_id, "trials.json"))
        final = history[(history.search == "final") & (history.state == "complete")]
        best = final.sort_values("cv_score", ascending=False, kind="stable").drop_duplicates("pipeline").head(count)
        rows += best.assign(dataset=study.dataset, entry=study.entry, run_id=study.run_id).to_dict("records")
    return pd.DataFrame(rows, columns=TRIAL_COLUMNS)


def download(store: Store, run_id: str, artifact: str, folder: str | Path) -> Path:
    return Path(store.client.download_artifacts(run_id, artifact, str(folder)))


def has_artifact(store: Store, run_id: str, name: str) -> bool:
    return any(found.path == name for found in store.client.list_artifacts(run_id))


def read_bytes(store: Store, run_id: str, artifact: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return download(store, run_id, artifact, folder).read_bytes()


def read_json(store: Store, run_id: str, artifact: str) -> Any:
    return json.loads(read_bytes(store, run_id, artifact))


class Predictions(NamedTuple):
    labels: np.ndarray
    scores: np.ndarray  # a row for each repeat
    people: np.ndarray
    families: np.ndarray | None


def read_predictions(store: Store, run_id: str) -> Predictions:
    found = read_json(store, run_id, "predictions.json")
    scores = np.array(found.get("repeats", [found["score"]]), dtype=float)
    families = np.array(found["family"]) if "family" in found else None
    return Predictions(np.array(found["label"]), scores, np.array(found["person"]), families)
