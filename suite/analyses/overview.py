"""A first look at a cohort: each recording's spectrum and length, and those that stand out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from suite.common.progress import progress
from suite.datasets.person import ranks_of
from suite.datasets.survey import Survey
from suite.evaluation.batches import likeness, likeness_in_order
from suite.features.covariance import log_covariance
from suite.features.numerics import floored_log
from suite.features.spectral import Spectrum
from suite.preprocessing.bad_channels import find_bad_channels
from suite.preprocessing.epochs import epochs
from suite.preprocessing.filters import bandpass
from suite.recordings.recording import FileRecording

FAR = 3.5  # A value stands out if it is this many robust standard deviations from the median.
HIGHEST_HZ = 70
LIKENESS_HZ = 40


@dataclass(frozen=True)
class Overview:
    """The spectrum and the length of each recording of a cohort."""

    recordings: pd.DataFrame  # file, person, label, seconds, and `why` it stands out, if it does
    hz: np.ndarray
    decibels: np.ndarray  # a row for each recording
    features: list[np.ndarray]  # its channels' log spectra and their log covariance, with a row for each recording


def _far(values: np.ndarray, least_spread: float) -> np.ndarray:
    """Return -1 for each value far below the rest, 1 for each far above, and otherwise 0."""
    away = values - np.median(values)
    return np.sign(away) * (np.abs(away) > FAR * max(1.4826 * np.median(np.abs(away)), least_spread))


def overview(survey: Survey) -> Overview:
    """Read every recording, measure its spectrum and its length, and note what makes it stand out."""
    assert survey.setup
    hz = np.arange(1, min(HIGHEST_HZ, survey.setup.rate / 2), 0.5)
    labelled = [
        (recording, person.id, label)
        for person, label in zip(survey.people, survey.labels, strict=True)
        for recording in person.recordings
    ]
    rows, spectra, by_channel, covariances = [], [], [], []
    with progress("Spectra") as update:
        for done, (recording, person, label) in enumerate(labelled):
            update(done, len(labelled))
            if isinstance(recording, FileRecording) and not (recording.facts.spans and survey.setup.channels):
                continue
            signal = recording.read()
            windows = epochs(signal, 2, limit=150, shortest=0.1)
            if not len(windows.data):
                continue
            spectrum = Spectrum(windows)
            level = floored_log(np.median(spectrum.density, axis=(0, 1))) * 10 / np.log(10)
            spectra.append(np.interp(hz, spectrum.hz, level))
            powers = floored_log(np.median(spectrum.density, axis=0))
            by_channel.append(np.hstack([np.interp(hz[hz <= LIKENESS_HZ], spectrum.hz, own) for own in powers]))
            covariances.append(log_covariance(bandpass(windows)).values.mean(axis=0))
            faults = [f"{name} is {fault}" for name, fault in find_bad_channels(signal).items()]
            rows.append(
                {"file": recording.name, "person": person, "label": label, "seconds": signal.seconds, "why": faults}
            )
    recordings, decibels = pd.DataFrame(rows), np.array(spectra)
    level = decibels.mean(axis=1)
    shape = decibels - level[:, None]
    measures = {
        ("far shorter", "far longer"): _far(np.log(recordings.seconds.to_numpy()), 0.1),
        ("far smaller", "far larger"): _far(level, 1),
        ("", "an unusual spectrum"): _far(np.abs(shape - np.median(shape, axis=0)).mean(axis=1), 0.3),
    }
    for (below, above), sides in measures.items():
        for why, side in zip(recordings.why, sides, strict=True):
            if side > 0 or (side < 0 and below):
                why.insert(0, above if side > 0 else below)
    return Overview(recordings, hz, decibels, [np.array(by_channel), np.array(covariances)])


def cohort_likeness(survey: Survey, measured: Overview | None) -> tuple[dict[str, Any], list[str]]:
    """Return how alike people are, in their order, and the groups that its labels count.

    That rests on the `measured` recordings, or without them on the columns of a table.
    """
    by_id = {person.id: (person, label) for person, label in zip(survey.people, survey.labels, strict=True)}
    if measured:
        owners = measured.recordings.person.to_numpy()
        means = [pd.DataFrame(values).groupby(owners, sort=False).mean() for values in measured.features]
    else:
        rows = {person.id: person.recordings[0].read().data.mean(axis=(0, 2)) for person in survey.people}
        means = [pd.DataFrame.from_dict(rows, orient="index")]
    people, labels = zip(*(by_id[person] for person in means[0].index), strict=True)
    groups = list(dict.fromkeys([*(survey.classes or ()), *(label or "no group" for label in labels)]))
    numbers = [groups.index(label or "no group") for label in labels]
    values = np.array([survey.numbers[person.id] for person in people] if survey.target else numbers)
    return likeness_in_order(likeness([own.to_numpy() for own in means]), ranks_of(people), values), groups
