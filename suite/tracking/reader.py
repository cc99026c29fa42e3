"""Read entries, trials and artifacts from the store."""

import json
import logging
import re
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite.common.errors import UserError, suggest
from suite.evaluation.metrics import METRICS
from suite.evaluation.targets import with_intervals
from suite.pipeline.trained import TrainedModel
from suite.spaces.paper import MARKS
from suite.tracking import older
from suite.tracking.baselines import Baseline
from suite.tracking.names import Artifact, RunKind, Tag, has_tag
from suite.tracking.store import DEFAULT, Store

log = logging.getLogger("suite")
SUPERSEDED = "superseded"  # the kind of a run whose entry was extended, or scored again, in a later one
ELECTRODE_SET = "electrode_set"  # the kind of a run that holds one row of `electrodes`, and is no entry
ARTIFACTS = ("predictions.json", "dataset.json", "folds.json", "versions.json", "winner.yaml")
STUDY_ARTIFACTS = ("trials.json",)
CURE = "Run its command again to restore it, or delete the run."
ENTRY_COLUMNS = [
    *("dataset", "entry", "protocol", "simulated", "subjects", "balanced_accuracy", "ci_low", "ci_high"),
    *(*METRICS[1:], "roc_auc_low", "roc_auc_high", "unscored", "seed", "trials", "pipeline"),
    *("data", "folds", "optimistic", "has_model", "source", "paper", "scored", "run_id"),
    *("repeats", "balanced_accuracy_sd", "confounds", "cut_short", "warnings"),
    *("question", "target", "groups", "mae", "mae_sd", "r2", "r2_low", "r2_high"),
    *("pearson_r", "pearson_r_low", "pearson_r_high"),
    *("tested_on", "recentred", "test_data", "times_tested", "split", "by_site"),
]


class Damaged(UserError):
    """A run has lost a tag or an artifact, or holds one that cannot be read."""


def chosen_experiments(store: Store, datasets: Sequence[str] = ()) -> dict[str, str]:
    """Return the names of the given datasets by their experiments' ids, or of all datasets if none is given."""
    known = store.experiments()
    for name in datasets:
        if name not in known.values():
            others = [dataset for key, dataset in known.items() if key != DEFAULT]
            hint = suggest(name, others) if others else f"Make some with 'eeg-suite run {name}'."
            if user := store.access.user:
                hint += f" If another user has some, they can grant {user} READ on their experiment."
            raise UserError(f"The store has no results for '{name}'. {hint}")
    return {key: name for key, name in known.items() if not datasets or name in datasets}


def entry_runs(store: Store, experiments: list[str]) -> list[Any]:
    """Return the runs of the entries that were scored.

    An entry's run is recognised by its parameters, because the UI can delete any tag.
    """
    runs = store.runs(experiments, "params.data_fingerprint != ''")
    return [run for run in runs if "space" in run.data.params and is_scored(run)]


def is_scored(run: Any) -> bool:
    """Say whether a run was written to its end, even if its tag `suite.scored` has been deleted since."""
    ended_well = run.info.status == "FINISHED" and {"test_balanced_accuracy", "test_mae"} & set(run.data.metrics)
    return "suite.scored" in run.data.tags or bool(ended_well)


def runs_of_kind(store: Store, experiments: list[str], kind: str, data: str) -> list[Any]:
    """Return the finished runs of one kind of analysis, the most recent first. `data` is the dataset's fingerprint."""
    runs = store.runs(experiments, f"tags.`suite.kind` = '{kind}' AND tags.`suite.scored` != ''")
    on_same_data = [run for run in runs if run.data.tags.get("suite.data") == data]
    return sorted(on_same_data, key=lambda run: run.data.tags["suite.scored"], reverse=True)


def latest_of_kind(store: Store, experiments: list[str], kind: str, data: str) -> Any:
    """Return the first of `runs_of_kind`, or None if there is none."""
    return next(iter(runs_of_kind(store, experiments, kind, data)), None)


