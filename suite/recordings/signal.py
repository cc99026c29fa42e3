"""EEG in memory."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Layout:
    """What all recordings of a cohort have in common."""

    channels: tuple[str, ...]
    rate: float
    unit: str | None = None  # "uV", or None where the unit is unknown
    mains: float | None = None


@dataclass(frozen=True)
class Signal:
    """One recording as float64 `data` of shape (epochs, channels, samples). Continuous EEG is one epoch."""

    data: np.ndarray
    channels: tuple[str, ...]
    rate: float
    unit: str | None = None
    mains: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", np.asarray(self.data, dtype=np.float64))

    @property
    def seconds(self) -> float:
        return self.data.shape[0] * self.data.shape[2] / self.rate

    def with_data(self, data: np.ndarray) -> Signal:
        return replace(self, data=data)

    def pick(self, channels: tuple[str, ...]) -> Signal:
        if channels == self.channels:
            return self
        return replace(self, data=self.data[:, [self.channels.index(c) for c in channels]], channels=channels)

    def resampled(self, rate: float) -> Signal:
        from scipy.signal import resample_poly

        if rate == self.rate:
            return self
        up, down = Fraction(rate / self.rate).limit_denominator(10_000).as_integer_ratio()
        # The mean is taken out and put back, or the filter's ripple would turn an offset into a tone.
        channels = [resample_poly(x, up, down, axis=-1, padtype="mean") for x in self.data.swapaxes(0, 1)]
        return replace(self, data=np.stack(channels, axis=1), rate=rate)
