"""Signatures, which identify a recording, and perhaps the head it is from, whatever its format, scale or length.

A landmark is the highest peak of one lead in a stretch of a few seconds. Its code has a bit for each of 64 moments
around the peak, which says whether the wave has the peak's sign there. Neither the landmark nor its code depends on the
unit, the rate, the channel's name or the sample at which the file begins.
"""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
from pydantic import BaseModel

from suite.recordings.signal import Signal
from suite.recordings.spans import Span

BAND = (4.0, 28.0)  # in Hz: usual filters leave it alone, and mains hum is above it
RATE = 128  # in Hz: leads are resampled to this rate before peaks are sought
MOST_CHANNELS = 24
BATCH = 4  # this many channels are filtered at a time, which is quick and keeps memory low
CLASSIC = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split()  # noqa: SIM905
BIPOLAR = (("F3", "F4"), ("C3", "C4"), ("P3", "P4"), ("O1", "O2"), ("F7", "F8"), ("Cz", "Pz"))
SECONDS_A_LANDMARK = 8
FEWEST_LANDMARKS, MOST_LANDMARKS = 12, 64  # in each lead
AROUND = np.r_[-33:-1, 2:34] / 40  # the 64 moments of a code, in seconds after the peak
LANDMARK = np.dtype([("time", "<f4"), ("code", "<u8")])


class Signature(BaseModel):
    """The landmarks of a recording, and the covariance of its channels.

    Arrays are kept as base64 text, which is small and quick to load.
    """

    landmarks: str
    channels: tuple[str, ...]  # the channels that `pattern` covers
    pattern: str  # the upper triangle of their covariance

    def landmark_array(self) -> np.ndarray:
        """Return the landmarks as an array with the fields "time" and "code"."""
        return np.frombuffer(b64decode(self.landmarks), LANDMARK)

    def covariance(self, channels: Sequence[str]) -> np.ndarray:
        """Return the covariance matrix of the given channels."""
        matrix, upper = np.zeros((len(self.channels),) * 2), np.triu_indices(len(self.channels))
        matrix[upper] = matrix.T[upper] = np.frombuffer(b64decode(self.pattern), "<f4")
        chosen = [self.channels.index(name) for name in channels]
        return matrix[np.ix_(chosen, chosen)]


def _slopes(signal: Signal, channels: Sequence[str], spans: Sequence[Span], length: int) -> np.ndarray:
    """Return each channel's sample-to-sample differences, with the spans back to back and padded to `length`.

    Taking differences flattens the spectrum, and leaves no jump between spans.
    """
    slopes = np.zeros((len(channels), length), np.float32)
    for row, name in zip(slopes, channels, strict=True):
        samples, offset = signal.data[:, signal.channels.index(name)].reshape(-1), 0
        for start, stop in spans:
            row[offset + 1 : offset + stop - start] = np.diff(samples[start:stop])
            offset += stop - start
    return slopes


def _in_band(signal: Signal, channels: Sequence[str], spans: Sequence[Span]) -> np.ndarray:
    """Return the slopes of the channels, filtered to `BAND` and resampled to `RATE`."""
    from scipy import fft

    seconds = sum(stop - start for start, stop in spans) / signal.rate
    padded = fft.next_fast_len(int(seconds) + 2, real=True)
    low, high = (round(hz * padded) for hz in BAND)
    gain = np.r_[np.zeros(low), np.sin(np.linspace(0, np.pi, high - low))].astype(np.float32)
    spectrum = fft.rfft(_slopes(signal, channels, spans, round(padded * signal.rate)))[:, :high]
    return fft.irfft(spectrum * gain[: spectrum.shape[1]], padded * RATE)[:, : int(seconds * RATE)]


