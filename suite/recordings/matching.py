"""Which recordings hold the same stretch of EEG. An index of their landmarks proposes, and the samples confirm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup, Signal
from suite.recordings.signature import BAND, LANDMARK, RATE, leads_of, whole_spans

# Two codes are compared if they agree in all the bits of one of these masks.
MASKS = (0x5555555555555555, 0xAAAAAAAAAAAAAAAA, 0x00000000FFFFFFFF, 0xFFFFFFFF00000000)
MOST_WRONG_BITS = 8
MOST_ALIKE = 64  # landmarks; a wave that is commoner, such as a calibration pulse, identifies nobody
MOST_COPIES = 5  # the same for the other recordings that have a wave
SAME_MOMENT = 0.03  # seconds
LEAST_AGREEMENT = 0.8
CONFIRMED_SECONDS = 8


@dataclass(frozen=True)
class Match:
    first: int  # the recordings' positions in the list, with the earlier one first
    second: int
    moments: np.ndarray  # the times in the first whose waves are in the second too
    shift: float  # how many seconds later they come in the second


def _wrong_bits(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.unpackbits((first ^ second).view(np.uint8)).reshape(-1, 64).sum(axis=1)


def _alike(codes: np.ndarray) -> np.ndarray:
    """The pairs of positions whose codes are nearly equal, as two rows. The earlier position is in the first."""
    found, common = [np.empty(0, np.int64)], np.zeros(len(codes), bool)
    for mask in MASKS:
        order = np.argsort(keys := codes & np.uint64(mask))
        keys = keys[order]
        crowded = np.isin(keys, keys[MOST_ALIKE:][keys[MOST_ALIKE:] == keys[:-MOST_ALIKE]])
        common[order[crowded]] = True
        at = np.flatnonzero(~crowded)
        for step in range(1, MOST_ALIKE):
            at = at[at + step < len(keys)]
            at = at[keys[at] == keys[at + step]]
            left, right = np.sort([order[at], order[at + step]], axis=0)
            found.append((left * len(codes) + right)[_wrong_bits(codes[left], codes[right]) <= MOST_WRONG_BITS])
    pairs = np.array(np.divmod(np.unique(np.concatenate(found)), max(1, len(codes))))
    return pairs[:, ~common[pairs].any(axis=0)]


def _distinctive(pairs: np.ndarray, owners: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The pairs between two recordings, without waves that recur within one recording or are in many."""
    within = owners[pairs[0]] == owners[pairs[1]]
    dull = np.zeros(len(owners), bool)
    dull[pairs[:, within & (np.abs(times[pairs[0]] - times[pairs[1]]) > SAME_MOMENT)]] = True
    pairs = pairs[:, ~within]
    count = owners.max(initial=0) + 1
    holders = np.unique(pairs * count + owners[pairs[::-1]]) // count
    dull |= np.bincount(holders, minlength=len(owners)) > MOST_COPIES
    return pairs[:, ~dull[pairs].any(axis=0)]


def matches(landmarks: Sequence[np.ndarray], least: int = 2) -> Iterator[Match]:
    """The pairs of recordings with the same waves at `least` moments, equally far apart in both."""
    joined = np.concatenate([np.empty(0, LANDMARK), *landmarks])
    owners, times = np.arange(len(landmarks)).repeat([len(own) for own in landmarks]), joined["time"].astype(float)
    pairs = _distinctive(_alike(np.ascontiguousarray(joined["code"])), owners, times)
    couples, shifts = owners[pairs[0]] * len(landmarks) + owners[pairs[1]], times[pairs[1]] - times[pairs[0]]
    order = np.lexsort((shifts, couples))
    for own in np.split(order, np.flatnonzero(np.diff(couples[order])) + 1):
        if len(own) < least:
            continue
        ends = np.searchsorted(shifts[own], shifts[own] + SAME_MOMENT)
        start = (ends - np.arange(len(own))).argmax()
        agreeing = own[start : ends[start]]
        moments = np.sort(times[pairs[0, agreeing]])
        moments = moments[np.diff(moments, prepend=-np.inf) > SAME_MOMENT]
        if len(moments) >= least:
            first, second = divmod(int(couples[own[0]]), len(landmarks))
            yield Match(first, second, moments, float(np.median(shifts[agreeing])))


def signed_samples(recording: Recording) -> Signal:
    """The samples that its signature was taken from: a file's own channels and rate, whatever its cohort keeps."""
    if not isinstance(recording, FileRecording):
        return recording.read()
    return replace(recording, setup=Setup(recording.facts.signature.channels, recording.facts.rate)).read()


def _phases(stretch: np.ndarray) -> np.ndarray:
    hz = np.fft.rfftfreq(stretch.shape[1], 1 / RATE)
    spectrum = np.fft.rfft(stretch * np.hanning(stretch.shape[1]))[:, (hz > BAND[0] + 1) & (hz < BAND[1] - 3)]
    return (spectrum / np.maximum(np.abs(spectrum), 1e-30)).astype(np.complex64)


def is_confirmed(match: Match, first: Signal, second: Signal) -> bool:
    """Whether a lead of each has the same samples around the match.

    Every frequency counts the same, so a rhythm or a response that both people have is not enough.
    """
    ours, theirs = (leads_of(signal, whole_spans(signal))[1] for signal in (first, second))
    shift, middle = round(match.shift * RATE), round(match.moments[len(match.moments) // 2] * RATE)
    for reach in (CONFIRMED_SECONDS * RATE // 2, 3 * RATE // 2):  # the shorter fits between cuts in a cleaned copy
        start, stop = max(0, -shift, middle - reach), min(ours.shape[1], theirs.shape[1] - shift, middle + reach)
        if stop - start < 1.5 * RATE:
            return False
        cross = _phases(ours[:, start:stop])[:, None] * _phases(theirs[:, start + shift : stop + shift]).conj()
        at_each_lag = np.abs(np.fft.fft(cross, 4 * cross.shape[-1])) / cross.shape[-1]
        if at_each_lag.max() >= LEAST_AGREEMENT:
            return True
    return False
