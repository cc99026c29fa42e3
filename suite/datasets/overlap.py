"""Who is in two cohorts, judged by the samples and never by ids or file names."""

from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from suite.datasets.dataset import Dataset
from suite.recordings.matching import Match, is_confirmed, matches, signed_samples
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signature import LANDMARK, signature_of, whole_spans

SUMMARY_VERSION = 1  # raise it when landmarks change, since those of two versions never match
SURE_MOMENTS = 4  # so many make a match where the samples are not at hand to confirm it
SUMMARY_LANDMARKS = 96  # of each recording


def _landmarks(recording: Recording) -> np.ndarray:
    if isinstance(recording, FileRecording):
        return recording.facts.signature.landmark_array()
    signal = recording.read()
    return signature_of(signal, whole_spans(signal)).landmark_array()


def _across(first: Sequence[np.ndarray], second: Sequence[np.ndarray], least: int) -> Iterator[tuple[int, int, Match]]:
    """Each match between the two lists, after its position in each."""
    for match in matches([*first, *second], least):
        if match.first < len(first) <= match.second:
            yield match.first, match.second - len(first), match


def shared_people(first: Dataset, second: Dataset) -> list[tuple[str, str]]:
    """Return the ids, in the first cohort and in the second, of the people who have the same EEG in both.

    The cohorts may differ in rate, gain, filters, channels and length. Another visit of one person is not found.
    """
    ours, theirs = ([(p.id, r) for p in cohort.people for r in p.recordings] for cohort in (first, second))
    by_key = {recording.key: person for person, recording in theirs}  # This holds for the shortest recording too.
    found = {(person, by_key[recording.key]) for person, recording in ours if recording.key in by_key}
    for own, other, match in _across([_landmarks(r) for _, r in ours], [_landmarks(r) for _, r in theirs], 2):
        pair = ours[own][0], theirs[other][0]
        if pair not in found and is_confirmed(match, signed_samples(ours[own][1]), signed_samples(theirs[other][1])):
            found.add(pair)
    return sorted(found)


def _packed(recording: Recording) -> str:
    """Its landmarks as text. Those with the lowest codes are kept, so that a copy tends to keep the same ones."""
    landmarks = _landmarks(recording)
    kept = np.argsort(landmarks["code"], kind="stable")[:SUMMARY_LANDMARKS]
    return b64encode(landmarks[kept].tobytes()).decode()


def summary_of(dataset: Dataset) -> dict[str, Any]:
    """Return what `count_shared` needs to know of a cohort, as plain data for JSON. It holds no id or label."""
    return {"version": SUMMARY_VERSION, "people": [[_packed(r) for r in p.recordings] for p in dataset.people]}


def shared_positions(first: dict[str, Any], second: dict[str, Any]) -> list[tuple[int, int]] | None:
    """Return each shared person's position in two summaries. None if another version wrote one of them."""
    if {first.get("version"), second.get("version")} != {SUMMARY_VERSION}:
        return None
    owners = [[number for number, person in enumerate(own["people"]) for _ in person] for own in (first, second)]
    ours, theirs = (
        [np.frombuffer(b64decode(text), LANDMARK) for person in summary["people"] for text in person]
        for summary in (first, second)
    )
    return sorted({(owners[0][own], owners[1][other]) for own, other, _ in _across(ours, theirs, SURE_MOMENTS)})


def count_shared(first: dict[str, Any], second: dict[str, Any]) -> int | None:
    """Count the people of the first summary who are in the second. None if another version wrote one of them."""
    pairs = shared_positions(first, second)
    return None if pairs is None else len({own for own, _ in pairs})
