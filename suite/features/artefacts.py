"""Measures of muscle and eye activity. They are no nuisance variables, since restlessness may be a true sign."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.signal import find_peaks

from suite.common import works
from suite.common.errors import UserError
from suite.features.numerics import floored_log
from suite.features.spectral import Spectrum
from suite.features.table import Column, Table
from suite.preprocessing.epochs import epochs
from suite.preprocessing.filters import bandpass
from suite.recordings.channels import are_sockets, electrode
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "muscle_and_eyes"
SITES = {
    "eyes": re.compile(r"(Fp|AFp?)(z|\d+h?)|F(7|8|9|10)"),
    "muscle": re.compile(r"(F?TT?|TT?P)\d+h?"),
}
MUSCLE_HZ = (7, 45)
EYE_HZ = (1, 4)
BLINK_HZ = (1, 25)
BLINK_RANGES = 3  # A blink lies so many interquartile ranges beyond the quartile.
BLINK_SECONDS = 0.4  # Peaks that are closer together are one blink.
MEASURED = (
    f"muscle: the slope of the log spectrum from {MUSCLE_HZ[0]} to {MUSCLE_HZ[1]} Hz over the temporal muscles, which "
    "muscle raises. eyes: slow power near the eyes against the other electrodes, in dB. blinks: their number a minute."
)


def sites_of(source: str, channels: Sequence[str]) -> tuple[str, ...]:
    """Return the electrodes that are nearest the "eyes", or over the temporal "muscle"."""
    if are_sockets(list(channels)):
        return ()
    return tuple(name for name in channels if SITES[source].fullmatch(electrode(name) or ""))


def _muscle(spectrum: Spectrum, signal: Signal) -> float:
    """Return the mean slope of log power against log frequency. Muscle flattens it."""
    bins = (spectrum.hz >= MUSCLE_HZ[0]) & (spectrum.hz <= min(MUSCLE_HZ[1], 0.45 * signal.rate))
    if bins.sum() < 3:
        raise UserError("A slope needs three frequencies above 7 Hz. Use longer epochs.")
    over_muscle = np.isin(signal.channels, sites_of("muscle", signal.channels) or signal.channels)
    levels = floored_log(spectrum.density[:, over_muscle][..., bins]).mean(axis=(0, 1))
    return float(np.polyfit(np.log(spectrum.hz[bins]), levels, 1)[0])


def _slow_power(spectrum: Spectrum, near_eyes: np.ndarray) -> float:
    """Return by how many decibels slow waves are stronger near the eyes than at the other electrodes."""
    bins = (spectrum.hz >= EYE_HZ[0]) & (spectrum.hz <= max(EYE_HZ[1], spectrum.hz[1]))
    levels = floored_log(spectrum.density[..., bins].mean(axis=(0, 2))) * 10 / np.log(10)
    return float(levels[near_eyes].mean() - np.median(levels[~near_eyes]))


def _blinks(signal: Signal, eyes: tuple[str, ...]) -> float:
    """Return the number of blinks a minute. The reference decides their sign, which the trace's skew shows."""
    filtered = signal.pick(eyes).by_span(lambda span: bandpass(span, *BLINK_HZ))
    trace = filtered.data.mean(axis=1).ravel()
    trace *= np.sign(np.mean(trace**3))
    low, high = np.quantile(trace, [0.25, 0.75])
    peaks, _ = find_peaks(trace, high + BLINK_RANGES * (high - low), distance=max(1, BLINK_SECONDS * signal.rate))
    return 60 * len(peaks) / signal.seconds


def measures_of(signal: Signal) -> dict[str, float]:
    """Return `muscle`, and if some electrodes are near the eyes also `blinks` and `eyes`."""
    spectrum = Spectrum(epochs(signal, 2, limit=150, shortest=1e-9))
    measures = {"muscle": _muscle(spectrum, signal)}
    eyes = sites_of("eyes", signal.channels)
    if 0 < len(eyes) < len(signal.channels):
        measures["eyes"] = _slow_power(spectrum, np.isin(signal.channels, eyes))
    if eyes:
        measures["blinks"] = _blinks(signal, eyes)
    return measures


PROSE = (
    f"Muscle activity was measured as the slope of log power against log frequency from {MUSCLE_HZ[0]} to "
    f"{MUSCLE_HZ[1]} Hz at the temporal electrodes (or at all, if there were none), in up to 150 windows of 2 s",
    f"Eye activity was measured at the frontopolar, anterior frontal and lateral frontal electrodes: as their power "
    f"from {EYE_HZ[0]} to {EYE_HZ[1]} Hz against the median of the others', and as the rate of peaks in their mean, "
    f"filtered to {BLINK_HZ[0]} to {BLINK_HZ[1]} Hz, that lay {BLINK_RANGES} interquartile ranges beyond a quartile",
)
SOURCES = (works.FITZGIBBON, works.BAILEY)


@register(
    "feature",
    NAME,
    "The spectrum's slope over the temporal muscles, and slow power and blinks near the eyes. Give it unfiltered EEG",
    whole=True,
    title="measures of muscle and eye activity",
    prose=PROSE,
    sources=SOURCES,
)
def muscle_and_eyes(signal: Signal) -> Table:
    rows = [measures_of(signal.with_data(epoch[None])) for epoch in signal.data]
    return Table(np.array([list(row.values()) for row in rows]), tuple(map(Column, rows[0])))
