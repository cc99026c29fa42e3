"""Finding the stretches of a file that hold usable EEG."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from suite.common.errors import UserError, suggest
from suite.recordings.annotations import Annotation, is_named
from suite.recordings.signal import Signal

PADDING_SECONDS = 0.25  # a shorter flat end may be flat by chance
DROPOUT_SECONDS = 1  # a stretch this long in which no channel changes is left out
LEAST_SPAN_SECONDS = 0.5

Span = tuple[int, int]  # the start and the stop in samples, with epochs counted back to back


def _steps(signal: Signal) -> np.ndarray:
    """Return the largest change in any channel and epoch from each sample to the next."""
    return np.nan_to_num(reduce(np.fmax, (np.abs(np.diff(x)) for epoch in signal.data for x in epoch)), posinf=0)


def _without_padding(steps: np.ndarray, rate: float) -> Span:
    """Return the span that is left when flat padding is cut from both ends."""
    samples, least = len(steps) + 1, PADDING_SECONDS * rate
    if not steps.any():
        return 0, samples
    # This rises where the signal moves, and sinks slowly through padding, which may ripple or hold a stray step.
    activity = np.cumsum((steps > 0.01 * np.median(steps)) - 0.02)
    stop = int(activity.argmax()) + 1
    start = int(activity[:stop].argmin()) + 1
    return start if start >= least else 0, stop if samples - stop >= least else samples


def _runs(mask: np.ndarray) -> list[Span]:
    """Return the start and the stop of each run of True in `mask`."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _chosen(events: list[Annotation], names: Sequence[str], count: int, rate: float) -> list[Span]:
    """Return the spans of the events that have one of `names`, in a recording of `count` samples.

    An event without a duration lasts until the next event that has none of these names.
    """
    spans = []
    for event in events:
        if is_named(event.text, names):
            later = (other.onset for other in events if other.onset > event.onset and not is_named(other.text, names))
            end = event.onset + event.duration if event.duration * rate > 1.5 else min(later, default=count / rate)
            spans.append((max(0, round(event.onset * rate)), round(end * rate)))
    if not spans:
        hint = suggest(names[0], sorted({event.text for event in events})[:20])
        raise UserError(f"it has no annotation '{names[0]}'. Correct 'annotation', or exclude the file. {hint}")
    return spans


def usable(
    signal: Signal, finite: np.ndarray, annotations: Sequence[Annotation], names: Sequence[str]
) -> tuple[Span, list[Span], int]:
    """Find the samples to use, and count the samples that are lost.

    `finite` says for each epoch and sample whether every good channel has a finite value. `names` are the annotations
    whose stretches are wanted. With no names, the whole recording is wanted.

    The result has three parts: the span of each epoch without its flat padding, the unbroken spans to use, and the
    number of wanted samples that are not in those spans.
    """
    rate, steps, length = signal.rate, _steps(signal), finite.shape[1]
    first, last = unpadded = _without_padding(steps, rate)
    wanted = np.zeros(finite.shape, bool)
    wanted[:, first:last] = True
    is_epoched = len(finite) > 1 or bool(signal.onset)
    if names:
        chosen = np.zeros(finite.size, bool)
        for start, stop in _chosen([a for a in annotations if a.role or a.is_event], names, finite.size, rate):
            chosen[start : start + 1 if is_epoched else stop] = True
        wanted &= chosen.reshape(finite.shape).any(axis=1, keepdims=True) if is_epoched else chosen
    keep, cuts = (wanted & finite).ravel(), set()
    for annotation in annotations:
        onset = annotation.onset * rate
        if annotation.is_break:
            cuts.add(math.ceil(onset - 0.25))  # EEGLAB puts it half a sample early
        elif annotation.is_bad:
            start, stop = math.floor(onset + 1e-3), math.ceil(onset + annotation.duration * rate - 1e-3)
            keep[max(0, start) : max(0, stop)] = False
            cuts.add(start)
    if is_epoched:  # an epoch is kept whole or not at all
        whole = np.flatnonzero(keep.reshape(finite.shape)[:, first:last].all(axis=1)).tolist()
        spans = [(epoch * length + first, epoch * length + last) for epoch in whole]
    else:
        for start, stop in _runs(steps == 0) if steps.any() else ():
            if stop - start >= DROPOUT_SECONDS * rate:
                keep[start : stop + 1] = False
        spans = []
        for start, stop in _runs(keep):
            spans += pairwise([start, *sorted(cut for cut in cuts if start < cut < stop), stop])
        least = min(LEAST_SPAN_SECONDS * rate, max((stop - start for start, stop in spans), default=0))
        spans = [(start, stop) for start, stop in spans if stop - start >= least]
    return unpadded, spans, int(wanted.sum()) - sum(stop - start for start, stop in spans)
