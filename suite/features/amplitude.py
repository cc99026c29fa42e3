"""Features of a signal's size and smoothness."""

import numpy as np
from scipy.signal import hilbert

from suite.features.numerics import antropy, centred, need_samples
from suite.features.table import Table, named_parts
from suite.recordings.signal import Signal
from suite.registry import register


@register("feature", "variance", "Variance")
def variance(signal: Signal) -> np.ndarray:
    return centred(signal).var(axis=-1)


@register("feature", "std", "Standard deviation")
def std(signal: Signal) -> np.ndarray:
    return np.sqrt(variance(signal))


@register("feature", "envelope", "Mean and standard deviation of the Hilbert envelope")
def envelope(signal: Signal) -> Table:
    size = np.abs(hilbert(centred(signal)))
    return named_parts(signal.channels, envelope_mean=size.mean(axis=-1), envelope_std=size.std(axis=-1))


@register("feature", "hjorth", "Hjorth's activity, mobility and complexity; 0 where a channel has none")
def hjorth(signal: Signal) -> Table:
    need_samples(signal, 3)
    mobility, complexity = np.nan_to_num(antropy().hjorth_params(centred(signal)), posinf=0)
    return named_parts(
        signal.channels, hjorth_activity=variance(signal), hjorth_mobility=mobility, hjorth_complexity=complexity
    )
