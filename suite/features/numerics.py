"""Arithmetic that stays defined on flat channels, and a faster import of antropy."""

from collections.abc import Callable
from functools import cache, partial, wraps
from types import ModuleType
from typing import Any, TypeVar
from unittest.mock import patch

import numpy as np

from suite.common.errors import UserError
from suite.recordings.signal import Signal

T = TypeVar("T")


@cache
def antropy() -> ModuleType:
    """Import antropy, and have numba keep its kernels on disk.

    Otherwise antropy compiles them at every import, which takes about 7 s.
    """
    import numba

    with patch.object(numba, "jit", partial(numba.jit, cache=True)):
        import antropy
    return antropy


def once_per_signal(function: Callable[..., T]) -> Callable[..., T]:
    """Make a function of a signal keep its results with that signal, so that several features share them."""

    @wraps(function)
    def remembering(signal: Signal, *arguments: Any) -> T:
        key = function, repr(arguments)
        if key not in signal.derived:
            signal.derived[key] = function(signal, *arguments)
        return signal.derived[key]

    return remembering


def need_samples(signal: Signal, least: int) -> None:
    """Check that the epochs have at least `least` samples."""
    if (samples := signal.data.shape[-1]) < least:
        raise UserError(f"It needs epochs of at least {least} samples, and these have {samples}. Use longer epochs.")


@once_per_signal
def is_flat(signal: Signal) -> np.ndarray:
    """Return a mask of shape (epochs, channels) that is true where all samples are equal."""
    return np.ptp(signal.data, axis=-1) == 0


def each_channel(signal: Signal, measure: Callable[..., float], *arguments: int, flat: float) -> np.ndarray:
    """Return `measure` of each channel in each epoch. A flat channel gets the value `flat`."""
    values = [[measure(channel, *arguments) for channel in epoch] for epoch in np.ascontiguousarray(signal.data)]
    return np.where(is_flat(signal), flat, values)


def centred(data: np.ndarray) -> np.ndarray:
    """Return the data less its mean along the last axis. A flat row becomes exactly zero."""
    shifted = data - data[..., :1]
    shifted -= shifted.mean(axis=-1, keepdims=True)
    return shifted


def squared_size(values: np.ndarray) -> np.ndarray:
    """Return the squared magnitude of complex values."""
    squares = np.square(values.real)
    squares += np.square(values.imag)
    return squares


def ratio(top: np.ndarray | float, bottom: np.ndarray) -> np.ndarray:
    """Return `top / bottom`, with 0 where `bottom` is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def floored_log(power: np.ndarray) -> np.ndarray:
    """Return the logarithm of `power`, with a floor.

    The floor lies far below the recording's own level, so that it does not depend on the unit.
    """
    if power.min() > max(2e-12 * power.mean(), 1e-300):  # The median is slow to find, and is below twice the mean.
        return np.log(power)
    return np.log(np.maximum(power, max(float(np.median(power)) * 1e-12, 1e-300)))
