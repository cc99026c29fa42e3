"""The nuisance variables, which measure what differs between recordings and is not brain activity."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from suite.common.prose import Context, series
from suite.features.numerics import floored_log, need_samples
from suite.features.spectral import Spectrum
from suite.features.table import Column, Table
from suite.preprocessing.epochs import epochs
from suite.recordings.signal import Signal
from suite.recordings.treatment import treatment_of
from suite.registry import register

NAME = "nuisance"
LOSSES = ("share left out", "breaks", "bad channels")
OFFSET_ERRORS = 6  # An offset counts if it is this many standard errors from 0.
HUM_PROMINENCE = 2  # Hum counts if its peak is this many times the spectrum around it.
FLAT_FLOOR = 1.15  # A noise floor is flat if its highest level is less than this many times its lowest.
LEAST_SHARE = 0.005  # A smaller share of clipped or repeated samples counts as none.
COARSE_STEP = 1 / 12  # Rounding counts if its step is more than this share of the standard deviation.
LEAST_FLOOR_HZ = 42  # Below this, the level of a spectrum comes from the brain.
_IN_WORDS = {  # for a reader who does not know the variables
    "log length": "the recordings' length",
    "offset": "the electrodes' steady voltage",
    "offset spread": "the electrodes' steady voltage",
    "50 Hz power": "mains hum at 50 Hz",
    "60 Hz power": "mains hum at 60 Hz",
    "noise floor": "the amplifier's noise",
    "share left out": "how much of a recording was left out",
    "breaks": "breaks in the recordings",
    "bad channels": "the number of bad electrodes",
    "low-pass": "filtering",
    "high-pass": "filtering",
    "notch": "filtering",
    "rank lost": "earlier cleaning or re-referencing",
    "rounding": "how finely the samples were stored",
}


def variables_in_words(variables: Iterable[str]) -> str:
    """Name some nuisance variables in a sentence. An indicator such as "site=a" stands for its column."""
    return series(dict.fromkeys(_IN_WORDS.get(name, name.partition("=")[0]) for name in variables))


def _first_variables(signal: Signal) -> dict[str, float]:
    """Return the variables of `version` 1. All but the length also follow the EEG's own spectrum."""
    spectrum, offsets = Spectrum(signal), signal.data.mean(axis=(0, 2))
    hz, density = spectrum.hz, spectrum.density.mean(axis=0)
    values = {"log length": np.log(signal.seconds), "offset": offsets.mean(), "offset spread": offsets.std()}
    for mains in [signal.mains] if signal.mains else [50, 60]:
        if (hum := np.abs(hz - mains) <= 1).any():
            values[f"{mains:g} Hz power"] = floored_log(density[:, hum].sum(axis=1)).mean()
    lowest = max(LEAST_FLOOR_HZ, min(55, 0.43 * signal.rate))
    if (floor := (hz >= lowest) & (hz <= min(95, 0.495 * signal.rate))).any():
        values["noise floor"] = floored_log(np.median(density[:, floor], axis=1)).mean()  # A median ignores the hum.
    return values


def _offsets(windows: np.ndarray) -> np.ndarray:
    """Return each channel's mean, or 0 where slow waves alone could explain that mean."""
    means = windows.mean(axis=-1)
    offset, error = means.mean(axis=0), means.std(axis=0) / np.sqrt(len(means))
    beyond = np.abs(offset) > (OFFSET_ERRORS * error if len(means) > 3 else windows.std(axis=(0, 2)))
    return np.where(beyond, offset, 0)


def _hum(hz: np.ndarray, density: np.ndarray, mains: float) -> float:
    """Return the amplitude of the mains peak above the spectrum around it, or 0 if no peak stands out."""
    peak, around = np.abs(hz - mains) <= 1, (np.abs(hz - mains) > 1.5) & (np.abs(hz - mains) <= 4)
    if not (peak.any() and around.any()):
        return 0.0
    background = np.median(density[around])
    if density[peak].max() <= HUM_PROMINENCE * background:
        return 0.0
    return float(np.sqrt(max(0, (density[peak] - background).sum()) * hz[1]))


