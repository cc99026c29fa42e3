"""What differs between recordings and is not brain activity."""

from typing import Literal

import numpy as np

from suite.features.numerics import floored_log, need_samples
from suite.features.spectral import Spectrum
from suite.features.table import Column, Table
from suite.preprocessing.epochs import epochs
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "nuisance"
LOSSES = ("share left out", "breaks", "bad channels")
OFFSET_ERRORS = 6  # standard errors
HUM_PROMINENCE = 2
FLAT_FLOOR = 1.15
LEAST_FLOOR_HZ = 42  # below that, a spectrum's level is the brain's


def _first_variables(signal: Signal) -> dict[str, float]:
    """Version 1, which stored models use. Each but the length also follows the EEG's own spectrum."""
    spectrum, offsets = Spectrum(signal), signal.data.mean(axis=(0, 2))
    hz, density = spectrum.hz, spectrum.density.mean(axis=0)
    values = {"log length": np.log(signal.seconds), "offset": offsets.mean(), "offset spread": offsets.std()}
    for mains in [signal.mains] if signal.mains else [50, 60]:
        if (hum := np.abs(hz - mains) <= 1).any():
            values[f"{mains:g} Hz power"] = floored_log(density[:, hum].sum(axis=1)).mean()
    lowest = max(LEAST_FLOOR_HZ, min(55, 0.43 * signal.rate))
    if (floor := (hz >= lowest) & (hz <= min(95, 0.495 * signal.rate))).any():
        values["noise floor"] = floored_log(np.median(density[:, floor], axis=1)).mean()  # a median ignores the hum
    return values


def _offsets(windows: np.ndarray) -> np.ndarray:
    """Each channel's mean, or 0 where slow waves alone could give it."""
    means = windows.mean(axis=-1)
    offset, error = means.mean(axis=0), means.std(axis=0) / np.sqrt(len(means))
    beyond = np.abs(offset) > (OFFSET_ERRORS * error if len(means) > 3 else windows.std(axis=(0, 2)))
    return np.where(beyond, offset, 0)


def _hum(hz: np.ndarray, density: np.ndarray, mains: float) -> float:
    """The amplitude of a peak above the spectrum around it, or 0 where none stands out."""
    peak, around = np.abs(hz - mains) <= 1, (np.abs(hz - mains) > 1.5) & (np.abs(hz - mains) <= 4)
    if not (peak.any() and around.any()):
        return 0.0
    background = np.median(density[around])
    if density[peak].max() <= HUM_PROMINENCE * background:
        return 0.0
    return float(np.sqrt(max(0, (density[peak] - background).sum()) * hz[1]))


def _floor(hz: np.ndarray, density: np.ndarray) -> float:
    """The level of the spectrum's upper end, or 0 unless it is as flat there as an amplifier's noise."""
    upper = (hz >= LEAST_FLOOR_HZ) & (hz <= min(95, 0.98 * hz[-1])) & (np.abs(hz - 50) > 2) & (np.abs(hz - 60) > 2)
    if upper.sum() < 16:
        return 0.0
    levels = [part.mean() for part in np.array_split(density[upper], 4)]
    return float(np.sqrt(np.mean(levels))) if max(levels) < FLAT_FLOOR * min(levels) else 0.0


def _variables(signal: Signal) -> dict[str, float]:
    """Each counts only as far as it stands out from the EEG, which would otherwise show through it."""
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


@register(
    "feature",
    NAME,
    "Length, mains power, offset and noise floor of the unprocessed recording; age, sex and site where known. Use "
    "`version` 2: it is blind to the EEG's own spectrum, and adds the date, the time, what was left out, and the "
    "card's `nuisance`",
    raw=True,
    added=("version",),
)
def nuisance(signal: Signal, version: Literal[1, 2] = 1) -> Table:
    need_samples(signal, 8)
    values = _variables(signal) if version == 2 else _first_variables(signal)
    return Table(np.array([list(values.values())]), tuple(Column(NAME, statistic=name) for name in values))
