"""Fitting a space's branches to epochs of under a second, and to evoked responses. No label is used."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset
from suite.recordings.annotations import holds_its_event
from suite.recordings.recording import Adapted, FileRecording, Recording
from suite.recordings.signal import Signal
from suite.spaces.branches import FEWEST_EVENTS, Branch, BranchSettings, Parameters, event_counts

SHORT_SECONDS = 127 / 128  # Anything longer gives an epoch of a second at 128 Hz, which the usual spaces need.
MARGIN = 0.01  # in seconds. It is more than a sample at 128 Hz, so no rounding takes a time out of its epoch.
WINDOW_SECONDS = 0.05
MOST_WINDOWS = 20


def _is_average(recording: Recording) -> bool:
    if isinstance(recording, Adapted):
        return _is_average(recording.recording)
    return isinstance(recording, FileRecording) and recording.facts.is_average


def _longest_span(recording: Recording) -> Signal:
    return max(recording.outline().spans(), key=lambda span: span.seconds)


def _start(span: Signal) -> float:
    """Return the time of a span's first sample after its first event."""
    if span.events and holds_its_event(span.onset, span.data.shape[-1], span.rate):
        return -span.events[0][0]
    return span.onset


def _timing(starts: Sequence[float], spans: Sequence[Signal]) -> Parameters | None:
    """Return the cut, the baseline and the windows that lie in all the spans, which begin at these times, or None."""
    start = round(math.ceil(max(starts) / MARGIN) * MARGIN + MARGIN, 2)
    end = round(min(own + span.seconds for own, span in zip(starts, spans, strict=True)) - 2 * MARGIN, 3)
    first, last = round(start + MARGIN, 2), round(end - MARGIN, 3)
    if last - first < 2 * WINDOW_SECONDS:
        return None
    has_both_sides = first < -WINDOW_SECONDS / 2 and last > WINDOW_SECONDS
    baseline = [first, 0 if has_both_sides else last]
    earliest = 0 if has_both_sides else first
    count = min(MOST_WINDOWS, round((last - earliest) / WINDOW_SECONDS))
    edges = np.linspace(earliest, last, count + 1).round(3).tolist()
    return {
        "epochs": {"start": start, "seconds": round(end - start, 3), "baseline": baseline},
        "evoked": {"windows": [edges[i : i + 2] for i in range(count)]},
    }


def _whole(spans: Sequence[Signal]) -> dict[str, float]:
    """Return the parameters of `epochs` that keep each span whole."""
    lengths = [span.seconds for span in spans]
    return {"seconds": math.ceil(max(lengths) + MARGIN), "shortest": round(min(lengths) - MARGIN, 3)}


def _around_events(dataset: Dataset, spans: Sequence[Signal], most: int, fewest: int) -> dict[str, Parameters]:
    """Return a variant for all events together, and for each of the `most` frequent that people have `fewest` times."""
    if not (timing := _timing(list(map(_start, spans)), spans)):
        return {}
    outlines = [[recording.outline() for recording in person.recordings] for person in dataset.people]
    counts = event_counts(outlines, timing["epochs"] | {"baseline": None}, 1)
    frequent = [name for name, own in counts.items() if np.median(own) >= fewest]
    chosen = {name: [name] for name in frequent[:most]}
    if list(counts) != frequent[:1]:
        chosen = {"": list(counts)} | chosen
    return {variant: timing | {"epochs": timing["epochs"] | {"events": names}} for variant, names in chosen.items()}


def _without_events(dataset: Dataset, spans: Sequence[Signal]) -> dict[str, Parameters]:
    """Return the one variant that takes each span for an epoch, whatever its event."""
    if not (timing := _timing([span.onset for span in spans], spans)):
        raise UserError(
            f"The epochs of {dataset.name} have too little time in common. Cut the same 0.2 s or more for everybody."
        )
    return {"": timing | {"epochs": _whole(spans) | {"baseline": timing["epochs"]["baseline"]}}}


def fitted_branches(branches: Sequence[Branch], dataset: Dataset) -> list[Branch | None]:
    """Return the branches with their times and events decided, or an empty list if most recordings are not short.

    A branch without `each_event` looks at single trials, and so is None for evoked responses.
    """
    recordings = [recording for person in dataset.people for recording in person.recordings]
    longest = zip(map(_longest_span, recordings), map(_is_average, recordings), strict=True)
    spans = [span for span, is_average in longest if is_average or span.seconds <= SHORT_SECONDS]
    if 2 * len(spans) <= len(recordings):
        return []
    are_averages = any(map(_is_average, recordings))
    fitted: list[Branch | None] = []
    for branch in branches:
        if most := branch.settings.each_event:
            fewest = 1 if are_averages else FEWEST_EVENTS
            variants = _around_events(dataset, spans, most, fewest) or _without_events(dataset, spans)
        else:
            variants = {} if are_averages else {"": {"epochs": _whole(spans)}}
        fitted.append(replace(branch, settings=BranchSettings(), variants=variants) if variants else None)
    return fitted
