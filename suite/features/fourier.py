"""The short-time Fourier transform that the spectral features share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.signal import get_window

from suite.common.bands import Band, Bands, edges
from suite.features.numerics import centred, need_samples, once_per_signal, squared_size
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


def _products(values: np.ndarray, sizes: np.ndarray | float = 1.0) -> np.ndarray:
    """Return the product of each pair of channels of `values / sizes`, summed over windows and frequencies."""
    by_channel = np.empty(values.swapaxes(1, 2).shape, complex)
    np.multiply(values, 1 / np.where(sizes > 0, sizes, 1), out=by_channel.swapaxes(1, 2))
    rows = by_channel.reshape(len(values), values.shape[2], -1)
    return rows @ rows.conj().swapaxes(1, 2)


@once_per_signal
def _transform(signal: Signal, highest: float) -> Fourier:
    need_samples(signal, 4)
    spans = list(pairwise([0, *signal.breaks, signal.data.shape[-1]]))
    length = min(round(WINDOW_SECONDS * signal.rate), max(stop - start for start, stop in spans))
    starts = [i for start, stop in spans for i in range(start, stop - length + 1, length - length // 2)]
    samples = np.add.outer(starts, np.arange(length))
    taper = get_window("hann", length)
    taper *= np.sqrt(2 / (signal.rate * np.sum(taper**2)))
    hz = np.fft.rfftfreq(length, 1 / signal.rate)
    hz = hz[hz <= highest]
    values = np.empty((len(signal.data), len(starts), len(signal.channels), len(hz)), complex)
    for channel in range(len(signal.channels)):
        windows = centred(signal.data[:, channel][:, samples])
        windows *= taper
        values[:, :, channel] = fft.rfft(windows)[..., : len(hz)]
    return Fourier(values, hz, signal.rate / length)


@dataclass
class Fourier:
    """A signal's transform in Hann windows of up to 2 s, which overlap by half and never cross a break."""

    values: np.ndarray  # epochs, windows, channels, frequencies
    hz: np.ndarray
    step: float  # between frequencies
    _segments: dict[int, Fourier] = field(default_factory=dict, init=False)

    @staticmethod
    def of(signal: Signal, bands: Bands) -> Fourier:
        """Return a transform that covers `bands`. It is computed once for all the features of this signal."""
        return _transform(signal, max(USUAL_HIGHEST_HZ, *(edges(band)[1] for band in bands)))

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
            by_segment = self.values.take(np.add.outer(starts, np.arange(windows)), axis=1)
            as_epochs = by_segment.reshape(-1, windows, *self.values.shape[2:])
            self._segments[windows] = replace(self, values=as_epochs)
        measured = measure(self._segments[windows])
        return measured.reshape(epochs, -1, *measured.shape[1:]).mean(axis=1)

    @cached_property
    def density(self) -> np.ndarray:
        """Each window's power per Hz."""
        return squared_size(self.values)

    def bins(self, band: Band) -> slice:
        """Return the positions of the band's frequencies."""
        inside = np.flatnonzero(bins_of(band, self.hz))
        return slice(inside[0], inside[-1] + 1)

    def power(self, band: Band) -> np.ndarray:
        """Return the power in the band, in an array of shape (epochs, windows, channels)."""
        inside = self.density[..., self.bins(band)]
        if inside.shape[-1] == 2:  # This is a bin of 1 Hz, and NumPy is slow to sum so short an axis.
            return (inside[..., 0] + inside[..., 1]) * self.step
        return inside.sum(axis=-1) * self.step

    def cross_spectrum(self, band: Band, even: bool = False) -> np.ndarray:
        """Return the band's mean cross-spectrum over windows, of shape (epochs, channels, channels).

        With `even`, each window is scaled to a mean power of 1, so that a loud one weighs no more than a quiet one.
        """
        values = self.values[..., self.bins(band)]
        sizes = np.sqrt(self.power(band).mean(axis=-1))[..., None, None] if even else 1.0
        return _products(values, sizes) * (self.step / values.shape[1])

    def sign_spectrum(self, band: Band) -> np.ndarray:
        """Return the mean cross-spectrum, after scaling the channels' values to length 1 in each window and bin."""
        values = self.values[..., self.bins(band)]
        lengths = np.sqrt(self.density[..., self.bins(band)].sum(axis=2, keepdims=True))
        return _products(values, lengths) / (values.shape[1] * values.shape[3])

    def lagged_parts(self, band: Band) -> Iterator[np.ndarray]:
        """Yield each window's imaginary cross-spectrum, of shape (epochs, channels, channels)."""
        for values in self.values[..., self.bins(band)].swapaxes(0, 1):
            one_way = values.imag.copy() @ values.real.copy().swapaxes(-1, -2)
            yield one_way - one_way.swapaxes(-1, -2)
