"""What the channels share in each band, from their cross-spectra. A flat channel shares nothing: 0."""

from collections.abc import Callable

import numpy as np

from suite.common.bands import ALL, Band, Bands, band_name
from suite.features.covariance import Shrinkage, shrunk
from suite.features.fourier import Fourier
from suite.features.matrices import matrix_log
from suite.features.numerics import ratio
from suite.features.table import Table, per_pair, side_by_side
from suite.recordings.signal import Signal
from suite.registry import register


def _per_band(
    signal: Signal, bands: Bands, measure: Callable[[Fourier, Band], np.ndarray], diagonal: bool = False
) -> Table:
    fourier = Fourier.of(signal, bands)
    return side_by_side([per_pair(measure(fourier, b), signal.channels, band_name(b), diagonal) for b in bands])


def _coherency(fourier: Fourier, band: Band) -> np.ndarray:
    cross = fourier.cross_spectrum(band, even=True)
    scale = ratio(np.ones(1), np.sqrt(np.einsum("eii->ei", cross).real))
    return cross * scale[:, None] * scale[:, :, None]


@register("feature", "band_covariance", "Matrix logarithm of the covariance in each band, unfiltered", whole=True)
def band_covariance(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    def measure(fourier: Fourier, band: Band) -> np.ndarray:
        return matrix_log(shrunk(fourier.cross_spectrum(band).real, shrinkage))

    return _per_band(signal, bands, measure, diagonal=True)


@register("feature", "covariance_shape", "`band_covariance` with every window scaled to the same power", whole=True)
def covariance_shape(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    def measure(fourier: Fourier, band: Band) -> np.ndarray:
        return matrix_log(shrunk(fourier.cross_spectrum(band, even=True).real, shrinkage))

    return _per_band(signal, bands, measure, diagonal=True)


@register(
    "feature",
    "sign_covariance",
    "Matrix logarithm of each band's spatial sign cross-spectrum, in which every window and frequency weighs the same. "
    "A pair's column has the real part, and the reversed pair's the imaginary part",
    whole=True,
)
def sign_covariance(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    fourier, parts = Fourier.of(signal, bands), []
    for band in bands:
        logs = matrix_log(shrunk(fourier.sign_spectrum(band), shrinkage))
        parts.append(per_pair(logs.real, signal.channels, band_name(band), diagonal=True))
        parts.append(per_pair(logs.imag[:, ::-1, ::-1], signal.channels[::-1], band_name(band)))
    return side_by_side(parts)


@register("feature", "band_coherence", "Magnitude of each band's coherency; every window weighs the same", whole=True)
def band_coherence(signal: Signal, bands: Bands = ALL) -> Table:
    return _per_band(signal, bands, lambda fourier, band: np.abs(_coherency(fourier, band)))


@register(
    "feature",
    "imaginary_coherence",
    "Imaginary part of each band's coherency, which volume conduction cannot cause; positive where the first leads",
    whole=True,
)
def imaginary_coherence(signal: Signal, bands: Bands = ALL) -> Table:
    return _per_band(signal, bands, lambda fourier, band: _coherency(fourier, band).imag)


def _wpli(fourier: Fourier, band: Band) -> np.ndarray:
    total, size, squares = np.zeros((3, len(fourier.values), *[fourier.values.shape[2]] * 2))
    for lagged in fourier.lagged_parts(band):
        total += lagged.sum(axis=1)
        size += np.abs(lagged).sum(axis=1)
        squares += np.square(lagged).sum(axis=1)
    return ratio(total**2 - squares, size**2 - squares)


@register("feature", "wpli", "Vinck's debiased squared weighted phase-lag index; 0 for a single window", whole=True)
def wpli(signal: Signal, bands: Bands = ALL) -> Table:
    return _per_band(signal, bands, _wpli)
