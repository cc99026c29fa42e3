"""Which of a store's datasets share people, from the store alone."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from suite.evaluation.targets import Target
from suite.tracking.reader import Damaged, current, held_out, read_bytes, read_entries, read_json
from suite.tracking.store import Store

COLUMNS = ["first", "second", "shared", "correlation", "judged_by", "question"]


class _Cohort(NamedTuple):
    labels: np.ndarray
    summary: dict[str, Any]  # empty in an older store
    marks: set[str]  # the fingerprints of its recordings


def _cohort(store: Store, entries: pd.DataFrame) -> _Cohort:
    """What one dataset's entries still hold. A search's winner names the recordings that chose it."""
    labels, summary, marks = np.empty(0, int), {}, set[str]()
    for row in entries[(entries.entry == "chance") | (entries.trials > 0)].sort_values("trials").itertuples():
        try:
            labels = np.array(read_json(store, row.run_id, "predictions.json")["label"])
            if row.trials:
                marks = set(yaml.safe_load(read_bytes(store, row.run_id, "winner.yaml")).get("chosen_from", "").split())
            else:
                summary = read_json(store, row.run_id, "signatures.json")
                marks = set(summary["marks"])
        except (Damaged, yaml.YAMLError):
            continue
        if marks:
            break
    return _Cohort(labels, summary, marks)


def _overlap(first: _Cohort, second: _Cohort, simulated: bool) -> tuple[float, float, str]:
    from suite.datasets.overlap import shared_positions  # It is slow to import, and one dataset has no use for it.

    if not (first.marks and second.marks):
        return np.nan, 0.0, "nothing"
    # Equal fingerprints also find the recordings that are too short or too plain to have landmarks.
    same = first.marks & second.marks
    count = min(round(len(same) * len(own.labels) / len(own.marks)) for own in (first, second))
    count, pairs = max(count, int(bool(same))), shared_positions(first.summary, second.summary)
    if pairs and sum(len(first.summary["people"][own]) for own, _ in pairs) >= len(same):
        # A person weighs more in a smaller class, so a shared small control group ties two cohorts closely.
        groups = [Target.of(own.labels).groups(own.labels) for own in (first, second)]
        ours, theirs = (1 / np.bincount(own)[own] for own in groups)
        tie = sum(ours[own] * theirs[other] for own, other in pairs) / np.sqrt((ours @ ours) * (theirs @ theirs))
        return len({own for own, _ in pairs}), min(1.0, float(tie)), "samples"
    judged_by = "fingerprints" if pairs is None and not simulated else "samples"  # Simulations have no edited copies.
    return count, count / (len(first.labels) * len(second.labels)) ** 0.5, judged_by


def table(rows: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=COLUMNS).astype({"shared": "Int64"})


def overlaps_among(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """As `overlaps`, for entries that have been read already."""
    rows = []
    for (question, simulated), own in held_out(entries[entries.tested_on.isna()]).groupby(["question", "simulated"]):
        if own.dataset.nunique() > 1:
            cohorts = {name: _cohort(store, part) for name, part in own.groupby("dataset")}
            for a, b in combinations(cohorts, 2):
                rows.append((a, b, *_overlap(cohorts[a], cohorts[b], bool(simulated)), question))
    return table(rows)


def overlaps(store: Store, datasets: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each two datasets that may be pooled: how many people they share, and how that ties their errors.

    `judged_by` is "samples"; or "fingerprints" in an older store, which finds exact copies only; or "nothing", and
    then `shared` is missing.
    """
    return overlaps_among(store, current(read_entries(store, datasets)))


def correlation(found: pd.DataFrame, datasets: Sequence[str]) -> np.ndarray:
    """The matrix that `pooled` takes, for these datasets in this order, from a table of `overlaps`."""
    matrix, place = np.eye(len(datasets)), {name: number for number, name in enumerate(datasets)}
    for row in found.itertuples():
        if row.first in place and row.second in place:
            matrix[place[row.first], place[row.second]] = matrix[place[row.second], place[row.first]] = row.correlation
    return matrix


def notices(found: pd.DataFrame, datasets: Sequence[str]) -> list[str]:
    """What a reader of a result that is pooled over these datasets has to know of the people whom they share."""
    said = []
    for row in found[found["first"].isin(datasets) & found["second"].isin(datasets)].itertuples():
        both = f"{row.first} and {row.second}"
        cure = "To find out, run both studies again in a new store."
        if row.judged_by == "nothing":
            said.append(f"The store does not say whether {both} share people, so they count as independent. {cure}")
        elif row.shared:
            people = "1 person" if row.shared == 1 else f"{row.shared} people"
            about = "about " if row.judged_by == "fingerprints" else ""
            said.append(f"{both} share {about}{people}. The pooled difference allows for this overlap.")
        elif row.judged_by == "fingerprints":
            said.append(f"{both} have no identical recording, but the store cannot rule out edited copies. {cure}")
    return said
