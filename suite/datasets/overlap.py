"""The people who are in two datasets, judged by their samples and never by ids or file names."""

from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from suite.datasets.dataset import Dataset
from suite.recordings.matching import Match, is_confirmed, matches, signed_samples
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signature import LANDMARK, signature_of, whole_spans
from suite.recordings.table_rows import TableRows

SUMMARY_VERSION = 1  # Raise it when landmarks change, since those of two versions never match.
SURE_MOMENTS = 4  # This many shared moments make a match when the samples are not at hand to confirm it.
SUMMARY_LANDMARKS = 96  # how many landmarks of each recording a summary keeps


def _landmarks(recording: Recording) -> np.ndarray:
    """Return a recording's landmarks, computing them if it does not come from a file."""
    if isinstance(recording, FileRecording):
        return recording.facts.signature.landmark_array()
    if isinstance(recording, TableRows):
        return np.empty(0, LANDMARK)
    signal = recording.read()
    return signature_of(signal, whole_spans(signal)).landmark_array()


def _matches_across(
    first: Sequence[np.ndarray], second: Sequence[np.ndarray], least: int
) -> Iterator[tuple[int, int, Match]]:
    """Yield each match between a recording of `first` and one of `second`, after its position in each list."""
    for match in matches([*first, *second], least):
        if match.first < len(first) <= match.second:
            yield match.first, match.second - len(first), match


def shared_people(first: Dataset, second: Dataset) -> list[tuple[str, str]]:
    """Return the ids, in the first dataset and in the second, of the people who have the same EEG in both.

    The datasets may differ in rate, gain, filters, channels and length. Another visit of one person is not found.
    """
    ours, theirs = (
        [(person.id, recording) for person in dataset.people for recording in person.recordings]
        for dataset in (first, second)
    )
    # Identical recordings are found by their keys, even if they are too short to have landmarks.
    by_key = {recording.key: person for person, recording in theirs}
    pairs = {(person, by_key[recording.key]) for person, recording in ours if recording.key in by_key}
    our_landmarks, their_landmarks = ([_landmarks(recording) for _, recording in side] for side in (ours, theirs))
    for i, j, match in _matches_across(our_landmarks, their_landmarks, 2):
        (our_person, our_recording), (their_person, their_recording) = ours[i], theirs[j]
        pair = our_person, their_person
        if pair not in pairs and is_confirmed(match, signed_samples(our_recording), signed_samples(their_recording)):
            pairs.add(pair)
    return sorted(pairs)


def _packed(recording: Recording) -> str:
    """Return some of a recording's landmarks as text.

    Those with the lowest codes are kept, so that a copy of the recording tends to keep the same ones.
    """
    landmarks = _landmarks(recording)
    kept = np.argsort(landmarks["code"], kind="stable")[:SUMMARY_LANDMARKS]
    return b64encode(landmarks[kept].tobytes()).decode()


def summary_of(dataset: Dataset) -> dict[str, Any]:
    """Return what `count_shared` needs to know of a dataset, as plain data for JSON. It holds no id or label."""
    return {"version": SUMMARY_VERSION, "people": [[_packed(r) for r in p.recordings] for p in dataset.people]}


def shared_positions(first: dict[str, Any], second: dict[str, Any]) -> list[tuple[int, int]] | None:
    """Return each shared person's positions in two summaries, or None if another version wrote either summary."""
    if {first.get("version"), second.get("version")} != {SUMMARY_VERSION}:
        return None
    person_of = [
        [number for number, person in enumerate(summary["people"]) for _ in person] for summary in (first, second)
    ]
    ours, theirs = (
        [np.frombuffer(b64decode(text), LANDMARK) for person in summary["people"] for text in person]
        for summary in (first, second)
    )
    return sorted({(person_of[0][i], person_of[1][j]) for i, j, _ in _matches_across(ours, theirs, SURE_MOMENTS)})


def count_shared(first: dict[str, Any], second: dict[str, Any]) -> int | None:
    """Count the people of the first summary who are in the second, or return None if another version wrote either."""
    pairs = shared_positions(first, second)
    return None if pairs is None else len({position for position, _ in pairs})
