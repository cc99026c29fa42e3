"""The people who are in two datasets, judged by their samples and never by ids or file names alone.

The datasets may differ in rate, gain, filters, channels and length. Another visit of one person is not found.
"""

from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from suite.common.borrowing import one_thread
from suite.datasets.dataset import Dataset, mark_of
from suite.datasets.shared_rows import shared_rows
from suite.recordings.matching import is_confirmed, matches, signed_samples
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signature import LANDMARK, signature_of, whole_spans
from suite.recordings.table_rows import TableRows

SUMMARY_VERSION = 1  # Raise it when landmarks change, since those of two versions never match.
SUMMARY_LANDMARKS = 96  # how many landmarks of each recording a summary keeps
PROPOSING_MOMENTS = 2  # This many shared moments make a match if the samples confirm it.
SURE_MOMENTS = 4  # This many make a match when the samples are not at hand.

Summary = dict[str, Any]  # what a store keeps of a dataset's recordings
Positions = tuple[int, int]


@dataclass(frozen=True)
class _Trace:
    """One recording of one cohort, or the landmarks that a store has kept of it."""

    cohort: int
    person: int
    recording: Recording | None = None
    packed: str = ""

    @cached_property
    def landmarks(self) -> np.ndarray:
        if self.recording:
            return _landmarks(self.recording)
        return np.frombuffer(b64decode(self.packed), LANDMARK)


def _landmarks(recording: Recording) -> np.ndarray:
    """Return a recording's landmarks, computing them if it does not come from a file."""
    if isinstance(recording, FileRecording):
        return recording.facts.signature.landmark_array()
    if isinstance(recording, TableRows):
        return np.empty(0, LANDMARK)
    signal = recording.read()
    return signature_of(signal, whole_spans(signal)).landmark_array()


def _packed(recording: Recording) -> str:
    """Return some of a recording's landmarks as text.

    Those with the lowest codes are kept, so that a copy of the recording tends to keep the same ones.
    """
    landmarks = _landmarks(recording)
    kept = np.argsort(landmarks["code"], kind="stable")[:SUMMARY_LANDMARKS]
    return b64encode(landmarks[kept].tobytes()).decode()


@one_thread
def summary_of(dataset: Dataset) -> Summary:
    """Return what `shared_positions` needs to know of a dataset, as plain data for JSON. It holds no id or label."""
    people = [list(map(_packed, person.recordings)) for person in dataset.people]
    return {"version": SUMMARY_VERSION, "people": people}


def has_landmarks(summary: Summary) -> bool:
    """Say whether a summary can show edited copies, which it cannot if another version wrote it."""
    return summary.get("version") == SUMMARY_VERSION


def _traces(number: int, cohort: Dataset | Summary) -> Iterator[_Trace]:
    if isinstance(cohort, Dataset):
        for position, person in enumerate(cohort.people):
            yield from (_Trace(number, position, recording) for recording in person.recordings)
    elif has_landmarks(cohort):
        for position, recordings in enumerate(cohort["people"]):
            yield from (_Trace(number, position, packed=packed) for packed in recordings)


def _identical(traces: Sequence[_Trace]) -> Iterator[tuple[_Trace, _Trace]]:
    """Yield the pairs that have the very same samples, even if they are too short to have landmarks.

    Two tables of features also share the people who have only some rows or columns in both.
    """
    holders = defaultdict(list)
    tables: dict[int, dict[_Trace, TableRows]] = defaultdict(dict)
    for trace in traces:
        if isinstance(trace.recording, TableRows):
            tables[trace.cohort][trace] = trace.recording
        elif trace.recording:
            holders[mark_of(trace.recording)].append(trace)
    for ours, theirs in combinations(tables.values(), 2):
        first, second = list(ours), list(theirs)
        yield from ((first[a], second[b]) for a, b in shared_rows(list(ours.values()), list(theirs.values())))
    for same in holders.values():
        yield from combinations(same, 2)


@one_thread
def shared_positions(cohorts: Sequence[Dataset | Summary]) -> dict[Positions, set[Positions]]:
    """Find the people whom any two of the cohorts share, in one pass over all of them.

    Each key has the positions of two cohorts, the earlier first. Its value has each shared person's positions in
    the two. Cohorts that share nobody have no key.
    """
    traces = [trace for number, cohort in enumerate(cohorts) for trace in _traces(number, cohort)]
    shared: dict[Positions, set[Positions]] = {}

    def add(first: _Trace, second: _Trace) -> None:
        if first.cohort != second.cohort:
            shared.setdefault((first.cohort, second.cohort), set()).add((first.person, second.person))

    for first, second in _identical(traces):
        add(first, second)
    datasets = [cohort for cohort in cohorts if isinstance(cohort, Dataset)]
    # A built-in simulation is no edited copy of another, and its recordings would take seconds to make.
    are_built_in = sum(bool(dataset.simulated and dataset.source) for dataset in datasets) == len(cohorts)
    cohort_of = [trace.cohort for trace in traces]
    if are_built_in or len(set(cohort_of)) < 2:
        return shared
    least = PROPOSING_MOMENTS if len(datasets) > 1 else SURE_MOMENTS
    for match in matches([trace.landmarks for trace in traces], least, cohort_of):
        first = traces[match.first]
        second = traces[match.second]
        known = shared.get((first.cohort, second.cohort), ())
        if first.cohort == second.cohort or (first.person, second.person) in known:
            continue
        if first.recording and second.recording:
            is_same = is_confirmed(match, signed_samples(first.recording), signed_samples(second.recording))
        else:
            is_same = len(match.moments) >= SURE_MOMENTS
        if is_same:
            add(first, second)
    return shared


def shared_people(first: Dataset, second: Dataset) -> list[tuple[str, str]]:
    """Return the ids, in the first dataset and in the second, of the people who have the same EEG in both."""
    pairs = shared_positions([first, second]).get((0, 1), ())
    return sorted((first.people[ours].id, second.people[theirs].id) for ours, theirs in pairs)
