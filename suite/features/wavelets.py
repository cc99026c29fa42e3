"""Features of the Morlet wavelet transform."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt
from scipy import fft

from suite.common.bands import ALL, Band, Bands, band_name, edges
from suite.common.errors import UserError
from suite.common.prose import hertz, in_bands
from suite.features.numerics import centred, floored_log, need_samples, ratio, squared_size
from suite.features.table import Column, Table, per_channel
from suite.recordings.signal import Signal
from suite.registry import register

OMEGA = 6  # radians of the wavelet's oscillation in one standard deviation of its envelope
SMOOTHING_OCTAVES = 0.6  # Torrence and Webster's width of the smoothing over scales, for this wavelet

Scales = Annotated[int, Field(ge=2)]


def _frequencies(signal: Signal, span: Band, scales: int) -> np.ndarray:
    low, high = edges(span)
    if low <= 0 or high > signal.rate / 2:
        raise UserError(f"'span' is {low:g}-{high:g} Hz. Give one above 0 and up to {signal.rate / 2:g} Hz.")
    return np.geomspace(low, high, scales)


def _transforms(x: np.ndarray, hz: np.ndarray, rate: float) -> Iterator[np.ndarray]:
    """Yield the transform of `x` at each frequency, as a complex array of the same shape.

    It is scaled so that a sine of that frequency gives its amplitude.
    """
    samples = x.shape[-1]
    length = fft.next_fast_len(samples + int(4 * rate * OMEGA / (2 * np.pi * hz.min())))  # so that nothing wraps around
    spectrum, bins = fft.fft(x, length), fft.fftfreq(length, 1 / rate)
    for centre in hz:
        yield fft.ifft(spectrum * (2 * (bins > 0) * np.exp(-0.5 * (OMEGA * (bins / centre - 1)) ** 2)))[..., :samples]


def _coherence(x: np.ndarray, hz: np.ndarray, rate: float, times: int) -> np.ndarray:
    """Return the wavelet coherence of one epoch, in an array of shape (pairs, scales, times)."""
    channels, samples = x.shape
    rows, cols = np.triu_indices(channels)
    apart = (np.arange(samples)[:, None] - ((np.arange(times) + 0.5) * samples / times - 0.5)) / rate
    cross = np.empty((len(hz), len(rows), times), complex)
    for scale, (centre, transform) in enumerate(zip(hz, _transforms(x, hz, rate), strict=True)):
        window = np.exp(-0.5 * (apart * 2 * np.pi * centre / OMEGA) ** 2)
        products, window = transform[rows] * transform[cols].conj(), window / window.sum(axis=0)
        cross[scale].real = np.ascontiguousarray(products.real) @ window
        cross[scale].imag = np.ascontiguousarray(products.imag) @ window
    near = np.abs(np.log2(hz[:, None] / hz)) <= SMOOTHING_OCTAVES / 2
    cross = np.tensordot(near.astype(float), cross.view(float), 1).view(complex)
    power, distinct = cross[:, rows == cols].real, rows != cols
    shared = squared_size(cross[:, distinct])
    return ratio(shared, power[:, rows[distinct]] * power[:, cols[distinct]]).swapaxes(0, 1)


def _transform_prose(span: Band, scales: int) -> str:
    return (
        f"a Morlet transform (centre frequency {OMEGA} radians) at {scales} logarithmically spaced frequencies over "
        f"{hertz(span)}"
    )


def _coherence_prose(bands: Bands, image: bool, span: Band, scales: int, times: int) -> str:
    kept = "Each pair's map was kept as an image" if image else f"It was averaged over time within {in_bands(bands)}"
    return (
        f"The squared wavelet coherence of each pair of channels was computed from {_transform_prose(span, scales)}, "
        f"at {times} evenly spaced moments, with smoothing over time by the wavelet's Gaussian envelope and over "
        f"{SMOOTHING_OCTAVES} octaves of frequency. {kept}"
    )


@register(
    "feature",
    "wavelet_coherence",
    "Morlet coherence of each pair, at `scales` frequencies over `span` and `times` moments: "
    "its mean in each band, or with `image` the whole map",
    slow=True,
    title="wavelet coherence",
    prose=_coherence_prose,
)
def wavelet_coherence(
    signal: Signal,
    bands: Bands = ALL,
    image: bool = False,
    span: Band = (1, 40),
    scales: Scales = 32,
    times: PositiveInt = 32,
) -> Table:
    need_samples(signal, 8)
    hz = _frequencies(signal, span, scales)
    maps = (_coherence(x, hz, signal.rate, times) for x in centred(signal.data))
    pairs = list(combinations(signal.channels, 2))
    if image:
        values = np.empty((len(signal.data), len(pairs) * scales * times), np.float32)
        for row, coherence in zip(values, maps, strict=True):
            row[:] = coherence.ravel()
        return Table(values, tuple(Column(channels=pair, shape=(scales, times)) for pair in pairs))
    inside = np.array([(hz >= low) & (hz <= high) for low, high in map(edges, bands)])
    for band, in_band in zip(bands, inside, strict=True):
        if not in_band.any():
            raise UserError(f"No scale lies in the band {band_name(band)}. Widen 'span', or raise 'scales'.")
    shares = inside / inside.sum(axis=1, keepdims=True)
    means = np.array([(shares @ coherence.mean(axis=-1).T).ravel() for coherence in maps])
    return Table(means, tuple(Column(band=band_name(band), channels=pair) for band in bands for pair in pairs))


@register(
    "feature",
    "scalogram",
    "Each channel's Morlet log power, as an image of `scales` over `span` by `times`",
    slow=True,
    title="scalograms",
    prose=lambda span, scales, times: (
        f"Each channel became an image of the natural logarithm of its power in {_transform_prose(span, scales)}, "
        f"with the power first averaged in {times} equal bins of time"
    ),
)
def scalogram(signal: Signal, span: Band = (1, 40), scales: Scales = 32, times: PositiveInt = 64) -> Table:
    need_samples(signal, times)
    hz, samples = _frequencies(signal, span, scales), signal.data.shape[-1]
    starts = np.arange(times) * samples // times
    power = [
        np.add.reduceat(np.abs(w) ** 2, starts, axis=-1) for w in _transforms(centred(signal.data), hz, signal.rate)
    ]
    images = np.stack(power, axis=2) / np.diff(starts, append=samples)
    return per_channel(floored_log(images).astype(np.float32), signal.channels)
