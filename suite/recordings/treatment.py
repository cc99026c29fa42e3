"""What was done to a recording before we saw it: its filters, its rank, clipping, and rounding."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import BaseModel

from suite.recordings.signal import Signal

WINDOW_SECONDS, SECONDS = 8, 64  # how much of a recording is looked at
SLOW_HZ = (0.125, 0.25, 0.5)
FAST_HZ = (25, 30, 35, 40, 45, 55, 65, 70, 80, 90, 110, 140, 170, 220)  # none is the mains or a harmonic
BETA_HZ = 16.5  # the middle of the band against which those are measured
FIT_FROM_HZ, FIT_TO_HZ = 3, 250
ORDERS = (2, 3, 4, 6, 8, 16, 32)
LOW_PASS_DB, HIGH_PASS_DB, NOTCH_DB = 15, 10, 5  # a fall that is smaller may be the EEG's own
RANK_GAP = 50  # times, from one component's variance to the next
HELD_SECONDS = 0.1


class Treatment(BaseModel):
    stated_high_pass: float | None = None
    stated_low_pass: float | None = None
    high_pass: float | None = None  # in Hz, where the spectrum shows one
    low_pass: float | None = None
    notch: float = 0  # the depth in dB of a dip at 50 or 60 Hz
    levels: dict[float, float] = {}  # in dB at some frequencies, against the nearer end of the EEG's own range
    channels: int  # that are not flat
    rank: int = 0
    clipped: float = 0  # the share of the samples
    repeated: float = 0
    step: float = 0  # between the values that a sample can take, or 0 where they are too fine to tell
    size: float = 0  # the usual standard deviation


def _windows(signal: Signal, spans: list[tuple[int, int]]) -> np.ndarray:
    """Evenly spread over the recording, and without flat channels. The shape is (channels, windows, samples)."""
    lengths = np.array([stop - start for start, stop in spans])
    length = min(round(WINDOW_SECONDS * signal.rate), int(np.median(np.repeat(lengths, 1 + lengths // 64))))
    starts = [first for start, stop in spans for first in range(start, stop - length + 1, length)]
    count = min(len(starts), max(1, round(SECONDS * signal.rate / length)))
    places = [divmod(starts[i * len(starts) // count], signal.data.shape[-1]) for i in range(count)]
    windows = np.stack([signal.data[epoch, :, first : first + length] for epoch, first in places], axis=1)
    ranges = np.ptp(windows, axis=-1).max(axis=1)
    return windows[np.isfinite(ranges) & (ranges > 0)]


def _spectrum(centred: np.ndarray) -> np.ndarray:
    """The usual channel's power. Each window weighs the same, so that an artefact does not hide a filter."""
    power = np.abs(np.fft.rfft(centred * np.hanning(centred.shape[-1] + 1)[:-1])) ** 2
    power /= power.sum(axis=-1, keepdims=True) + 1e-300
    return np.median(power.mean(axis=1), axis=0) + 1e-30


def _level(hz: np.ndarray, power: np.ndarray, low: float, high: float) -> float:
    inside = (hz >= low - 1e-3) & (hz <= high + 1e-3)
    return float(10 * np.log10(power[inside]).mean()) if inside.any() else np.nan


def butterworth_loss(hz: np.ndarray, edges: np.ndarray, order: int, rate: float) -> np.ndarray:
    """What a low-pass filter takes off in dB, with a row for each edge and a column for each frequency."""
    return 10 * np.log10(1 + (np.tan(np.pi * hz / rate) / np.tan(np.pi * edges / rate)[:, None]) ** (2 * order))


