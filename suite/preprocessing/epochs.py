"""Cutting a recording into epochs, and rejecting the bad ones."""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from suite.recordings.signal import Signal
from suite.registry import register


@register(
    "preprocessor",
    "epochs",
    "Cut into epochs; `overlap` is a fraction, `limit` keeps so many, evenly spread; "
    "shorter data is kept whole down to `shortest` seconds",
)
def epochs(
    signal: Signal,
    seconds: PositiveFloat = 4.0,
    overlap: Annotated[float, Field(ge=0, le=0.95)] = 0.0,
    limit: PositiveInt | None = None,
    shortest: PositiveFloat | None = None,
) -> Signal:
    length = max(1, round(seconds * signal.rate))
    if shortest and shortest * signal.rate <= signal.data.shape[-1]:
        length = min(length, signal.data.shape[-1])
    step = max(1, round(length * (1 - overlap)))
    starts = range(0, signal.data.shape[-1] - length + 1, step)
    pieces = [segment[:, start : start + length] for segment in signal.data for start in starts]
    if limit and len(pieces) > limit:
        pieces = [pieces[int((i + 0.5) * len(pieces) / limit)] for i in range(limit)]
    return signal.with_data(np.stack(pieces) if pieces else np.empty((0, len(signal.channels), length)))


@register("preprocessor", "reject_outliers", "Drop epochs far larger than the recording's usual ones; needs no unit")
def reject_outliers(signal: Signal, threshold: PositiveFloat = 3.0) -> Signal:
    """The limit is `threshold` robust standard deviations above the median log peak-to-peak amplitude."""
    peak = np.ptp(signal.data, axis=-1).max(axis=1)
    keep = peak > 0
    if keep.any():
        size = np.log(peak[keep])
        excess = size - np.median(size)
        keep[keep] = excess <= threshold * 1.4826 * np.median(np.abs(excess)) + 1e-9
    return signal.with_data(signal.data[keep])
