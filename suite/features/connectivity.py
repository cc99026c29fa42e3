"""Features with one value for each pair of channels. A pair with a flat channel gets 0."""

from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, NonNegativeInt, PositiveInt
from scipy.signal import get_window, hilbert
from scipy.stats import rankdata

from suite.common import works
from suite.common.bands import ALL, Band, Bands, edges
from suite.common.errors import UserError
from suite.common.prose import in_bands
from suite.features.numerics import centred, is_flat, need_samples, ratio
from suite.features.spectral import bins_of
from suite.features.table import Table, per_band
from suite.preprocessing.filters import bandpass
from suite.recordings.signal import Signal
from suite.registry import register


def _cosines(x: np.ndarray) -> np.ndarray:
    """Return the cosines between the rows of each matrix, which may be complex."""
    products = x @ x.conj().swapaxes(-1, -2)
    sizes = np.sqrt(np.einsum("...ii->...i", products).real)
    scale = ratio(1, sizes)
    return products * scale[..., None] * scale[..., None, :]


def unless_flat(signal: Signal, matrices: np.ndarray) -> np.ndarray:
    """Return the matrices with 0 for each pair that has a flat channel."""
    flat = is_flat(signal)
    return np.where(flat[:, None] | flat[:, :, None], 0, matrices)


@register(
    "feature",
    "pearson",
    "Pearson's correlation of each pair of channels",
    title="Pearson's correlation",
    prose="Pearson's correlation was computed for each pair of channels",
)
def pearson(signal: Signal) -> np.ndarray:
    need_samples(signal, 3)
    return _cosines(centred(signal.data))


@register(
    "feature",
    "hoeffding",
    "Hoeffding's D of each pair of channels, from -0.5 to 1",
    title="Hoeffding's D",
    prose="Hoeffding's D, on the scale from -0.5 to 1, was computed for each pair of channels",
)
def hoeffding(signal: Signal) -> np.ndarray:
    from suite.features.kernels.hoeffding import matrices

    need_samples(signal, 5)
    ranks = np.ascontiguousarray(rankdata(signal.data, axis=-1))
    return unless_flat(signal, matrices(ranks, np.argsort(ranks)))


@register(
    "feature",
    "coherence",
    "Magnitude-squared coherence in each band, from windows of up to 1 s",
    depends_on_length=True,
    title="magnitude-squared coherence",
    prose=lambda bands: (
        "The magnitude-squared coherence of each pair of channels was estimated from half-overlapping Hann windows "
        f"of 1 s (or half the epoch, if shorter), and averaged over the frequencies in {in_bands(bands)}, without the "
        "upper edge"
    ),
    sources=[works.WELCH],
)
def coherence(signal: Signal, bands: Bands = ALL) -> Table:
    need_samples(signal, 8)
    length = min(round(signal.rate), signal.data.shape[-1] // 2)  # A single window would always give 1.
    windows = sliding_window_view(centred(signal.data), length, axis=-1)[:, :, :: length - length // 2]
    spectra = np.fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * get_window("hann", length))
    hz = np.fft.rfftfreq(length, 1 / signal.rate)

    def mean(band: Band) -> np.ndarray:
        bins = np.flatnonzero(bins_of(band, hz))
        return np.asarray(sum(np.abs(_cosines(spectra[..., k])) ** 2 for k in bins) / len(bins))

    return per_band(signal.channels, bands, mean)


@register(
    "feature",
    "phase_locking",
    "Phase-locking value in each band, from the Hilbert phase",
    depends_on_length=True,
    title="phase locking",
    prose=lambda bands: (
        "The phase-locking value of each pair of channels was computed over time from the Hilbert phase, after "
        f"filtering each epoch into {in_bands(bands)} by a Butterworth band-pass of order 4 run forwards and backwards"
    ),
    sources=[works.LACHAUX],
)
def phase_locking(signal: Signal, bands: Bands = ALL) -> Table:
    need_samples(signal, 8)

    def locking(band: Band) -> np.ndarray:
        phases = np.sign(hilbert(bandpass(signal, *edges(band)).data))
        return np.abs(_cosines(phases))

    return per_band(signal.channels, bands, locking)


@register(
    "feature",
    "synchronization_likelihood",
    "The share of one channel's recurrences that the other shares. A state is `dimension` samples, `lag` apart; "
    "its recurrences are the nearest `p_ref` of the states more than `w1` and less than `w2` samples away",
    slow=True,
    title="synchronization likelihood",
    prose=(
        "The synchronization likelihood of each pair of channels was computed, as the share of one channel's "
        "recurrences that the other had too",
        "The embedding had {dimension} dimensions and a lag of {lag} (in samples), and a state's recurrences were "
        "the nearest fraction {p_ref} of the states more than {w1} and less than {w2} samples away",
    ),
    sources=[works.STAM],
)
def synchronization_likelihood(
    signal: Signal,
    dimension: PositiveInt = 10,
    lag: PositiveInt = 1,
    w1: NonNegativeInt = 18,
    w2: PositiveInt = 256,
    p_ref: Annotated[float, Field(gt=0, lt=1)] = 0.05,
) -> np.ndarray:
    from suite.features.kernels.synchronization import matrices

    if w2 < w1 + 2:
        raise UserError(f"No state is more than {w1} and less than {w2} samples away. Raise 'w2'.")
    need_samples(signal, (dimension - 1) * lag + 2 * w1 + 2)
    return unless_flat(signal, matrices(np.array(signal.data, order="C"), dimension, lag, w1, w2, p_ref))
