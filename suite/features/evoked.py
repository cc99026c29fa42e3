"""Features of the course in time: the response to events, and the samples themselves."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from suite.common.prose import series
from suite.features.numerics import centred
from suite.features.table import Table, named_parts, per_channel
from suite.preprocessing.epochs import samples_between
from suite.recordings.signal import Signal
from suite.registry import register

Windows = Annotated[tuple[tuple[float, float], ...], Field(min_length=1)]
WINDOWS = ((0.05, 0.15), (0.15, 0.25), (0.25, 0.35), (0.35, 0.5))


def _needs_events(pipeline: Any) -> str | None:
    has_events = any(step.params.get("events") for step in pipeline.preprocess)
    return None if has_events else "it needs a pipeline that cuts epochs around events."


def _evoked_prose(windows: Windows) -> str:
    times = series(f"from {first:g} to {last:g} s" for first, last in windows)
    return f"The mean amplitude of each channel was taken {times} after the epoch's event"


@register(
    "feature",
    "evoked",
    "Mean amplitude in each of `windows`, in seconds after the epoch's event. Averaged, it is the evoked response",
    needs=_needs_events,
    title="evoked amplitudes",
    prose=_evoked_prose,
)
def evoked(signal: Signal, windows: Windows = WINDOWS) -> Table:
    means = {}
    for first, last in windows:
        inside = signal.data[..., samples_between(signal, first, last)]
        means[f"evoked_{1000 * first:g}-{1000 * last:g}ms"] = inside.mean(axis=-1)
    return named_parts(signal.channels, **means)


@register(
    "feature",
    "samples",
    "Each epoch's samples less their mean, for a network such as `eegnet`; `exact` keeps their mean and precision",
    slow=True,
    added=("exact",),
    title="the samples themselves",
    prose=lambda exact: f"The samples of each channel{'' if exact else ', less their mean,'} were taken as they were",
)
def samples(signal: Signal, exact: bool = False) -> Table:
    return per_channel(signal.data if exact else centred(signal.data).astype(np.float32), signal.channels)
