"""Filters and resampling."""

from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.signal import butter, iirnotch, sosfilt_zi, tf2sos

from suite.common.errors import UserError
from suite.common.prose import DASH, Context
from suite.recordings.signal import Signal
from suite.registry import register

USUAL_RATE = 128.0
BLOCK_ROWS = 24  # So many channels, or epochs of a channel, are filtered at a time.


class _Filter:
    """A filter of second-order sections, which is run forwards and backwards."""

    def __init__(self, sections: np.ndarray) -> None:
        self.sections = np.ascontiguousarray(sections)
        self.steady = sosfilt_zi(sections)

    def __call__(self, signal: Signal) -> Signal:
        from suite.preprocessing.kernels.sections import both_ways

        samples = signal.data.shape[-1]
        padding = min(samples - 1, round(signal.rate / 2))
        rows = signal.data.reshape(-1, samples)
        filtered = np.empty(rows.shape)
        for first in range(0, len(rows), BLOCK_ROWS):
            block = slice(first, first + BLOCK_ROWS)
            both_ways(self.sections, self.steady, rows[block], padding, out=filtered[block])
        for row in np.flatnonzero(rows[:, 0] == rows[:, -1]):
            if np.ptp(rows[row]) == 0:  # Filtering has turned this flat row into rounding noise.
                filtered[row] = 0
        return signal.with_data(filtered.reshape(signal.data.shape))


@cache
def _design(low: float, high: float, order: int, rate: float) -> _Filter:
    """Design a Butterworth filter. It is a low-pass if `low` is 0, and a high-pass if `high` is out of range."""
    if high >= rate / 2:
        return _Filter(butter(order, low, "highpass", fs=rate, output="sos"))
    return _Filter(butter(order, (low, high) if low else high, "bandpass" if low else "lowpass", fs=rate, output="sos"))


@cache
def _notches(hums: tuple[float, ...], width: float, rate: float) -> _Filter:
    return _Filter(np.vstack([tf2sos(*iirnotch(hz, hz / width, rate)) for hz in hums]))


def _filter_title(low: float, high: float) -> str:
    return f"a {low:g}{DASH}{high:g} Hz band-pass filter" if low else f"a {high:g} Hz low-pass filter"


def _filter_prose(context: Context, low: float, high: float, order: int = 4) -> str:
    passed = f"band-pass filtered to {low:g}{DASH}{high:g} Hz" if low else f"low-pass filtered at {high:g} Hz"
    words = f"The signals were {passed} by a Butterworth filter of order {order}, run forwards and backwards"
    if isinstance(high, int | float) and context.lowest_rate and high >= context.lowest_rate / 2:
        return f"{words}; an upper edge at or above half the sampling rate was not applied"
    return words


@register(
    "preprocessor",
    "butterworth",
    "Zero-phase Butterworth band-pass of a chosen order",
    title=_filter_title,
    prose=_filter_prose,
)
def butterworth(
    signal: Signal,
    low: NonNegativeFloat = 1.0,
    high: PositiveFloat = 40.0,
    order: Annotated[int, Field(ge=1, le=16)] = 6,
) -> Signal:
    """Apply a zero-phase Butterworth band-pass filter.

    An upper edge at or above half the sampling rate has nothing to remove, so the filter is then a high-pass.
    """
    if low >= min(high, signal.rate / 2):
        raise UserError(
            f"The band {low:g}-{high:g} Hz is empty at {signal.rate:g} Hz. "
            "Its lower edge must be below the upper one, and below half the sampling rate."
        )
    if not low and high >= signal.rate / 2:
        return signal
    return _design(low, high, order, signal.rate)(signal)


@register(
    "preprocessor",
    "bandpass",
    "Zero-phase band-pass (Butterworth of order 4)",
    title=_filter_title,
    prose=_filter_prose,
)
def bandpass(signal: Signal, low: NonNegativeFloat = 1.0, high: PositiveFloat = 40.0) -> Signal:
    """Apply a zero-phase Butterworth band-pass filter of order 4."""
    return butterworth(signal, low, high, order=4)


def _notch_prose(context: Context, frequency: float | None, width: float) -> str:
    known = frequency or context.mains
    hums = f"{known:g} Hz" if known else "50 and 60 Hz"
    words = f"A second-order notch filter, {width:g} Hz wide, was run forwards and backwards at {hums}"
    if context.lowest_rate and isinstance(known or 60, int | float) and (known or 60) >= context.lowest_rate / 2:
        return f"{words}, except at or above half the sampling rate"
    return words


@register(
    "preprocessor",
    "notch",
    "Remove mains hum: the dataset's frequency, or 50 and 60 Hz if unknown",
    title="a notch filter",
    prose=_notch_prose,
)
def notch(signal: Signal, frequency: PositiveFloat | None = None, width: PositiveFloat = 2.0) -> Signal:
    """Remove mains hum at `frequency`, or else at the recording's mains frequency, or else at both 50 and 60 Hz."""
    known = frequency or signal.mains
    hums = tuple(hz for hz in ([known] if known else [50, 60]) if hz < signal.rate / 2)
    return _notches(hums, width, signal.rate)(signal) if hums else signal


@register(
    "preprocessor",
    "resample",
    "Change the sampling rate, with an anti-aliasing filter",
    cached=True,
    title="resampling to {rate} Hz",
    prose="The signals were brought to {rate} Hz by polyphase resampling",
)
def resample(signal: Signal, rate: PositiveFloat = USUAL_RATE) -> Signal:
    """Resample the signal to `rate` Hz."""
    return signal.resampled(rate)
