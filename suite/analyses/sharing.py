"""The people whom datasets share, and how that ties the datasets' errors in a meta-analysis."""

import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from suite.datasets.dataset import Dataset
from suite.datasets.overlap import Positions, Summary, has_landmarks, shared_positions
from suite.evaluation.targets import Target
from suite.tracking.copies import stored_summary
from suite.tracking.entries import Runs, grouped, held_out
from suite.tracking.names import Baseline
from suite.tracking.reader import Damaged

log = logging.getLogger("suite")
COLUMNS = ["first", "second", "shared", "correlation", "judged_by", "question"]


class _Cohort(NamedTuple):
    """What the store knows of one dataset's people and recordings."""

    labels: np.ndarray
    summary: Summary  # It is empty in an older store.
    marks: set[str]


class _Overlap(NamedTuple):
    shared: float  # the number of people, or NaN if that is unknown
    correlation: float
    judged_by: str


def _cohort(runs: Runs) -> _Cohort:
    """Read a dataset's labels and the marks of its recordings from the first of its runs that holds them.

    The entry `chance` has their signatures. Failing that, a search's winner names the recordings that chose it.
    """
    summary = stored_summary(runs)
    for run in sorted(runs, key=lambda run: run.trials):
        with suppress(Damaged):
            if run.baseline is Baseline.CHANCE and summary:
                return _Cohort(run.predictions.labels, summary, set(summary["marks"]))
            if run.is_search and run.chosen_from:
                return _Cohort(run.predictions.labels, {}, set(run.chosen_from.split()))
    return _Cohort(np.empty(0), {}, set())


def _weights(labels: np.ndarray) -> np.ndarray:
    """Return each person's weight in the metric, with squares that sum to 1. A small group weighs more."""
    groups = Target.of(labels).groups(labels)
    weights = 1 / np.bincount(groups)[groups]
    return weights / np.linalg.norm(weights)


def _by_samples(first_labels: np.ndarray, second_labels: np.ndarray, pairs: Collection[Positions]) -> _Overlap:
    """Return the overlap of two cohorts, in which the people at these positions are the same."""
    in_first, in_second = np.array(sorted(pairs)).T
    tie = _weights(first_labels)[in_first] @ _weights(second_labels)[in_second]
    return _Overlap(len(set(in_first)), min(1.0, float(tie)), "samples")


def _stored_overlap(first: _Cohort, second: _Cohort, pairs: Collection[Positions], simulated: bool) -> _Overlap:
    """Return the overlap of two stored cohorts, given the people whom their landmarks match."""
    if not (first.marks and second.marks):
        return _Overlap(np.nan, 0.0, "nothing")
    # Equal marks also find the recordings that are too short or too plain to have landmarks.
    identical = len(first.marks & second.marks)
    if pairs and sum(len(first.summary["people"][position]) for position, _ in pairs) >= identical:
        return _by_samples(first.labels, second.labels, pairs)
    people = min(round(identical * len(cohort.labels) / len(cohort.marks)) for cohort in (first, second))
    people = max(people, 1) if identical else 0
    tie = people / (len(first.labels) * len(second.labels)) ** 0.5
    # Simulations have no edited copies.
    is_sure = simulated or (has_landmarks(first.summary) and has_landmarks(second.summary))
    return _Overlap(people, tie, "samples" if is_sure else "fingerprints")


def correlation_of(datasets: Sequence[Dataset]) -> pd.DataFrame:
    """Return the correlation of each two datasets' errors, by their names, and warn of the people whom they share."""
    names = [dataset.name for dataset in datasets]
    matrix = pd.DataFrame(np.eye(len(names)), names, names)
    for (one, other), pairs in sorted(shared_positions(datasets).items()):
        first = datasets[one]
        second = datasets[other]
        if (first.simulated, first.question) == (second.simulated, second.question):
            overlap = _by_samples(first.labels, second.labels, pairs)
            matrix.iloc[one, other] = matrix.iloc[other, one] = overlap.correlation
            log.warning("%s and %s share %d people. Pooling allows for that.", first.name, second.name, overlap.shared)
    return matrix


def overlaps(runs: Runs) -> pd.DataFrame:
    """Return, for each two datasets that may be combined, how many people they share and how that ties their errors.

    `judged_by` is normally "samples". In an older store it is "fingerprints", which find exact copies only, or
    "nothing", in which case `shared` is missing.
    """
    rows = []
    usable = [run for run in held_out(runs) if not run.tested_on]
    for (question, simulated), alike in grouped(usable, lambda run: (run.question, run.simulated)).items():
        by_dataset = grouped(alike, lambda run: run.dataset)
        if len(by_dataset) < 2:
            continue
        names = list(by_dataset)
        cohorts = list(map(_cohort, by_dataset.values()))
        shared = shared_positions([cohort.summary for cohort in cohorts])
        for one, other in combinations(range(len(names)), 2):
            overlap = _stored_overlap(cohorts[one], cohorts[other], shared.get((one, other), ()), simulated)
            rows.append((names[one], names[other], *overlap, question))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"shared": "Int64"})


def _among(shared: pd.DataFrame, datasets: Sequence[str]) -> pd.DataFrame:
    return shared[shared["first"].isin(datasets) & shared["second"].isin(datasets)]


def correlation(shared: pd.DataFrame, datasets: Sequence[str]) -> np.ndarray:
    """Return the correlation matrix of these datasets' errors, in their order, from a table of `overlaps`."""
    matrix = np.eye(len(datasets))
    rows = _among(shared, datasets)
    first = pd.Index(datasets).get_indexer(rows["first"])
    second = pd.Index(datasets).get_indexer(rows["second"])
    matrix[first, second] = matrix[second, first] = rows["correlation"]
    return matrix


def notices(shared: pd.DataFrame, datasets: Sequence[str]) -> list[str]:
    """Return the sentences about shared people that must accompany a meta-analysis of these datasets."""
    sentences = []
    for first, second, count, _, judged_by, _ in _among(shared, datasets).to_numpy():
        both = f"{first} and {second}"
        cure = "To find out, run both studies again in a new store."
        if judged_by == "nothing":
            sentences.append(
                f"The store does not say whether {both} share people, so they count as independent. {cure}"
            )
        elif count:
            people = "1 person" if count == 1 else f"{count} people"
            about = "about " if judged_by == "fingerprints" else ""
            sentences.append(f"{both} share {about}{people}. The pooled difference allows for this overlap.")
        elif judged_by == "fingerprints":
            sentences.append(f"{both} have no identical recording, but the store cannot rule out edited copies. {cure}")
    return sentences
