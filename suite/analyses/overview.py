"""A first look at a cohort: the quality of each recording, those that stand out, and how alike the people are."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from suite.common.borrowing import one_thread
from suite.common.errors import UserError
from suite.common.progress import progress
from suite.datasets.person import ranks_of
from suite.datasets.survey import Survey
from suite.evaluation.batches import likeness, likeness_in_order
from suite.features.artefacts import measures_of
from suite.features.covariance import log_covariance
from suite.features.numerics import floored_log
from suite.features.spectral import Spectrum
from suite.preprocessing.bad_channels import find_bad_channels
from suite.preprocessing.epochs import epochs
from suite.preprocessing.filters import bandpass
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Signal

FAR = 3.5  # A value stands out if it is this many robust standard deviations from the median.
HIGHEST_HZ = 70
LIKENESS_HZ = 40
TRACE_SECONDS = 6
FAULTS = ("noisy", "flat", "uncorrelated")
# For each measure: the least spread that it is taken to have, and what a value far above the others' is called.
_MEASURES = {
    "mains": (3, "much mains hum"),
    "muscle": (0.2, "much muscle"),
    "eyes": (2, "much eye movement"),
    "blinks": (6, "many blinks"),
}
COLUMNS = ["file", "person", "seconds", *FAULTS, *_MEASURES, "stands_out"]


@dataclass(frozen=True)
class Look:
    """What was measured in one recording. It has no label."""

    recording: Recording
    row: dict[str, Any]  # with the keys `COLUMNS`. What could not be measured is None.
    decibels: np.ndarray  # its median spectrum over channels and windows

    def trace(self) -> Signal:
        """Return a few seconds from the middle of its longest unbroken stretch."""
        span = max(self.recording.read().spans(), key=lambda span: span.seconds)
        length = min(round(TRACE_SECONDS * span.rate), span.data.shape[-1])
        start = (span.data.shape[-1] - length) // 2
        return span.between(start, start + length)


def frequencies(survey: Survey) -> np.ndarray:
    """Return the frequencies of a cohort's spectra."""
    return np.arange(1, min(HIGHEST_HZ, survey.setup.rate / 2 if survey.setup else 0), 0.5)


def _windows(signal: Signal) -> Signal:
    return epochs(signal, 2, limit=150, shortest=0.1)


def _mains(hz: np.ndarray, decibels: np.ndarray, mains: float | None) -> float:
    """Return by how many decibels the hum stands above the spectrum around it, or NaN if the rate is too low."""
    heights = []
    for hum in [mains] if mains else [50, 60]:
        away = np.abs(hz - hum)
        peak, around = away <= 1, (away > 1.5) & (away <= 4)
        if peak.any() and around.any():
            heights.append(float(decibels[peak].max() - np.median(decibels[around])))
    return max(heights, default=np.nan)


def _look(recording: Recording, person: str, hz: np.ndarray) -> Look | None:
    signal = recording.read()
    windows = _windows(signal)
    if not len(windows.data):
        return None
    spectrum = Spectrum(windows)
    level = floored_log(np.median(spectrum.density, axis=(0, 1))) * 10 / np.log(10)
    faults = find_bad_channels(signal)
    row = dict.fromkeys(COLUMNS, np.nan) | {"file": recording.name, "person": person, "seconds": signal.seconds}
    row |= {fault: [name for name in signal.channels if faults.get(name) == fault] for fault in FAULTS}
    row["mains"] = _mains(spectrum.hz, level, signal.mains)
    row["stands_out"] = [f"{name} is {fault}" for name, fault in faults.items()]
    with suppress(UserError):  # Its epochs may be too short, or its rate too low.
        row |= measures_of(signal)
    return Look(recording, row, np.interp(hz, spectrum.hz, level))


def _far(values: np.ndarray, least_spread: float) -> np.ndarray:
    """Return -1 for each value far below the rest, 1 for each far above, and otherwise 0."""
    away = pd.Series(values) - pd.Series(values).median()
    return (np.sign(away) * (away.abs() > FAR * max(1.4826 * away.abs().median(), least_spread))).fillna(0).to_numpy()


def _note_outliers(looks: list[Look]) -> None:
    """Add to each row what makes its recording stand out from the others."""
    decibels = np.array([look.decibels for look in looks])
    level = decibels.mean(axis=1)
    shape = decibels - level[:, None]
    measures = {
        ("far shorter", "far longer"): _far(np.log([look.row["seconds"] for look in looks]), 0.1),
        ("far smaller", "far larger"): _far(level, 1),
        ("", "an unusual spectrum"): _far(np.abs(shape - np.median(shape, axis=0)).mean(axis=1), 0.3),
    }
    for name, (least_spread, words) in _MEASURES.items():
        values = np.array([look.row[name] for look in looks])
        if not np.isnan(values).all():
            measures["", words] = _far(values, least_spread)
    for number, look in enumerate(looks):
        reasons = [above if sides[number] > 0 else below for (below, above), sides in measures.items() if sides[number]]
        look.row["stands_out"][:0] = filter(None, reasons)


@one_thread
def overview(survey: Survey) -> list[Look]:
    """Read and measure every recording that can be read. The checks have reported the others."""
    hz = frequencies(survey)
    owned = [(recording, person.id) for person in survey.people for recording in person.recordings]
    looks: list[Look] = []
    with progress("Quality") as update:
        for done, (recording, person) in enumerate(owned if survey.setup and survey.setup.channels else []):
            update(done, len(owned))
            if isinstance(recording, FileRecording) and not recording.facts.spans:
                continue
            with suppress(UserError), np.errstate(all="ignore"):
                looks += filter(None, [_look(recording, person, hz)])
    if looks and len(hz):
        _note_outliers(looks)
    for look in looks:
        look.row.update({name: None for name in _MEASURES if np.isnan(look.row[name])})
    return looks


def _profile(recording: Recording) -> list[np.ndarray]:
    """Return a recording's log spectrum at each channel, and its log covariance."""
    windows = _windows(recording.read())
    spectrum = Spectrum(windows)
    hz = np.arange(1, min(LIKENESS_HZ, windows.rate / 2), 0.5)
    powers = floored_log(np.median(spectrum.density, axis=0))
    spectra = np.hstack([np.interp(hz, spectrum.hz, own) for own in powers])
    return [spectra, log_covariance(bandpass(windows)).values.mean(axis=0)]


@one_thread
def cohort_likeness(survey: Survey, looks: list[Look]) -> tuple[dict[str, Any], list[str]]:
    """Return how alike people are, in their order, and the groups that its labels count.

    That rests on the recordings that were looked at, or without any on the columns of a table.
    """
    by_id = {person.id: (person, label) for person, label in zip(survey.people, survey.labels, strict=True)}
    owners = [look.row["person"] for look in looks] or list(by_id)
    profiles = [_profile(look.recording) for look in looks]
    if not looks:
        profiles = [[person.recordings[0].read().data.mean(axis=(0, 2))] for person in survey.people]
    features = zip(*profiles, strict=True)
    means = [pd.DataFrame(np.array(rows)).groupby(np.array(owners), sort=False).mean() for rows in features]
    people, labels = zip(*(by_id[person] for person in means[0].index), strict=True)
    groups = list(dict.fromkeys([*(survey.classes or ()), *(label or "no group" for label in labels)]))
    numbers = [groups.index(label or "no group") for label in labels]
    values = np.array([survey.numbers[person.id] for person in people] if survey.target else numbers)
    return likeness_in_order(likeness([own.to_numpy() for own in means]), ranks_of(people), values), groups
