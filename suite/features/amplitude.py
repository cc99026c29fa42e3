"""Features of a signal's size and smoothness."""

import numpy as np
from scipy.signal import hilbert

from suite.common import works
from suite.features.numerics import antropy, centred, need_samples, ratio
from suite.features.table import Table, named_parts
from suite.recordings.signal import Signal
from suite.registry import register


@register(
    "feature",
    "variance",
    "Variance",
    title="variance",
    prose="The variance of each channel was computed",
)
def variance(signal: Signal) -> np.ndarray:
    return centred(signal.data).var(axis=-1)


@register(
    "feature",
    "std",
    "Standard deviation",
    title="standard deviation",
    prose="The standard deviation of each channel was computed",
)
def std(signal: Signal) -> np.ndarray:
    return np.sqrt(variance(signal))


@register(
    "feature",
    "envelope",
    "Mean and standard deviation of the Hilbert envelope",
    title="the Hilbert envelope",
    prose="The mean and the standard deviation of each channel's Hilbert envelope were computed, after removing the "
    "channel's mean",
)
def envelope(signal: Signal) -> Table:
    size = np.abs(hilbert(centred(signal.data)))
    return named_parts(signal.channels, envelope_mean=size.mean(axis=-1), envelope_std=size.std(axis=-1))


@register(
    "feature",
    "hjorth",
    "Hjorth's activity, mobility and complexity; 0 where a channel has none",
    title="Hjorth's parameters",
    prose="Hjorth's activity (the variance), mobility and complexity were computed for each channel, from "
    "differences between successive samples",
    sources=[works.HJORTH],
)
def hjorth(signal: Signal) -> Table:
    need_samples(signal, 3)
    mobility, complexity = np.nan_to_num(antropy().hjorth_params(centred(signal.data)), posinf=0)
    return named_parts(
        signal.channels, hjorth_activity=variance(signal), hjorth_mobility=mobility, hjorth_complexity=complexity
    )


def _moment(values: np.ndarray, power: int) -> np.ndarray:
    """Return the skewness (`power` 3) or the kurtosis (`power` 4) along the last axis."""
    values = values - values.mean(axis=-1, keepdims=True)
    squares = values * values
    higher = squares * (values if power == 3 else squares)
    return ratio(higher.mean(axis=-1), squares.mean(axis=-1) ** (power / 2))


@register(
    "feature",
    "waveform_shape",
    "Skewness, kurtosis, and the skewness of the slope, which tells a sharp rise from a sharp fall",
    title="waveform shape",
    prose="The skewness and the kurtosis of each channel, and the skewness of its first difference, were computed",
)
def waveform_shape(signal: Signal) -> Table:
    need_samples(signal, 4)
    x = centred(signal.data)
    return named_parts(
        signal.channels, skewness=_moment(x, 3), kurtosis=_moment(x, 4), asymmetry=_moment(np.diff(x), 3)
    )
