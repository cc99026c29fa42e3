"""Finding recordings that hold the same stretch of EEG.

An index of their landmarks proposes matches, and a comparison of their samples confirms them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup, Signal
from suite.recordings.signature import BAND, LANDMARK, RATE, leads_of, whole_spans

# Two codes are compared if they agree in all the bits of one of these masks.
MASKS = (0x5555555555555555, 0xAAAAAAAAAAAAAAAA, 0x00000000FFFFFFFF, 0xFFFFFFFF00000000)
MOST_WRONG_BITS = 8
MOST_ALIKE = 64  # a wave that more landmarks share, such as a calibration pulse, identifies nobody
MOST_COPIES = 5  # nor does a wave that is in more than this many other recordings
SAME_MOMENT = 0.03  # seconds
LEAST_AGREEMENT = 0.8
CONFIRMED_SECONDS = 8


@dataclass(frozen=True)
class Match:
    """Two recordings that seem to hold the same stretch of EEG."""

    first: int  # the recordings' positions in the list, with the earlier one first
    second: int
    moments: np.ndarray  # the times in the first recording whose waves are also in the second
    shift: float  # how many seconds later those waves come in the second recording


def _alike(codes: np.ndarray) -> np.ndarray:
    """Return the pairs of positions whose codes are nearly equal, leaving out codes that are too common.

    The result has two rows, and the earlier position of each pair is in the first.
    """
    packed_pairs = [np.empty(0, np.int64)]
    is_common = np.zeros(len(codes), bool)
    for mask in MASKS:
        keys = codes & np.uint64(mask)
        order = np.argsort(keys)
        keys = keys[order]
        crowded = np.isin(keys, keys[MOST_ALIKE:][keys[MOST_ALIKE:] == keys[:-MOST_ALIKE]])
        is_common[order[crowded]] = True
        candidates = np.flatnonzero(~crowded)
        for step in range(1, MOST_ALIKE):
            candidates = candidates[candidates + step < len(keys)]
            candidates = candidates[keys[candidates] == keys[candidates + step]]
            if not len(candidates):
                break
            one = order[candidates]
            other = order[candidates + step]
            is_close = np.bitwise_count(codes[one] ^ codes[other]) <= MOST_WRONG_BITS
            packed_pairs.append((np.minimum(one, other) * len(codes) + np.maximum(one, other))[is_close])
    pairs = np.array(np.divmod(_distinct(np.concatenate(packed_pairs)), max(1, len(codes))))
    return pairs[:, ~is_common[pairs].any(axis=0)]


def _distinct(numbers: np.ndarray) -> np.ndarray:
    """Return the distinct natural numbers in order. For millions of them, `np.unique` takes many times as long."""
    ordered = np.sort(numbers, axis=None)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def _copies(pairs: np.ndarray, recording_of: np.ndarray, cohort_of: np.ndarray) -> np.ndarray:
    """Count the other recordings that have each landmark's wave, in its own cohort and in any one other.

    A recording that many cohorts share would otherwise look like a wave that everybody has.
    """
    recordings = max(1, len(cohort_of))
    landmark, holder = np.divmod(_distinct(pairs * recordings + recording_of[pairs[::-1]]), recordings)
    is_at_home = cohort_of[holder] == cohort_of[recording_of[landmark]]
    at_home = np.bincount(landmark[is_at_home], minlength=len(recording_of))
    cohorts = cohort_of.max(initial=0) + 1
    places, counts = np.unique((landmark * cohorts + cohort_of[holder])[~is_at_home], return_counts=True)
    abroad = np.zeros_like(at_home)
    np.maximum.at(abroad, places // cohorts, counts)
    return at_home + abroad


def _distinctive(pairs: np.ndarray, recording_of: np.ndarray, cohort_of: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Keep the pairs that join two different recordings, and whose waves can identify a recording.

    A wave cannot if it recurs within one recording, or is in many. `recording_of` and `times` give each landmark's
    recording and time.
    """
    same_recording = recording_of[pairs[0]] == recording_of[pairs[1]]
    is_common = np.zeros(len(recording_of), bool)
    other_moment = np.abs(times[pairs[0]] - times[pairs[1]]) > SAME_MOMENT
    is_common[pairs[:, same_recording & other_moment]] = True
    pairs = pairs[:, ~same_recording]
    is_common |= _copies(pairs, recording_of, cohort_of) > MOST_COPIES
    return pairs[:, ~is_common[pairs].any(axis=0)]