def _floor(hz: np.ndarray, density: np.ndarray) -> float:
    """Return the level of the spectrum's upper end, or 0 unless it is as flat there as an amplifier's noise."""
    upper = (hz >= LEAST_FLOOR_HZ) & (hz <= min(95, 0.98 * hz[-1])) & (np.abs(hz - 50) > 2) & (np.abs(hz - 60) > 2)
    if upper.sum() < 16:
        return 0.0
    levels = [part.mean() for part in np.array_split(density[upper], 4)]
    return float(np.sqrt(np.mean(levels))) if max(levels) < FLAT_FLOOR * min(levels) else 0.0


def _variables(signal: Signal) -> dict[str, float]:
    """Return the variables of `version` 2.

    Each counts only as far as it stands out from the EEG, which would otherwise show through it.
    """
    windows = epochs(signal, 2, limit=150, shortest=1e-9)
    spectrum, offsets = Spectrum(windows), _offsets(windows.data)
    hz, density = spectrum.hz, np.median(spectrum.density.mean(axis=0), axis=0)
    offset = np.median(offsets)
    values = {"log length": np.log(signal.seconds), "offset": offset}
    values["offset spread"] = np.median(np.abs(offsets - offset))
    for mains in [signal.mains] if signal.mains else [50, 60]:
        values[f"{mains:g} Hz power"] = _hum(hz, density, mains)
    values["noise floor"] = _floor(hz, density)
    return values | {name: signal.losses.get(name, 0.0) for name in LOSSES}


def _rounded(value: float | None, per_octave: float) -> float:
    """Round a value on a logarithmic scale that has `per_octave` steps for each doubling. None becomes 0."""
    return float(2 ** (round(np.log2(value) * per_octave) / per_octave)) if value else 0.0


def _processing(signal: Signal) -> dict[str, float]:
    """Return the variables that `version` 3 adds, which say what was done to the samples.

    The values are coarse, because their fine detail follows the EEG.
    """
    length = signal.data.shape[-1]
    edges = list(pairwise([0, *signal.breaks, length]))
    spans = [
        (epoch * length + start, epoch * length + stop) for epoch in range(len(signal.data)) for start, stop in edges
    ]
    treatment = treatment_of(signal, spans)
    return {
        "low-pass": _rounded(treatment.low_pass, 2),
        "high-pass": _rounded(treatment.high_pass, 1),
        "notch": float(treatment.notch > 0),
        "rank lost": treatment.channels - treatment.rank,
        "clipped samples": treatment.clipped if treatment.clipped >= LEAST_SHARE else 0.0,
        "repeated samples": treatment.repeated if treatment.repeated >= LEAST_SHARE else 0.0,
        "rounding": _rounded(treatment.step, 1) if treatment.step > COARSE_STEP * treatment.size else 0.0,
    }


def _prose(context: Context, version: Any) -> str:
    if context.row == "row":  # a table of features
        variables = ["number of rows", *context.covariates, *context.circumstances]
        return f"The nuisance variables were each person's {series(variables)}"
    if not isinstance(version, int):  # A search chooses it.
        return (
            f"Nuisance variables, in version {version} of their definition, were taken from the unprocessed recording"
        )
    names = ["length", "mains power", "offset", "noise floor"]
    if version > 1:
        names += ["gaps", "bad channels"]
    if version > 2:
        names += ["filter edges", "rank", "clipped and repeated samples", "rounding"]
    known = context.covariates + (context.circumstances if version > 1 else ())
    words = f"The nuisance variables were the unprocessed recording's {series(names)}"
    return f"{words}, with each person's {series(known)}" if known else words


@register(
    "feature",
    NAME,
    "Length, mains power, offset and noise floor of the unprocessed recording; age, sex and site where known. Use "
    "`version` 3. Version 2 is blind to the EEG's own spectrum, and adds the date, the time, what was left out, and "
    "the card's `nuisance`; 3 also adds filters, rank, clipping, repeated samples and rounding",
    raw=True,
    added=("version",),
    title="nuisance variables",
    prose=_prose,
)
def nuisance(signal: Signal, version: Literal[1, 2, 3] = 1) -> Table:
    need_samples(signal, 8)
    values = _variables(signal) if version > 1 else _first_variables(signal)
    if version > 2:
        values |= _processing(signal)
    return Table(np.array([list(values.values())]), tuple(Column(NAME, statistic=name) for name in values))