@cache
def _responses(rate: float, top: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges of many filters, and their losses at every whole frequency."""
    edges, hz = np.geomspace(10, min(0.47 * rate, 200), 40), np.arange(FIT_FROM_HZ, top)
    return np.tile(edges, len(ORDERS)), np.vstack([butterworth_loss(hz, edges, order, rate) for order in ORDERS])


def _low_pass(hz: np.ndarray, power: np.ndarray, rate: float) -> float | None:
    """The edge of the filter that best turns a power law into this spectrum. The EEG's slope goes into that law."""
    top = min(int(rate / 2), FIT_TO_HZ)
    if top < 24:
        return None
    whole, bins = np.arange(FIT_FROM_HZ, top), np.round(hz).astype(int)
    counts = np.bincount(bins)
    level = np.interp(
        whole, np.flatnonzero(counts), 10 * np.log10(np.bincount(bins, power)[counts > 0] / counts[counts > 0])
    )
    level = np.median(sliding_window_view(np.pad(level, 3, "edge"), 7), axis=1)  # without hum
    outline = np.maximum.accumulate(level[::-1])[::-1]  # without notches
    count = int(np.argmax(outline <= max(outline[-1] + 3, outline[0] - 70))) + 1  # what follows is the noise floor
    if count < 10:
        return None
    used = np.flatnonzero(level[:count] > outline[:count] - 1)
    edges, losses = _responses(rate, top)
    law = np.linalg.qr(np.column_stack([np.ones(len(used)), np.log(whole[used])]))[0]
    unfiltered = level[used] + losses[:, used]
    best = np.abs(unfiltered - unfiltered @ law @ law.T).sum(axis=1).argmin()
    least = LOW_PASS_DB if edges[best] >= 20 else 3 * LOW_PASS_DB  # a strong alpha rhythm looks like a low edge
    return float(edges[best]) if losses[best, count - 1] >= least else None


def _high_pass(hz: np.ndarray, power: np.ndarray) -> float | None:
    """The EEG grows towards 0 Hz. If the spectrum falls there, this is where it has come down to a third."""
    slow = power[(hz > 0) & (hz <= 4)]
    if len(slow) < 4:
        return None
    top = np.quantile(slow, 0.85)  # the very top may be a rhythm
    return float(hz[1 + np.argmax(slow >= top / 3)]) if 10 * np.log10(top / slow[0]) >= HIGH_PASS_DB else None


def _notch(hz: np.ndarray, power: np.ndarray) -> float:
    depths = [0.0]
    for mains in (50, 60):
        sides = np.minimum(_level(hz, power, mains - 5, mains - 2.5), _level(hz, power, mains + 2.5, mains + 5))
        is_above_floor = sides > _level(hz, power, BETA_HZ - 3.5, BETA_HZ + 3.5) - 60
        if is_above_floor and (depth := sides - _level(hz, power, mains - 0.25, mains + 0.25)) >= NOTCH_DB:
            depths.append(float(depth))
    return max(depths)


def _levels(hz: np.ndarray, power: np.ndarray) -> dict[float, float]:
    delta, beta = _level(hz, power, 1.5, 3), _level(hz, power, BETA_HZ - 3.5, BETA_HZ + 3.5)
    levels = {at: _level(hz, power, 0.9 * at, 1.1 * at) - delta for at in SLOW_HZ}
    levels |= {at: _level(hz, power, at - 1.5, at + 1.5) - beta for at in FAST_HZ if at + 2 < hz[-1]}
    return {at: round(level, 1) for at, level in levels.items() if np.isfinite(level)}


def _rank(centred: np.ndarray) -> int:
    """Rounding leaves a little noise where a component was taken out, so this looks for a cliff and not for zeros."""
    rows = centred.reshape(len(centred), -1)
    if rows.shape[1] < 4 * len(rows):
        return len(rows)
    covariance = rows @ rows.T
    sizes = np.sqrt(np.diag(covariance))
    variances = np.maximum(np.linalg.eigvalsh(covariance / np.outer(sizes, sizes))[::-1], 1e-14)
    is_cliff = (variances[:-1] > RANK_GAP * variances[1:]) & (variances[1:] < 1e-3)
    is_cliff[: max(2, len(rows) // 4)] = False  # one large artefact makes a cliff after the first few
    is_cliff |= variances[1:] < 1e-11
    return int(is_cliff.argmax()) + 1 if is_cliff.any() else len(rows)


def _step(rows: np.ndarray) -> float:
    steps = []
    for row in rows[:: 1 + len(rows) // 6]:
        values = np.unique(row)
        steps.append(np.median(np.diff(values)) if len(values) < len(row) / 4 else 0)
    return float(np.median(steps))


def _repeated(windows: np.ndarray, at_limit: np.ndarray, rate: float) -> float:
    """The share of samples at which all channels stand still, one stays still for long, or a stretch comes again."""
    still = (windows[..., 1:] == windows[..., :-1]) & ~at_limit[..., 1:]
    together, by_chance = still.all(axis=0).mean(), still.mean(axis=(1, 2)).prod()
    edges = np.flatnonzero(np.diff(still.ravel(), prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    held = runs[runs >= max(8, HELD_SECONDS * rate)].sum() / still.size
    moments = np.tensordot(np.sqrt(np.arange(len(windows)) + np.pi), windows, 1)
    stretches = sum(np.log(lag + 2) * moments[:, lag : moments.shape[1] - 7 + lag] for lag in range(8))
    again = 1 - len(np.unique(stretches)) / np.size(stretches)
    return float(max(together if together > 1.5 * by_chance else 0, held, again))


def treatment_of(
    signal: Signal, spans: list[tuple[int, int]], stated_filters: tuple[float | None, float | None] = (None, None)
) -> Treatment:
    """`spans` are the unbroken stretches to look at, with epochs counted back to back."""
    high, low = stated_filters
    spans = [(start, stop) for start, stop in spans if stop - start >= 16]
    if not spans or not len(windows := _windows(signal, spans)):
        return Treatment(stated_high_pass=high, stated_low_pass=low, channels=0)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    largest = np.abs(centred).max()
    centred /= largest  # so that no unit overflows
    hz, power = np.fft.rfftfreq(windows.shape[-1], 1 / signal.rate), _spectrum(centred)
    at_limit = (windows == windows.max(axis=(1, 2), keepdims=True)) | (
        windows == windows.min(axis=(1, 2), keepdims=True)
    )
    return Treatment(
        stated_high_pass=high,
        stated_low_pass=low,
        high_pass=_high_pass(hz, power),
        low_pass=_low_pass(hz, power, signal.rate),
        notch=_notch(hz, power),
        levels=_levels(hz, power),
        channels=len(windows),
        rank=_rank(centred),
        clipped=np.maximum(at_limit.sum(axis=(1, 2)) - 6, 0).sum() / windows.size,  # a few may tie by chance
        repeated=_repeated(windows, at_limit, signal.rate),
        step=_step(windows.reshape(len(windows), -1)),
        size=largest * np.median(centred[..., ::4].std(axis=-1)),
    )
