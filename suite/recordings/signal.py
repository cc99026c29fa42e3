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

# An event's time and name. The time is in seconds from the first sample, with epochs and spans counted back to back.
Event = tuple[float, str]


@dataclass(frozen=True)
class Setup:
    """The channels, rate, unit and mains frequency that all the recordings of a dataset share."""

    channels: tuple[str, ...]
    rate: float
    unit: str | None = None  # "uV", or None where the unit is unknown
    mains: float | None = None


@dataclass(frozen=True)
class Signal:
    """The EEG of one recording, as preprocessors and features receive it.

    A signal never has a label. Its fields cannot be assigned, and its methods return new signals. Do not change
    `data` in place, because other steps may share the array.

    Parameters
    ----------
    data : numpy.ndarray of shape (epochs, channels, samples)
        The samples, which are converted to float64. Continuous EEG is one epoch.
    channels : tuple of str
        The name of each channel. In a recording that was read, scalp electrodes have their 10-05 spelling.
    rate : float
        The sampling rate in Hz.
    unit : str, optional
        "uV" if the samples are in microvolts, or None if their unit is unknown.
    mains : float, optional
        The mains frequency in Hz, if it is known.
    breaks : tuple of int, optional
        In continuous EEG, the index of the first sample after each pause or stretch that was left out.
    events : tuple of (float, str), optional
        The time and the name of each event. Times are in seconds from the first sample, with epochs and
        unbroken spans counted back to back. An epoch that does not contain its event has it in its middle.
    onset : float, optional
        The time of each epoch's first sample, in seconds after the epoch's event.
    losses : dict of str to float, optional
        What was left out or repaired in reading the recording: "share left out", "breaks" and "bad channels".

    Examples
    --------
    >>> import numpy as np
    >>> import suite
    >>> signal = suite.Signal(np.ones((1, 2, 512)), ("O1", "O2"), rate=128.0)
    >>> signal.seconds
    4.0
    >>> signal.pick(("O2",)).resampled(64.0).data.shape
    (1, 1, 256)
    """

    data: np.ndarray
    channels: tuple[str, ...]
    rate: float
    unit: str | None = None
    mains: float | None = None
    breaks: tuple[int, ...] = ()
    events: tuple[Event, ...] = ()
    onset: float = 0.0
    losses: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", np.asarray(self.data, dtype=np.float64))

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """A dictionary in which features keep intermediate results to share, such as a spectrum.

        A changed copy of the signal starts with an empty dictionary.
        """
        return {}

    @property
    def seconds(self) -> float:
        """The total length of all epochs, in seconds."""
        return self.data.shape[0] * self.data.shape[2] / self.rate

    def with_data(self, data: np.ndarray) -> Signal:
        """Return a copy of the signal with other samples.

        Breaks and events are kept only if the numbers of epochs and of samples stay the same.

        Parameters
        ----------
        data : numpy.ndarray of shape (epochs, channels, samples)
            The new samples, for the same channels and at the same rate.

        Returns
        -------
        Signal
            The copy, which is what a preprocessor returns.

        Examples
        --------
        >>> import numpy as np
        >>> import suite
        >>> signal = suite.Signal(np.ones((1, 2, 512)), ("O1", "O2"), rate=128.0)
        >>> float(signal.with_data(2 * signal.data).data.max())
        2.0
        """
        if np.shape(data)[::2] == self.data.shape[::2]:
            return replace(self, data=data)
        return replace(self, data=data, breaks=(), events=())

    def pick(self, channels: tuple[str, ...]) -> Signal:
        """Return the signal with only the named channels.

        Parameters
        ----------
        channels : tuple of str
            The channels to keep, spelled exactly as in the signal's `channels`.

        Returns
        -------
        Signal
            A signal with these channels, in the given order.
        """
        if channels == self.channels:
            return self
        return replace(self, data=self.data[:, [self.channels.index(c) for c in channels]], channels=channels)

    def between(self, start: int, stop: int, epoch: int = 0) -> Signal:
        """Return a stretch of one epoch, with the events that fall in it.

        Parameters
        ----------
        start, stop : int
            The index of the first sample, and the index after the last, within the epoch.
        epoch : int, optional
            The index of the epoch. By default the first, which is the only epoch of continuous EEG.

        Returns
        -------
        Signal
            A signal of one epoch with no breaks, whose events are timed from `start`.
        """
        first = epoch * self.data.shape[-1] + start
        inside = [(time, name) for time, name in self.events if 0 <= round(time * self.rate) - first < stop - start]
        events = tuple((time - first / self.rate, name) for time, name in inside)
        return replace(self, data=self.data[epoch : epoch + 1, :, start:stop], breaks=(), events=events)

    def spans(self) -> list[Signal]:
        """Split the signal into its unbroken stretches.

        Returns
        -------
        list of Signal
            One signal for each stretch between breaks, or for each epoch.
        """
        edges = list(pairwise([0, *self.breaks, self.data.shape[-1]]))
        return [self.between(start, stop, epoch) for epoch in range(len(self.data)) for start, stop in edges]

    def by_span(self, step: Callable[[Signal], Signal]) -> Signal:
        """Apply a function to each unbroken stretch, so that it never sees a break, and join the results.

        Parameters
        ----------
        step : callable
            A function that takes a Signal and returns a Signal. If there is no break, it is called once, with all
            the epochs.

        Returns
        -------
        Signal
            The results as epochs if `step` cut any stretch into several, and otherwise as continuous EEG with a
            break between the stretches.
        """
        if not self.breaks:
            return step(self)
        parts = [step(span) for span in self.spans()]
        parts = [part for part in parts if len(part.data)] or parts[:1]
        return joined(parts, as_epochs=any(len(part.data) != 1 for part in parts))

    def resampled(self, rate: float) -> Signal:
        """Return the signal at another sampling rate, using an anti-aliasing filter that crosses no break.

        Parameters
        ----------
        rate : float
            The new sampling rate in Hz.

        Returns
        -------
        Signal
            The resampled signal, with its breaks and events moved to match.
        """
        if rate == self.rate:
            return self
        from scipy.signal import resample_poly

        if self.breaks:
            return self.by_span(lambda span: span.resampled(rate))
        up, down = Fraction(rate / self.rate).limit_denominator(10_000).as_integer_ratio()
        # The mean is taken out and put back, or the filter's ripple would turn an offset into a tone.
        data = np.stack([resample_poly(x, up, down, axis=-1, padtype="mean") for x in self.data.swapaxes(0, 1)], 1)
        # An epoch's length is rounded to whole samples, so an event moves by that change for each epoch before it.
        before, after = self.data.shape[-1] / self.rate, data.shape[-1] / rate
        events = []
        for time, name in self.events:
            epoch = (time + 1e-9) // before
            last_sample = (epoch + 1) * after - 1 / rate
            events.append((min(time + epoch * (after - before), last_sample), name))
        return replace(self, data=data, rate=rate, events=tuple(events))


def joined(parts: Sequence[Signal], as_epochs: bool = False) -> Signal:
    """Join signals one after another, either as continuous EEG with a break between them or as epochs."""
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
