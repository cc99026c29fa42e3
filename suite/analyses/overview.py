"""A first look at a cohort: each recording's spectrum and length, and those that stand out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from suite.common.progress import progress
from suite.datasets.survey import Survey
from suite.features.numerics import floored_log
from suite.features.spectral import Spectrum
from suite.preprocessing.bad_channels import find_bad_channels
from suite.preprocessing.epochs import epochs
from suite.recordings.recording import FileRecording

FAR = 3.5  # robust standard deviations from the median
HIGHEST_HZ = 70


@dataclass(frozen=True)
class Overview:
    recordings: pd.DataFrame  # file, person, label, seconds, and what stands out
    hz: np.ndarray
    decibels: np.ndarray  # a row for each recording


def _far(values: np.ndarray, least_spread: float) -> np.ndarray:
    """-1 for those far below the rest, and 1 for those far above."""
    away = values - np.median(values)
    return np.sign(away) * (np.abs(away) > FAR * max(1.4826 * np.median(np.abs(away)), least_spread))


def overview(survey: Survey) -> Overview:
    assert survey.setup
    hz = np.arange(1, min(HIGHEST_HZ, survey.setup.rate / 2), 0.5)
    owned = [(r, p.id, label) for p, label in zip(survey.people, survey.labels, strict=True) for r in p.recordings]
    rows, spectra = [], []
    with progress("Spectra") as update:
        for done, (recording, person, label) in enumerate(owned):
            update(done, len(owned))
            if isinstance(recording, FileRecording) and not (recording.facts.spans and survey.setup.channels):
                continue
            signal = recording.read()
            windows = epochs(signal, 2, limit=150, shortest=0.1)
            if not len(windows.data):
                continue
            spectrum = Spectrum(windows)
            level = floored_log(np.median(spectrum.density, axis=(0, 1))) * 10 / np.log(10)
            spectra.append(np.interp(hz, spectrum.hz, level))
            faults = [f"{name} is {fault}" for name, fault in find_bad_channels(signal).items()]
            rows.append(
                {"file": recording.name, "person": person, "label": label, "seconds": signal.seconds, "why": faults}
            )
    found, decibels = pd.DataFrame(rows), np.array(spectra)
    level = decibels.mean(axis=1)
    shape = decibels - level[:, None]
    measures = {
        ("far shorter", "far longer"): _far(np.log(found.seconds.to_numpy()), 0.1),
        ("far smaller", "far larger"): _far(level, 1),
        ("", "an unusual spectrum"): _far(np.abs(shape - np.median(shape, axis=0)).mean(axis=1), 0.3),
    }
    for (below, above), sides in measures.items():
        for why, side in zip(found.why, sides, strict=True):
            if side > 0 or (side < 0 and below):
                why.insert(0, above if side > 0 else below)
    return Overview(found, hz, decibels)
