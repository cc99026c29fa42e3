"""Fractal dimensions, as antropy defines them. A flat channel is a line, of dimension 1."""

from typing import Annotated

import numpy as np
from pydantic import Field

from suite.common import works
from suite.features.numerics import antropy, each_channel, is_flat, need_samples
from suite.recordings.signal import Signal
from suite.registry import register


@register(
    "feature",
    "higuchi_fd",
    "Higuchi's fractal dimension",
    title="Higuchi's fractal dimension",
    prose="Higuchi's fractal dimension of each channel was computed, with intervals from 1 to {kmax} samples",
    sources=[works.HIGUCHI],
)
def higuchi_fd(signal: Signal, kmax: Annotated[int, Field(ge=2)] = 10) -> np.ndarray:
    need_samples(signal, 2 * kmax)
    return each_channel(signal, antropy().higuchi_fd, kmax, flat=1)


@register(
    "feature",
    "katz_fd",
    "Katz's fractal dimension",
    depends_on_length=True,
    title="Katz's fractal dimension",
    prose="Katz's fractal dimension of each channel was computed as log(L/a) / log(d/a), where L is the sum and a "
    "the mean of the absolute differences between successive samples, and d is the largest absolute difference from "
    "the first sample",
    sources=[works.KATZ],
)
def katz_fd(signal: Signal) -> np.ndarray:
    need_samples(signal, 16)  # With fewer, the logarithm in the denominator is often near 0.
    return np.where(is_flat(signal), 1, antropy().katz_fd(signal.data))


@register(
    "feature",
    "petrosian_fd",
    "Petrosian's fractal dimension",
    depends_on_length=True,
    title="Petrosian's fractal dimension",
    prose="Petrosian's fractal dimension of each channel was computed, from the changes of sign in its first "
    "difference",
    sources=[works.PETROSIAN],
)
def petrosian_fd(signal: Signal) -> np.ndarray:
    need_samples(signal, 3)
    return antropy().petrosian_fd(signal.data)


@register(
    "feature",
    "dfa",
    "Scaling exponent of detrended fluctuation analysis; 0 for a flat channel",
    depends_on_length=True,
    title="detrended fluctuation analysis",
    prose="The scaling exponent of each channel was found by detrended fluctuation analysis as implemented in "
    "AntroPy, with linear detrending in windows that grew by a factor of 1.2 from 4 samples to a tenth of the epoch",
    sources=[works.PENG],
)
def dfa(signal: Signal) -> np.ndarray:
    need_samples(signal, 58)  # Fewer samples would not give two window sizes.
    return each_channel(signal, antropy().detrended_fluctuation, flat=0)
