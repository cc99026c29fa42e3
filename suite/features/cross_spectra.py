"""Features of what the channels share in each band.

Each is a mean over segments of about 9 s. A flat channel shares nothing, and gets 0.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from suite.common import works
from suite.common.bands import ALL, Band, Bands, band_name
from suite.common.prose import in_bands
from suite.features.covariance import Shrinkage, shrinkage_prose, shrunk
from suite.features.fourier import SEGMENT_WINDOWS, WINDOWS_PROSE, Fourier, segments_prose
from suite.features.matrices import matrix_log
from suite.features.numerics import once_per_signal, ratio
from suite.features.table import Table, per_band, per_pair, side_by_side
from suite.recordings.signal import Signal
from suite.registry import register

WINDOWS_A_CHANNEL = 0.4
_EVEN_PROSE = ", divided in each window by its mean diagonal,"
Measure = Callable[..., np.ndarray]  # It takes a `Fourier` and a `band`.


def segment_windows(signal: Signal) -> int:
    """Return the length of a segment. More channels get longer ones, or their matrices would lack rank."""
    return max(SEGMENT_WINDOWS, int(WINDOWS_A_CHANNEL * len(signal.channels)))


def _logarithms(signal: Signal, bands: Bands, matrices: Measure, shrinkage: float) -> dict[str, np.ndarray]:
    """Return, for each band's name, the mean over segments of the logarithms of the shrunk `matrices`."""

    def logarithm(fourier: Fourier, band: Band) -> np.ndarray:
        return matrix_log(shrunk(matrices(fourier, band), shrinkage))

    fourier = Fourier.of(signal, bands)
    windows = segment_windows(signal)
    return {band_name(band): fourier.over_segments(partial(logarithm, band=band), windows) for band in bands}


@once_per_signal
def _coherency(signal: Signal, band: Band) -> np.ndarray:
    """Return the magnitude and the imaginary part of each pair's coherency, with every window weighing the same."""

    def parts(fourier: Fourier) -> np.ndarray:
        cross = fourier.cross_spectrum(band, even=True)
        scale = ratio(1, np.sqrt(np.einsum("eii->ei", cross).real))
        coherency = cross * scale[:, None] * scale[:, :, None]
        return np.stack([np.abs(coherency), coherency.imag], axis=1)

    return Fourier.of(signal, (band,)).over_segments(parts)


def _covariance_prose(title: str, scaling: str, bands: Bands, shrinkage: float) -> str:
    return (
        f"{title} was the real part of the cross-spectral matrix, summed over the frequencies in {in_bands(bands)}"
        f"{scaling} and averaged over windows. Each band's matrix was {shrinkage_prose(shrinkage)}, and the upper "
        "triangle and diagonal of its matrix logarithm were taken as features"
    )


def _sign_prose(bands: Bands, shrinkage: float) -> str:
    return (
        "For the spatial sign covariance, the vector of the channels' Fourier coefficients was scaled to unit length "
        "in each window and frequency, and its complex outer product was averaged over windows and over the "
        f"frequencies in {in_bands(bands)}. Each band's matrix was {shrinkage_prose(shrinkage)}. The features were "
        "the real part (upper triangle and diagonal) and the imaginary part (one triangle) of its matrix logarithm"
    )


def _coherency_prose(part: str, bands: Bands) -> str:
    return (
        f"The {part} of coherency was computed for each pair of channels, from the cross-spectral matrix summed over "
        f"the frequencies in {in_bands(bands)}{_EVEN_PROSE} and averaged over windows"
    )


def _wpli_prose(bands: Bands) -> str:
    return (
        "The debiased squared weighted phase-lag index was computed over windows for each pair of channels, from the "
        f"imaginary cross-spectrum summed over the frequencies in {in_bands(bands)}"
    )


LOGARITHMS_PROSE = (
    WINDOWS_PROSE,
    segments_prose(
        "Cross-spectral matrices and their logarithms",
        f" (or {WINDOWS_A_CHANNEL} times as many windows as there are channels, if that is more)",
    ),
)
_OF_COUPLING = WINDOWS_PROSE, segments_prose("Measures of phase coupling")


@register(
    "feature",
    "band_covariance",
    "Matrix logarithm of the covariance in each band, unfiltered",
    whole=True,
    title="band covariance",
    prose=(partial(_covariance_prose, "Band covariance", ""), *LOGARITHMS_PROSE),
)
def band_covariance(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    logs = _logarithms(signal, bands, lambda fourier, band: fourier.cross_spectrum(band).real, shrinkage)
    return side_by_side([per_pair(log, signal.channels, name, diagonal=True) for name, log in logs.items()])


@register(
    "feature",
    "covariance_shape",
    "`band_covariance` with every window scaled to the same power",
    whole=True,
    title="covariance shape",
    prose=(partial(_covariance_prose, "Covariance shape", _EVEN_PROSE), *LOGARITHMS_PROSE),
)
def covariance_shape(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    logs = _logarithms(signal, bands, lambda fourier, band: fourier.cross_spectrum(band, even=True).real, shrinkage)
    return side_by_side([per_pair(log, signal.channels, name, diagonal=True) for name, log in logs.items()])


@register(
    "feature",
    "sign_covariance",
    "Matrix logarithm of each band's spatial sign cross-spectrum, in which every window and frequency weighs the same. "
    "A pair's column has the real part, and the reversed pair's the imaginary part",
    whole=True,
    title="spatial sign covariance",
    prose=(_sign_prose, *LOGARITHMS_PROSE),
)
def sign_covariance(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    parts = []
    for name, logs in _logarithms(signal, bands, Fourier.sign_spectrum, shrinkage).items():
        parts.append(per_pair(logs.real, signal.channels, name, diagonal=True))
        parts.append(per_pair(logs.imag[:, ::-1, ::-1], signal.channels[::-1], name))
    return side_by_side(parts)


@register(
    "feature",
    "band_coherence",
    "Magnitude of each band's coherency; every window weighs the same",
    whole=True,
    title="coherence",
    prose=(partial(_coherency_prose, "magnitude"), *_OF_COUPLING),
)
def band_coherence(signal: Signal, bands: Bands = ALL) -> Table:
    return per_band(signal.channels, bands, lambda band: _coherency(signal, band)[:, 0])


@register(
    "feature",
    "imaginary_coherence",
    "Imaginary part of each band's coherency, which volume conduction cannot cause; positive where the first leads",
    whole=True,
    title="imaginary coherency",
    prose=(partial(_coherency_prose, "imaginary part"), *_OF_COUPLING),
    sources=[works.NOLTE],
)
def imaginary_coherence(signal: Signal, bands: Bands = ALL) -> Table:
    return per_band(signal.channels, bands, lambda band: _coherency(signal, band)[:, 1])


def _wpli(fourier: Fourier, band: Band) -> np.ndarray:
    total, size, squares = np.zeros((3, len(fourier.values), *[fourier.values.shape[2]] * 2))
    for lagged in fourier.lagged_parts(band):
        total += lagged
        size += np.abs(lagged)
        squares += np.square(lagged)
    return ratio(total**2 - squares, size**2 - squares)


@register(
    "feature",
    "wpli",
    "Vinck's debiased squared weighted phase-lag index; 0 for a single window",
    whole=True,
    title="the weighted phase-lag index",
    prose=(_wpli_prose, *_OF_COUPLING),
    sources=[works.VINCK],
)
def wpli(signal: Signal, bands: Bands = ALL) -> Table:
    fourier = Fourier.of(signal, bands)
    return per_band(signal.channels, bands, lambda band: fourier.over_segments(partial(_wpli, band=band)))