def leads_of(signal: Signal, spans: Sequence[Span]) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the channels that a signature uses, and its leads: their filtered waves at `RATE`, one in each row.

    Further rows hold the differences between pairs of channels, which do not change with the reference.
    """
    channels = tuple(sorted(signal.channels, key=lambda name: (name not in CLASSIC, name))[:MOST_CHANNELS])
    with np.errstate(all="ignore"):
        batches = [_in_band(signal, channels[n : n + BATCH], spans) for n in range(0, len(channels), BATCH)]
        waves = dict(zip(channels, chain(*batches), strict=True))
        differences = [waves[left] - waves[right] for left, right in BIPOLAR if left in waves and right in waves]
        leads = np.array([*waves.values(), *differences])
        sizes = np.maximum(leads.max(axis=1, initial=0), -leads.min(axis=1, initial=0))
    leads[~np.isfinite(sizes)] = 0
    leads /= sizes[np.isfinite(sizes)].max(initial=0) or 1
    return channels, leads


def _landmarks(leads: np.ndarray) -> np.ndarray:
    """Cut each lead into equal stretches, and return the time and the code of the highest peak in each."""
    margin = int(AROUND[-1] * RATE) + 3
    room = leads.shape[1] - 2 * margin
    count = int(np.clip(room / RATE / SECONDS_A_LANDMARK, FEWEST_LANDMARKS, MOST_LANDMARKS))
    if (count := min(count, room // (RATE // 4))) < 1:
        return np.empty(0, LANDMARK)
    stretch = room // count
    heights = np.abs(leads[:, margin : margin + count * stretch]).reshape(len(leads), count, stretch)
    lead, peak = np.arange(len(leads)).repeat(count), (heights.argmax(2) + margin + stretch * np.arange(count)).ravel()
    sign = np.sign(leads[lead, peak])
    before, top, after = (sign * leads[lead, peak + step] for step in (-1, 0, 1))
    is_peak = (top > before) & (top > after)  # false in a flat lead, and on a slope at the end of a stretch
    # A parabola through three samples finds the peak between them.
    place = peak[is_peak] + (after - before)[is_peak] / (2 * ((top - before) + (top - after))[is_peak])
    sample, fraction = np.divmod(place[:, None] + AROUND * RATE, 1)
    rows, columns = lead[is_peak, None], sample.astype(int)
    wave = (1 - fraction) * leads[rows, columns] + fraction * leads[rows, columns + 1]
    landmarks = np.empty(len(place), LANDMARK)
    landmarks["time"], landmarks["code"] = place / RATE, np.packbits(wave * sign[is_peak, None] > 0).view("<u8")
    return landmarks


def _covariance(waves: np.ndarray) -> np.ndarray:
    """Return the covariance of the waves, with the same weight for each second so that no artefact dominates."""
    seconds = waves[:, : waves.shape[1] // RATE * RATE].reshape(len(waves), waves.shape[1] // RATE, RATE).swapaxes(0, 1)
    per_second = (seconds @ seconds.swapaxes(1, 2)).astype(float)
    power = np.trace(per_second, axis1=1, axis2=2)
    return (per_second[power > 0] / power[power > 0, None, None]).sum(axis=0)


def whole_spans(signal: Signal) -> list[Span]:
    """Return the spans between the breaks and epochs of a signal that has no unusable samples left."""
    epochs, _, samples = signal.data.shape
    edges = [*(epoch * samples + start for epoch in range(epochs) for start in (0, *signal.breaks)), epochs * samples]
    return list(pairwise(edges))


def signature_of(signal: Signal, spans: Sequence[Span]) -> Signature:
    """Return the signature of the given spans of a signal. Its times count only the seconds within the spans."""
    spans = [(start, stop) for start, stop in spans if stop > start]
    if not spans or not signal.channels or signal.rate <= 2 * BAND[0]:
        return Signature(landmarks="", channels=(), pattern="")
    channels, leads = leads_of(signal, spans)
    pattern = _covariance(leads[: len(channels)])[np.triu_indices(len(channels))].astype("<f4")
    landmarks, packed = (b64encode(array.tobytes()).decode() for array in (_landmarks(leads), pattern))
    return Signature(landmarks=landmarks, channels=channels, pattern=packed)