def matches(landmarks: Sequence[np.ndarray], least: int = 2, cohorts: Sequence[int] = ()) -> Iterator[Match]:
    """Yield the pairs of recordings that have the same waves at `least` moments or more, all at the same shift.

    `landmarks` has one array for each recording. If they are of several cohorts, `cohorts` numbers each one's.
    """
    joined = np.concatenate([np.empty(0, LANDMARK), *landmarks])
    recording_of = np.arange(len(landmarks)).repeat([len(array) for array in landmarks])
    cohort_of = np.array(cohorts or [0] * len(landmarks), dtype=int)
    times = joined["time"].astype(float)
    pairs = _distinctive(_alike(np.ascontiguousarray(joined["code"])), recording_of, cohort_of, times)
    couples = recording_of[pairs[0]] * len(landmarks) + recording_of[pairs[1]]  # a number for each two recordings
    shifts = times[pairs[1]] - times[pairs[0]]
    order = np.lexsort((shifts, couples))
    _, firsts, sizes = np.unique(couples[order], return_index=True, return_counts=True)
    for first_pair, size in zip(firsts[sizes >= least], sizes[sizes >= least], strict=True):
        of_couple = order[first_pair : first_pair + size]
        # Find the largest set of this couple's pairs that agree on the shift.
        ends = np.searchsorted(shifts[of_couple], shifts[of_couple] + SAME_MOMENT)
        start = (ends - np.arange(len(of_couple))).argmax()
        agreeing = of_couple[start : ends[start]]
        moments = np.sort(times[pairs[0, agreeing]])
        moments = moments[np.diff(moments, prepend=-np.inf) > SAME_MOMENT]
        if len(moments) >= least:
            first, second = divmod(int(couples[of_couple[0]]), len(landmarks))
            yield Match(first, second, moments, float(np.median(shifts[agreeing])))


def signed_samples(recording: Recording) -> Signal:
    """Return the samples from which a recording's signature was taken.

    For a file, these have the file's own channels and rate, whatever the setup of its dataset.
    """
    if not isinstance(recording, FileRecording):
        return recording.read()
    return replace(recording, setup=Setup(recording.facts.signature.channels, recording.facts.rate)).read()


def _phases(stretch: np.ndarray) -> np.ndarray:
    """Return the phase of each lead at each frequency well inside `BAND`, as complex numbers of size 1."""
    hz = np.fft.rfftfreq(stretch.shape[1], 1 / RATE)
    spectrum = np.fft.rfft(stretch * np.hanning(stretch.shape[1]))[:, (hz > BAND[0] + 1) & (hz < BAND[1] - 3)]
    return (spectrum / np.maximum(np.abs(spectrum), 1e-30)).astype(np.complex64)


def is_confirmed(match: Match, first: Signal, second: Signal) -> bool:
    """Return whether a lead of `first` and a lead of `second` have the same samples around the match.

    Every frequency has the same weight, so a rhythm or a response that both people have is not enough.
    """
    ours, theirs = (leads_of(signal, whole_spans(signal))[1] for signal in (first, second))
    shift, middle = round(match.shift * RATE), round(match.moments[len(match.moments) // 2] * RATE)
    # The second, shorter stretch can fit between the cuts of a cleaned copy.
    for reach in (CONFIRMED_SECONDS * RATE // 2, 3 * RATE // 2):
        start, stop = max(0, -shift, middle - reach), min(ours.shape[1], theirs.shape[1] - shift, middle + reach)
        if stop - start < 1.5 * RATE:
            return False
        cross = _phases(ours[:, start:stop])[:, None] * _phases(theirs[:, start + shift : stop + shift]).conj()
        at_each_lag = np.abs(np.fft.fft(cross, 4 * cross.shape[-1])) / cross.shape[-1]
        if at_each_lag.max() >= LEAST_AGREEMENT:
            return True
    return False
