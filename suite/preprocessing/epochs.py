"""Cutting a recording into epochs, and rejecting the bad ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from suite.common.errors import UserError
from suite.common.prose import counted, percent, series
from suite.recordings.annotations import holds_its_event, is_named
from suite.recordings.signal import Signal
from suite.registry import register


def _around_events(spans: list[Signal], names: Sequence[str | int], start: float, length: int) -> list[np.ndarray]:
    """Cut `length` samples from `start` seconds after each named event, where they fit in the event's span."""
    pieces = []
    for span in spans:
        times = [time for time, name in span.events if is_named(name, names)]
        if times and not holds_its_event(span.onset, span.data.shape[-1], span.rate):
            times = [-span.onset]
        first_samples = {round(time * span.rate) + round(start * span.rate) for time in times}
        pieces += [
            span.data[0, :, i : i + length] for i in sorted(first_samples) if 0 <= i <= span.data.shape[-1] - length
        ]
    return pieces


def evenly_spread(count: int, limit: int) -> list[int]:
    """Return at most `limit` of the numbers below `count`, evenly spaced."""
    return [int((i + 0.5) * count / limit) for i in range(limit)] if count > limit else list(range(count))


def samples_between(signal: Signal, first: float, last: float) -> slice:
    """Return the slice of each epoch that lies from `first` to `last` seconds after the epoch's event."""
    start, stop = (round((time - signal.onset) * signal.rate) for time in (first, last))
    if not 0 <= start < stop <= signal.data.shape[-1]:
        end = signal.onset + signal.data.shape[-1] / signal.rate
        raise UserError(
            f"{first:g} to {last:g} s does not lie in the epochs, from {signal.onset:.3g} to {end:.3g} s. "
            "Use longer epochs, or an earlier 'start'."
        )
    return slice(start, stop)


def _epochs_title(seconds: float, overlap: float, events: Sequence[str | int] | None) -> str:
    if events:
        return f"epochs of {seconds:g} s around events"
    return f"epochs of {seconds:g} s " + (f"with {percent(overlap)} overlap" if overlap else "without overlap")


def _epochs_prose(seconds: float, overlap: float, events: Sequence[str | int] | None, start: float) -> str:
    if not events:
        return f"Recordings were cut into {_epochs_title(seconds, overlap, events)}, and any remainder was dropped"
    names = series((f'"{name}"' for name in events), "or")
    return f"An epoch of {seconds:g} s was cut at each event {names}, beginning at {start:g} s relative to the event"


def _shortest_prose(shortest: float | None) -> str:
    if not shortest:
        return ""
    return f"Where no unbroken stretch was that long, the longest one set the length, down to {shortest:g} s"


def _limit_prose(limit: int | None) -> str:
    return f"Each recording gave at most {counted(limit, 'evenly spaced epoch')}" if limit else ""


def _baseline_prose(baseline: tuple[float, float] | None) -> str:
    if not baseline:
        return ""
    return f"Each channel's mean from {baseline[0]:g} to {baseline[1]:g} s was subtracted from each epoch"


