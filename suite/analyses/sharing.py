"""The people whom a store's datasets share, found from the store alone."""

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
    """What the store knows of one dataset's people and recordings."""

    labels: np.ndarray
    summary: dict[str, Any]  # its signatures.json, which an older store lacks
    marks: set[str]  # the fingerprints of its recordings


def _cohort(store: Store, entries: pd.DataFrame) -> _Cohort:
    """Read a dataset's labels and the marks of its recordings from the first of its entries that holds them.

    The entry `chance` has their signatures. Failing that, a search's winner names the recordings that chose it.
    """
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


def _weights(cohort: _Cohort) -> np.ndarray:
    """Return each person's weight. A small group weighs more, so sharing one ties two cohorts closely."""
    groups = Target.of(cohort.labels).groups(cohort.labels)
    return 1 / np.bincount(groups)[groups]


def _overlap(first: _Cohort, second: _Cohort, simulated: bool) -> tuple[float, float, str]:
    """Return how many people two cohorts share, the correlation of their errors, and what that was judged by."""
    from suite.datasets.overlap import shared_positions  # It is slow to import, and one dataset has no use for it.

    if not (first.marks and second.marks):
        return np.nan, 0.0, "nothing"
    # Equal fingerprints also find the recordings that are too short or too plain to have landmarks.
    identical = first.marks & second.marks
    count = min(round(len(identical) * len(cohort.labels) / len(cohort.marks)) for cohort in (first, second))
    count = max(count, int(bool(identical)))
    pairs = shared_positions(first.summary, second.summary)
    if pairs and sum(len(first.summary["people"][in_first]) for in_first, _ in pairs) >= len(identical):
        first_weights, second_weights = _weights(first), _weights(second)
        shared_weight = sum(first_weights[in_first] * second_weights[in_second] for in_first, in_second in pairs)
        tie = shared_weight / np.sqrt((first_weights @ first_weights) * (second_weights @ second_weights))
        return len({in_first for in_first, _ in pairs}), min(1.0, float(tie)), "samples"
    judged_by = "fingerprints" if pairs is None and not simulated else "samples"  # Simulations have no edited copies.
    return count, count / (len(first.labels) * len(second.labels)) ** 0.5, judged_by


def table(rows: Sequence[Any]) -> pd.DataFrame:
    """Return rows of overlaps as a DataFrame."""
    return pd.DataFrame(rows, columns=COLUMNS).astype({"shared": "Int64"})


def overlaps_among(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `overlaps` for entries that have been read already."""
    rows = []
    for (question, simulated), board in held_out(entries[entries.tested_on.isna()]).groupby(["question", "simulated"]):
        if board.dataset.nunique() > 1:
            cohorts = {name: _cohort(store, part) for name, part in board.groupby("dataset")}
            for first, second in combinations(cohorts, 2):
                rows.append((first, second, *_overlap(cohorts[first], cohorts[second], bool(simulated)), question))
    return table(rows)


def overlaps(store: Store, datasets: Sequence[str] = ()) -> pd.DataFrame:
    """Return, for each two datasets that may be combined, how many people they share and how that ties their errors.

    `judged_by` is normally "samples". In an older store it is "fingerprints", which find exact copies only, or
    "nothing", in which case `shared` is missing.
    """
    return overlaps_among(store, current(read_entries(store, datasets)))


def correlation(shared: pd.DataFrame, datasets: Sequence[str]) -> np.ndarray:
    """Return the correlation matrix of these datasets' errors, in their order, from a table of `overlaps`."""
    matrix, place = np.eye(len(datasets)), {name: number for number, name in enumerate(datasets)}
    for row in shared.itertuples():
        if row.first in place and row.second in place:
            matrix[place[row.first], place[row.second]] = matrix[place[row.second], place[row.first]] = row.correlation
    return matrix


def notices(shared: pd.DataFrame, datasets: Sequence[str]) -> list[str]:
    """Return the sentences about shared people that must accompany a meta-analysis of these datasets."""
    sentences = []
    for row in shared[shared["first"].isin(datasets) & shared["second"].isin(datasets)].itertuples():
        both = f"{row.first} and {row.second}"
        cure = "To find out, run both studies again in a new store."
        if row.judged_by == "nothing":
            sentences.append(
                f"The store does not say whether {both} share people, so they count as independent. {cure}"
            )
        elif row.shared:
            people = "1 person" if row.shared == 1 else f"{row.shared} people"
            about = "about " if row.judged_by == "fingerprints" else ""
            sentences.append(f"{both} share {about}{people}. The pooled difference allows for this overlap.")
        elif row.judged_by == "fingerprints":
            sentences.append(f"{both} have no identical recording, but the store cannot rule out edited copies. {cure}")
    return sentences
