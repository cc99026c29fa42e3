"""Entropies, as antropy defines them. A flat channel gets 0."""

from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, PositiveFloat, PositiveInt
from scipy import fft
from scipy.special import entr

from suite.common import works
from suite.features.numerics import antropy, centred, each_channel, is_flat, need_samples, ratio, squared_size
from suite.recordings.signal import Signal
from suite.registry import register

Order = Annotated[int, Field(ge=2, le=10)]


def _bits(weights: np.ndarray) -> np.ndarray:
    """Return the entropy in bits of the weights along the last axis, which need not add up to 1."""
    return entr(ratio(weights, weights.sum(axis=-1, keepdims=True))).sum(axis=-1) / np.log(2)


def _template_entropies(signal: Signal, order: int, tolerance: float) -> np.ndarray:
    """Return the approximate and the sample entropy, in an array of shape (2, epochs, channels)."""
    from suite.features.kernels.templates import entropies

    need_samples(signal, order + 2)
    rows = np.array(signal.data, order="C").reshape(-1, signal.data.shape[-1])
    values = entropies(rows, order, tolerance * rows.std(axis=1))
    return np.where(is_flat(signal), 0, values.reshape(2, *signal.data.shape[:2]))


@register(
    "feature",
    "approximate_entropy",
    "Approximate entropy; `tolerance` is in standard deviations",
    depends_on_length=True,
    title="approximate entropy",
    prose="The approximate entropy of each channel was computed, with an embedding dimension of {order}, the "
    "Chebyshev distance and a tolerance of {tolerance} standard deviations",
    sources=[works.PINCUS],
)
def approximate_entropy(signal: Signal, order: Order = 2, tolerance: PositiveFloat = 0.2) -> np.ndarray:
    return _template_entropies(signal, order, tolerance)[0]


@register(
    "feature",
    "sample_entropy",
    "Sample entropy; with no match, the largest value that can be measured",
    title="sample entropy",
    prose="The sample entropy of each channel was computed, with an embedding dimension of {order}, the Chebyshev "
    "distance and a tolerance of {tolerance} standard deviations",
    sources=[works.RICHMAN],
)
def sample_entropy(signal: Signal, order: Order = 2, tolerance: PositiveFloat = 0.2) -> np.ndarray:
    return _template_entropies(signal, order, tolerance)[1]


@register(
    "feature",
    "svd_entropy",
    "Entropy of the singular values of the delay embedding, in bits",
    title="singular value entropy",
    prose="The Shannon entropy, in bits, of the singular values of each channel's delay embedding (dimension "
    "{order}, delay {delay} in samples) was computed, after scaling them to a sum of 1",
)
def svd_entropy(signal: Signal, order: Order = 3, delay: PositiveInt = 1) -> np.ndarray:
    need_samples(signal, order * (delay + 1))
    lags = sliding_window_view(signal.data, signal.data.shape[-1] - (order - 1) * delay, axis=-1)[:, :, ::delay]
    squares = np.linalg.eigvalsh(np.vecdot(lags[:, :, :, None], lags[:, :, None]))
    values = np.sqrt(np.maximum(squares, 0))
    imprecise = squares[..., 0] < 1e-8 * squares[..., -1]  # Squaring loses half the digits.
    values[imprecise] = np.linalg.svd(lags[imprecise], compute_uv=False)
    return np.where(is_flat(signal), 0, _bits(values))


@register(
    "feature",
    "spectral_entropy",
    "Entropy of the periodogram, in bits",
    depends_on_length=True,
    title="spectral entropy",
    prose="The Shannon entropy, in bits, of each channel's periodogram (mean removed, no taper, all frequencies) was "
    "computed, after scaling it to a sum of 1",
)
def spectral_entropy(signal: Signal) -> np.ndarray:
    need_samples(signal, 2)
    power = squared_size(fft.rfft(centred(signal.data)))
    power[..., 1 : (signal.data.shape[-1] + 1) // 2] *= 2  # These bins stand for their negative frequencies too.
    return _bits(power)


@register(
    "feature",
    "permutation_entropy",
    "Entropy of the ordinal patterns, in bits",
    title="permutation entropy",
    prose="The permutation entropy of each channel was computed, in bits, with order {order} and delay {delay} in "
    "samples",
    sources=[works.BANDT],
)
def permutation_entropy(signal: Signal, order: Order = 3, delay: PositiveInt = 1) -> np.ndarray:
    need_samples(signal, order * delay)
    return each_channel(signal, antropy().perm_entropy, order, delay, flat=0)
