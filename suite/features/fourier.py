"""The short-time Fourier transform that the spectral features share."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.signal import get_window

from suite.common.bands import Band, Bands, edges
from suite.features.numerics import need_samples
from suite.features.spectral import bins_of
from suite.recordings.signal import Signal

WINDOW_SECONDS = 2
SEGMENT_WINDOWS = 8
USUAL_HIGHEST_HZ = 45  # Higher frequencies are kept only if a band asks for them.
WINDOWS_PROSE = (
    f"Short-time spectra came from half-overlapping Hann windows of {WINDOW_SECONDS} s (or of the epoch, if shorter) "
    "with their means removed, and a band excluded its upper edge"
)


def segments_prose(measures: str, longer: str = "") -> str:
    """Return the sentence that says that `measures` were taken by `Fourier.over_segments`."""
    return (
        f"{measures} were computed in segments of {SEGMENT_WINDOWS} successive windows{longer}, evenly spaced and as "
        "few as covered the data, and then averaged"
    )


def _products(values: np.ndarray) -> np.ndarray:
    """Return the product of each pair of channels, summed over windows and frequencies."""
    rows = values.swapaxes(1, 2).reshape(len(values), values.shape[2], -1)
    return rows @ rows.conj().swapaxes(1, 2)


class Fourier:
    """A signal's transform in Hann windows of up to 2 s, which overlap by half and never cross a break."""

    def __init__(self, signal: Signal, highest: float) -> None:
        need_samples(signal, 4)
        spans = list(pairwise([0, *signal.breaks, signal.data.shape[-1]]))
        length = min(round(WINDOW_SECONDS * signal.rate), max(stop - start for start, stop in spans))
        starts = [i for start, stop in spans for i in range(start, stop - length + 1, length - length // 2)]
        samples, taper = np.add.outer(starts, np.arange(length)), get_window("hann", length)
        hz = np.fft.rfftfreq(length, 1 / signal.rate)
        self.hz, self.step = hz[hz <= highest], signal.rate / length
        taper *= np.sqrt(2 / (signal.rate * np.sum(taper**2)))
        shape = len(signal.data), len(starts), len(signal.channels), len(self.hz)
        self._segments: dict[int, Fourier] = {}
        self.values = np.empty(shape, complex)  # epochs, windows, channels, frequencies
        for channel in range(len(signal.channels)):
            windows = signal.data[:, channel, samples]
            windows -= windows[..., :1].copy()  # so that a flat window becomes exactly zero
            windows -= windows.mean(axis=-1, keepdims=True)
            self.values[:, :, channel] = fft.rfft(windows * taper)[..., : len(self.hz)]

    @classmethod
    def of(cls, signal: Signal, bands: Bands) -> Fourier:
        """Return a transform that covers `bands`. It is computed once for all the features of this signal."""
        highest = max(USUAL_HIGHEST_HZ, *(edges(band)[1] for band in bands))
        if (cls, highest) not in signal.derived:
            signal.derived[cls, highest] = cls(signal, highest)
        return signal.derived[cls, highest]

    def over_segments(self, measure: Callable[[Fourier], np.ndarray], windows: int = SEGMENT_WINDOWS) -> np.ndarray:
        """Return the mean of `measure` over segments, each of which has `windows` successive windows.

        Coherence or a matrix logarithm has a bias that shrinks as windows are added. Taken over a whole recording, it
        would give away the recording's length.
        """
        epochs, count = self.values.shape[:2]
        if count <= windows:
            return measure(self)
        if windows not in self._segments:
            starts = np.linspace(0, count - windows, math.ceil(count / windows)).round().astype(int)
            by_segment = self.values[:, np.add.outer(starts, np.arange(windows))]
            segments = self._segments[windows] = copy.copy(self)  # In this copy, each segment is an epoch.
            segments.values = by_segment.reshape(-1, windows, *self.values.shape[2:])
            segments._segments = {}
            vars(segments).pop("density", None)
        measured = measure(self._segments[windows])
        return measured.reshape(epochs, -1, *measured.shape[1:]).mean(axis=1)

    @cached_property
    def density(self) -> np.ndarray:
        """Each window's power per Hz."""
        return self.values.real**2 + self.values.imag**2

    def bins(self, band: Band) -> slice:
        """Return the positions of the band's frequencies."""
        inside = np.flatnonzero(bins_of(band, self.hz))
        return slice(inside[0], inside[-1] + 1)

    def power(self, band: Band) -> np.ndarray:
        """Return the power in the band, in an array of shape (epochs, windows, channels)."""
        return self.density[..., self.bins(band)].sum(axis=-1) * self.step

    def cross_spectrum(self, band: Band, even: bool = False) -> np.ndarray:
        """Return the band's mean cross-spectrum over windows, of shape (epochs, channels, channels).

        With `even`, each window is scaled to a mean power of 1, so that a loud one weighs no more than a quiet one.
        """
        values = self.values[..., self.bins(band)]
        if even:
            size = np.sqrt(self.power(band).mean(axis=-1))
            values = values / np.where(size > 0, size, 1)[..., None, None]
        return _products(values) * (self.step / values.shape[1])

    def sign_spectrum(self, band: Band) -> np.ndarray:
        """Return the mean cross-spectrum, after scaling the channels' values to length 1 in each window and bin."""
        values = self.values[..., self.bins(band)]
        lengths = np.sqrt(self.density[..., self.bins(band)].sum(axis=2, keepdims=True))
        return _products(values / np.where(lengths > 0, lengths, 1)) / (values.shape[1] * values.shape[3])

    def lagged_parts(self, band: Band) -> Iterator[np.ndarray]:
        """Yield each window's imaginary cross-spectrum, of shape (epochs, channels, channels)."""
        for values in self.values[..., self.bins(band)].swapaxes(0, 1):
            one_way = values.imag.copy() @ values.real.copy().swapaxes(-1, -2)
            yield one_way - one_way.swapaxes(-1, -2)