@register(
    "preprocessor",
    "epochs",
    "Cut into epochs; `overlap` is a fraction, `limit` keeps so many, evenly spread; shorter data is kept whole down "
    "to `shortest` seconds. With `events`, each begins `start` seconds after one of them, and loses its mean over "
    "`baseline`",
    whole=True,
    added=("events", "start", "baseline"),
    title=_epochs_title,
    prose=(_epochs_prose, _shortest_prose, _limit_prose, _baseline_prose),
)
def epochs(
    signal: Signal,
    seconds: PositiveFloat = 4.0,
    overlap: Annotated[float, Field(ge=0, le=0.95)] = 0.0,
    limit: PositiveInt | None = None,
    shortest: PositiveFloat | None = None,
    events: Annotated[tuple[str | int, ...], Field(min_length=1)] | None = None,
    start: float = 0.0,
    baseline: tuple[float, float] | None = None,
) -> Signal:
    """Cut a recording into epochs of equal length, at regular steps or around events. No epoch crosses a break."""
    length, spans = max(1, round(seconds * signal.rate)), signal.spans()
    longest = max(span.data.shape[-1] for span in spans)
    if shortest and shortest * signal.rate <= longest:
        length = min(length, longest)
    if events:
        pieces, onset = _around_events(spans, events, start, length), round(start * signal.rate) / signal.rate
    else:
        step, pieces = max(1, round(length * (1 - overlap))), []
        for span in spans:
            pieces += [span.data[0, :, i : i + length] for i in range(0, span.data.shape[-1] - length + 1, step)]
        onset = signal.onset if len(pieces) == len(spans) else 0.0
    if limit:
        pieces = [pieces[number] for number in evenly_spread(len(pieces), limit)]
    data = np.stack(pieces) if pieces else np.empty((0, len(signal.channels), length))
    cut = replace(signal, data=data, breaks=(), events=(), onset=onset)
    if baseline:
        return cut.with_data(data - data[..., samples_between(cut, *baseline)].mean(axis=-1, keepdims=True))
    return cut


@register(
    "preprocessor",
    "reject_outliers",
    "Drop epochs far larger than the recording's usual ones; needs no unit",
    title="rejection of outlying epochs",
    prose="Flat epochs were dropped, as were those in which the logarithm of the largest peak-to-peak amplitude over "
    "channels lay more than {threshold} robust standard deviations (1.4826 times the median absolute deviation) "
    "above the recording's median",
)
def reject_outliers(signal: Signal, threshold: PositiveFloat = 3.0) -> Signal:
    """Drop flat epochs, and epochs that are far larger than the recording's usual ones.

    The limit is `threshold` robust standard deviations above the median log peak-to-peak amplitude.
    """
    peak = np.ptp(signal.data, axis=-1).max(axis=1)
    keep = peak > 0
    if keep.any():
        size = np.log(peak[keep])
        excess = size - np.median(size)
        keep[keep] = excess <= threshold * 1.4826 * np.median(np.abs(excess)) + 1e-9
    return signal.with_data(signal.data[keep])


@register(
    "preprocessor",
    "reject_worst",
    "Drop flat epochs, and the `share` of the rest that are largest",
    title=lambda share: f"rejection of the largest {percent(share)} of epochs",
    prose=lambda share: (
        f"Flat epochs were dropped, and then the {percent(share)} of each recording's epochs (rounded down) with the "
        "largest peak-to-peak amplitude in any channel"
    ),
)
def reject_worst(signal: Signal, share: Annotated[float, Field(ge=0, lt=1)] = 0.1) -> Signal:
    """Drop flat epochs, and then the largest `share` of the others.

    An epoch's size is the peak-to-peak amplitude of its largest channel. Every recording loses the same share.
    """
    peak = np.ptp(signal.data, axis=-1).max(axis=1)
    smallest_first = np.argsort(peak, kind="stable")[np.count_nonzero(peak == 0) :]
    kept = smallest_first[: len(smallest_first) - int(share * len(smallest_first))]
    return signal.with_data(signal.data[np.sort(kept)])


@register(
    "preprocessor",
    "join_epochs",
    "Make one row of a recording's epochs, with a break between them. Features from the shared Fourier transform then "
    "pool their windows, and any other gives its mean",
    whole=True,
    title="joining of each recording's epochs",
    prose="The epochs of each recording were then joined to give one set of features: a feature from short-time "
    "spectra took the windows of all the epochs in order, none of which spanned two epochs, and any other feature "
    "was computed in each epoch and averaged",
)
def join_epochs(signal: Signal) -> Signal:
    """Join a recording's epochs into one continuous signal, with a break between each epoch and the next."""
    count, channels, length = signal.data.shape
    if count == 1:
        return signal
    data = signal.data.swapaxes(0, 1).reshape(1, channels, -1)
    return replace(signal, data=data, breaks=tuple(range(length, count * length, length)), events=())
