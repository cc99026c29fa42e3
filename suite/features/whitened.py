"""Features of each band's covariance against the mean of the same person's bands, which outlast a change of set-up.

Gains, a reference and the placing of a cap mix the channels in the same way in every band. Comparing a band with the
person's own mean takes that mixing out of the eigenvalues altogether, and most of it out of the whitened matrix.
"""

import numpy as np

from suite.common.bands import ALL, Bands, band_name
from suite.common.errors import UserError
from suite.common.prose import in_bands
from suite.features.covariance import Shrinkage, shrinkage_prose
from suite.features.cross_spectra import LOGARITHMS_PROSE, segment_windows
from suite.features.fourier import Fourier
from suite.features.matrices import composed
from suite.features.numerics import once_per_signal, ratio
from suite.features.table import Column, Table, per_pair, side_by_side
from suite.recordings.signal import Signal
from suite.registry import register

NAMES = ("band_eigenvalues", "whitened_covariance")
LEAST_VARIANCE = 1e-11  # as a share of the largest. A direction with less holds only rounding errors.


def _whitening(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each matrix's inverse square root, and the projection onto the directions in which it has no variance.

    An average reference, an interpolated channel and a flat one each leave such a direction.
    """
    values, vectors = np.linalg.eigh(matrices)
    has_variance = values > LEAST_VARIANCE * values[..., -1:]
    scales = ratio(1, np.sqrt(np.where(has_variance, values, 0)))
    return composed(scales, vectors), composed(~has_variance, vectors)


def _mean_of_bands(matrices: np.ndarray) -> np.ndarray:
    """Return a mean in which all bands count alike, and which any mixing of the channels changes as it does them."""
    whitening, _ = _whitening(matrices.mean(axis=0))
    sizes = np.maximum(np.einsum("eij,beij->be", whitening @ whitening, matrices), 1e-12)
    weights = np.exp(np.log(sizes).mean(axis=0)) / sizes
    return np.einsum("be,beij->eij", weights, matrices) / len(matrices)


def _spread_out(values: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Drop the first `lost` of each epoch's sorted values, and interpolate the others back to their full number."""
    last = values.shape[-1] - 1
    places = np.linspace(np.minimum(lost, last), last, last + 1, axis=-1)[None]
    below = np.take_along_axis(values, np.floor(places).astype(int), axis=-1)
    above = np.take_along_axis(values, np.ceil(places).astype(int), axis=-1)
    return below + (places % 1) * (above - below)


@once_per_signal
def _logarithms(signal: Signal, bands: Bands, shrinkage: float) -> np.ndarray:
    """Return each band's whitened matrix logarithm, with its sorted eigenvalues as one more row.

    The shape is (epochs, bands, channels + 1, channels).
    """
    if len(bands) < 2:
        raise UserError("It compares each band with the mean of all. Give two 'bands' or more.")
    count = len(signal.channels)

    def measure(fourier: Fourier) -> np.ndarray:
        matrices = np.array([fourier.cross_spectrum(band).real for band in bands])
        whitening, empty = _whitening(_mean_of_bands(matrices))
        lost = np.einsum("eii->e", empty).round().astype(int)
        values, vectors = np.linalg.eigh(whitening @ matrices @ whitening - empty)  # The empty directions come first.
        is_kept = np.arange(count) >= lost[:, None]
        values = np.maximum(values, 0)
        level = ratio(values.sum(axis=-1), count - lost)[..., None]
        logs = np.log(np.maximum((1 - shrinkage) * values + shrinkage * level, 1e-30)) * is_kept
        both = np.concatenate([composed(logs, vectors), _spread_out(logs, lost)[:, :, None]], axis=2)
        return both.swapaxes(0, 1)

    return Fourier.of(signal, bands).over_segments(measure, segment_windows(signal))


def _whitening_prose(bands: Bands, shrinkage: float) -> str:
    return (
        f"The real cross-spectral matrix of each of {in_bands(bands)} was whitened by a weighted mean of these "
        "matrices, in which each was first divided by its trace relative to their plain mean, and it was then "
        f"{shrinkage_prose(shrinkage)}. Directions without variance were left out"
    )


@register(
    "feature",
    "band_eigenvalues",
    "Sorted log eigenvalues of each band's covariance against the mean of the person's bands. They belong to no "
    "electrode, and no invertible mixing of the channels changes them",
    whole=True,
    title="band eigenvalues",
    prose=(
        _whitening_prose,
        "Band eigenvalues were the sorted logarithms of the eigenvalues of whitened cross-spectral matrices, "
        "interpolated to the number of channels",
        *LOGARITHMS_PROSE,
    ),
)
def band_eigenvalues(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    largest_first = _logarithms(signal, bands, shrinkage)[:, :, -1, ::-1]
    ranks = range(1, len(signal.channels) + 1)
    columns = tuple(
        Column(f"eigenvalue_{rank}", band_name(band), part_of="band_eigenvalues") for band in bands for rank in ranks
    )
    return Table(largest_first.reshape(len(largest_first), -1), columns)


@register(
    "feature",
    "whitened_covariance",
    "Matrix logarithm of each band's covariance, whitened by the mean of the person's bands. It keeps the "
    "electrodes, and loses most of what all bands share",
    whole=True,
    title="whitened covariance",
    prose=(
        _whitening_prose,
        "Whitened covariance was the upper triangle and diagonal of the logarithms of whitened cross-spectral matrices",
        *LOGARITHMS_PROSE,
    ),
)
def whitened_covariance(signal: Signal, bands: Bands = ALL, shrinkage: Shrinkage = 1e-3) -> Table:
    logs = _logarithms(signal, bands, shrinkage)[:, :, :-1].swapaxes(0, 1)
    named = zip(map(band_name, bands), logs, strict=True)
    return side_by_side([per_pair(log, signal.channels, name, diagonal=True) for name, log in named])