def electrode_summary(store: Store, run_id: str) -> str:
    """Return the summary of the run with this id if it is a finished row of `electrodes`, and otherwise nothing."""
    if not re.fullmatch("[0-9a-f]{32}", run_id):
        return ""
    condition = f"attributes.run_id = '{run_id}' AND {has_tag(Tag.KIND, RunKind.ELECTRODE_SET)}"
    for run in filter(is_scored, store.runs(list(store.experiments()), condition)):
        return run.data.tags.get(Tag.SUMMARY, run.info.run_name)
    return ""


def _tagged_columns(tags: Mapping[str, str]) -> dict[str, Any]:
    """Return the columns of an entry's row that come from its tags."""
    texts = ("entry", "protocol", "pipeline", "data", "folds", "confounds", "question", "target")
    counts = ("subjects", "unscored", "seed", "trials", "repeats", "groups")
    row: dict[str, Any] = {name: tags[f"suite.{name}"] for name in texts}
    row |= {name: int(tags[f"suite.{name}"]) for name in counts}
    row |= {name: tags[f"suite.{name}"] == "True" for name in ("simulated", "optimistic", "has_model")}
    row["scored"] = float(tags["suite.scored"])
    row["warnings"] = tags["suite.warnings"].splitlines()
    row["cut_short"] = row["trials"] < int(tags["suite.planned_trials"])
    # The other tags apply only to some entries, such as a paper's recipe or a test on another cohort.
    row |= {name: tags.get(f"suite.{name}", "") for name in ("source", "paper")}
    row |= {name: tags.get(f"suite.{name}") or None for name in ("tested_on", "test_data", "split")}
    row["recentred"] = tags.get("suite.recentred") == "True"
    row["by_site"] = json.loads(tags.get("suite.by_site") or "null")
    return row


def entry_row(store: Store, run: Any) -> dict[str, Any]:
    """Return the scores and the description of an entry's run as one row, or raise `Damaged`."""
    run_id = run.info.run_id
    try:
        row = _tagged_columns(older.upgraded_tags(run.data.tags)) | {"run_id": run_id}
    except KeyError as error:
        raise Damaged(f"The run {run_id} has lost its tag {error}. {CURE}") from None
    except ValueError as error:
        raise Damaged(f"A tag of the run {run_id} was changed ({error}). {CURE}") from None
    if row["protocol"] not in MARKS:
        raise Damaged(f"The tag 'suite.protocol' of the run {run_id} was changed. {CURE}")
    scores = {name.removeprefix("test_"): value for name, value in run.data.metrics.items()}
    if older.has_outdated_intervals(run):
        scores |= with_intervals(*read_predictions(store, run_id))
    score = "mae" if "mae" in scores else "balanced_accuracy"
    return scores | row | {"ci_low": scores[f"{score}_low"], "ci_high": scores[f"{score}_high"]}


def times_tested(store: Store) -> dict[str, int]:
    """Count the searches and pipelines, baselines aside, that have scored each test cohort anywhere in the store.

    A search that was extended has scored it again.
    """
    tests = defaultdict(set)
    for run in store.runs(list(store.experiments()), "tags.`suite.test_data` != ''"):
        tags = run.data.tags
        if is_scored(run) and tags.get("suite.entry") not in list(Baseline):
            tests[tags["suite.test_data"]].add((run.data.params.get("key"), tags.get("suite.trials")))
    return {cohort: len(distinct) for cohort, distinct in tests.items()}


