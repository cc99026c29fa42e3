"""EEG in memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from suite.common.errors import UserError

Event = tuple[float, str]  # seconds into the data, with epochs and spans counted back to back; and its name


@dataclass(frozen=True)
class Setup:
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
    breaks: tuple[int, ...] = ()  # in continuous EEG, the samples that do not follow the one before
    events: tuple[Event, ...] = ()
    onset: float = 0.0  # of each epoch's first sample, in seconds after its event
    losses: dict[str, float] = field(default_factory=dict)  # what reading left out or repaired

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", np.asarray(self.data, dtype=np.float64))

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """Where features leave what others can use too. A changed copy of the signal starts with nothing."""
        return {}

    @property
    def seconds(self) -> float:
        return self.data.shape[0] * self.data.shape[2] / self.rate

    def with_data(self, data: np.ndarray) -> Signal:
        """Breaks and events stay only while every sample keeps its place."""
        if np.shape(data)[::2] == self.data.shape[::2]:
            return replace(self, data=data)
        return replace(self, data=data, breaks=(), events=())

    def pick(self, channels: tuple[str, ...]) -> Signal:
        if channels == self.channels:
            return self
        return replace(self, data=self.data[:, [self.channels.index(c) for c in channels]], channels=channels)

    def between(self, start: int, stop: int, epoch: int = 0) -> Signal:
        """Some samples of one epoch, with their events."""
        first = epoch * self.data.shape[-1] + start
        inside = [(time, name) for time, name in self.events if 0 <= round(time * self.rate) - first < stop - start]
        events = tuple((time - first / self.rate, name) for time, name in inside)
        return replace(self, data=self.data[epoch : epoch + 1, :, start:stop], breaks=(), events=events)

    def spans(self) -> list[Signal]:
        """Its unbroken stretches. Each epoch is one."""
        edges = list(pairwise([0, *self.breaks, self.data.shape[-1]]))
        return [self.between(start, stop, epoch) for epoch in range(len(self.data)) for start, stop in edges]

    def by_span(self, step: Callable[[Signal], Signal]) -> Signal:
        """Apply `step` so that it never sees a break."""
        if not self.breaks:
            return step(self)
        parts = [step(span) for span in self.spans()]
        parts = [part for part in parts if len(part.data)] or parts[:1]
        return joined(parts, as_epochs=any(len(part.data) != 1 for part in parts))

    def resampled(self, rate: float) -> Signal:
        from scipy.signal import resample_poly

        if rate == self.rate:
            return self
        if self.breaks:
            return self.by_span(lambda span: span.resampled(rate))
        up, down = Fraction(rate / self.rate).limit_denominator(10_000).as_integer_ratio()
        # The mean is taken out and put back, or the filter's ripple would turn an offset into a tone.
        data = np.stack([resample_poly(x, up, down, axis=-1, padtype="mean") for x in self.data.swapaxes(0, 1)], 1)
        before, after = self.data.shape[-1] / self.rate, data.shape[-1] / rate  # an epoch's length is rounded
        events = tuple((time + (time + 1e-9) // before * (after - before), name) for time, name in self.events)
        return replace(self, data=data, rate=rate, events=events)


def joined(parts: Sequence[Signal], as_epochs: bool = False) -> Signal:
    """One after another: as continuous EEG with a break between them, or as epochs."""
    if len(parts) == 1:
        return parts[0]
    if as_epochs and len({part.data.shape[-1] for part in parts}) > 1:
        raise UserError("It cut a recording's unbroken spans into epochs of different lengths. Cut equal epochs.")
    starts = np.cumsum([0, *(part.data.shape[0] * part.data.shape[-1] for part in parts[:-1])]).tolist()
    events: list[Event] = []
    for start, part in zip(starts, parts, strict=True):
        events += [(time + start / part.rate, name) for time, name in part.events]
    data = np.concatenate([part.data for part in parts], axis=0 if as_epochs else -1)
    return replace(parts[0], data=data, breaks=() if as_epochs else tuple(starts[1:]), events=tuple(events))