def read_entries(store: Store, datasets: Sequence[str] = ()) -> pd.DataFrame:
    """Return a row for each entry of the given datasets, with the most recent last.

    A damaged entry is left out, with a notice.
    """
    names, rows = chosen_experiments(store, datasets), []
    for run in entry_runs(store, list(names)):
        dataset = names[run.info.experiment_id]
        try:
            rows.append(entry_row(store, run) | {"dataset": dataset})
        except Damaged as error:
            if run.data.tags.get("suite.kind") != SUPERSEDED:
                log.warning("%s on %s is left out. %s", run.info.run_name, dataset, error)
    test_counts = times_tested(store) if any(row["test_data"] for row in rows) else {}
    for row in rows:
        row["times_tested"] = test_counts.get(row["test_data"], 0) if row["test_data"] else None
    table = pd.DataFrame(sorted(rows, key=lambda row: row["scored"]), columns=ENTRY_COLUMNS)
    for name in ("tested_on", "test_data", "split", "times_tested"):  # Use None, since NaN would count as true.
        column = table[name].astype("Int64" if name == "times_tested" else object).astype(object)
        table[name] = column.where(column.notna(), None)
    return table.astype(dict.fromkeys(("simulated", "optimistic", "has_model", "cut_short", "recentred"), bool))


def check_artifacts(store: Store, run_id: str, is_study: bool) -> None:
    """Raise `Damaged` if one of the artifacts that an entry's run needs is missing or cannot be read."""
    for name in (*ARTIFACTS, *(STUDY_ARTIFACTS if is_study else ())):
        (read_json if name.endswith(".json") else read_bytes)(store, run_id, name)


def intact(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """Return the entries that have all their artifacts, and log a notice for each of the others."""
    for row in entries.itertuples():
        try:
            check_artifacts(store, row.run_id, row.trials > 0)
        except Damaged as error:
            log.warning("%s on %s is left out. %s", row.entry, row.dataset, error)
            entries = entries.drop(row.Index)
    return entries


def public(entries: pd.DataFrame) -> pd.DataFrame:
    """Return the entries without the columns that are only used internally."""
    return entries.drop(columns=["paper", "source", "has_model", "test_data"])


def has_artifact(store: Store, run_id: str, name: str) -> bool:
    """Say whether a run has the artifact with this path."""
    listed = store.client.list_artifacts(run_id, name.rpartition("/")[0] or None)
    return any(artifact.path == name for artifact in listed)


def download(store: Store, run_id: str, artifact: str, folder: str | Path) -> Path:
    """Download an artifact into `folder`, and return its path there. An empty name stands for all artifacts."""
    # Look first, because a server's error for a missing artifact would look like an outage.
    if artifact and not has_artifact(store, run_id, artifact):
        raise Damaged(f"The run {run_id} has lost its artifact {artifact}. {CURE}")
    return Path(store.client.download_artifacts(run_id, artifact, str(folder)))


def read_bytes(store: Store, run_id: str, artifact: str) -> bytes:
    """Return the content of an artifact, or raise `Damaged` if it is missing."""
    with tempfile.TemporaryDirectory() as folder:
        return download(store, run_id, artifact, folder).read_bytes()


def read_model(store: Store, run_id: str) -> TrainedModel:
    """Return the model of a run, or raise `Damaged` if it has none."""
    with tempfile.TemporaryDirectory() as folder:
        return TrainedModel(download(store, run_id, Artifact.TRAINED, folder))


def read_json(store: Store, run_id: str, artifact: str) -> Any:
    """Return a JSON artifact in today's form, or raise `Damaged` if it is missing or cannot be read."""
    try:
        content = json.loads(read_bytes(store, run_id, artifact))
        return older.upgraded_artifact(artifact, content, partial(read_bytes, store, run_id))
    except (ValueError, KeyError, TypeError):
        raise Damaged(f"The artifact {artifact} of the run {run_id} is damaged. {CURE}") from None


class Predictions(NamedTuple):
    """An entry's held-out scores, with the label, the person and the family that each belongs to."""

    labels: np.ndarray
    scores: np.ndarray  # a row for each repeat
    people: np.ndarray
    families: np.ndarray | None


def read_predictions(store: Store, run_id: str) -> Predictions:
    """Return the held-out predictions of an entry's run."""
    stored = read_json(store, run_id, "predictions.json")
    scores = np.array(stored["repeats"], dtype=float)
    families = np.array(stored["family"]) if "family" in stored else None
    return Predictions(np.array(stored["label"]), scores, np.array(stored["person"]), families)
