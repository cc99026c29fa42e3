"""Measuring what was done to a recording before it reached us: filtering, loss of rank, clipping and rounding."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import BaseModel

from suite.recordings.signal import Signal

WINDOW_SECONDS, SECONDS = 8, 64  # the length of a window, and of all the windows that are measured
SLOW_HZ = (0.125, 0.25, 0.5)
FAST_HZ = (25, 30, 35, 40, 45, 55, 65, 70, 80, 90, 110, 140, 170, 220)  # these avoid the mains and its harmonics
BETA_HZ = 16.5  # the middle of the band against which the levels at FAST_HZ are measured
FIT_FROM_HZ, FIT_TO_HZ = 3, 250
ORDERS = (2, 3, 4, 6, 8, 16, 32)
LOW_PASS_DB, HIGH_PASS_DB, NOTCH_DB = 15, 10, 5  # a smaller drop may belong to the EEG itself
RANK_GAP = 50  # a drop by this factor from one component's variance to the next ends the rank
HELD_SECONDS = 0.1


class Treatment(BaseModel):
    """The traces that earlier processing left in one recording, and the filters that its file states."""

    stated_high_pass: float | None = None
    stated_low_pass: float | None = None
    high_pass: float | None = None  # in Hz, if the spectrum shows such a filter
    low_pass: float | None = None
    notch: float = 0  # the depth in dB of a dip at 50 or 60 Hz
    levels: dict[float, float] = {}  # the power in dB at SLOW_HZ relative to delta, and at FAST_HZ relative to beta
    channels: int  # the number of channels that are not flat
    rank: int = 0
    clipped: float = 0  # the share of samples at their channel's highest or lowest value
    repeated: float = 0  # the share of samples that repeat earlier samples
    step: float = 0  # the distance between the values that a sample can take, or 0 if it is too fine to tell
    size: float = 0  # the median standard deviation of a window


def _windows(signal: Signal, spans: list[tuple[int, int]]) -> np.ndarray:
    """Return windows that are evenly spread over the spans, with the shape (channels, windows, samples).

    Channels that are flat or not finite are left out.
    """
    lengths = np.array([stop - start for start, stop in spans])
    length = min(round(WINDOW_SECONDS * signal.rate), int(np.median(np.repeat(lengths, 1 + lengths // 64))))
    starts = [first for start, stop in spans for first in range(start, stop - length + 1, length)]
    count = min(len(starts), max(1, round(SECONDS * signal.rate / length)))
    places = [divmod(starts[i * len(starts) // count], signal.data.shape[-1]) for i in range(count)]
    windows = np.stack([signal.data[epoch, :, first : first + length] for epoch, first in places], axis=1)
    ranges = np.ptp(windows, axis=-1).max(axis=1)
    return windows[np.isfinite(ranges) & (ranges > 0)]


def _spectrum(centred: np.ndarray) -> np.ndarray:
    """Return the median power spectrum over channels.

    Each window has the same weight, so that an artefact does not hide a filter.
    """
    power = np.abs(np.fft.rfft(centred * np.hanning(centred.shape[-1] + 1)[:-1])) ** 2
    power /= power.sum(axis=-1, keepdims=True) + 1e-300
    return np.median(power.mean(axis=1), axis=0) + 1e-30


def _level(hz: np.ndarray, power: np.ndarray, low: float, high: float) -> float:
    """Return the mean power in dB from `low` to `high` Hz, or NaN if the spectrum has no frequency there."""
    inside = (hz >= low - 1e-3) & (hz <= high + 1e-3)
    return float(10 * np.log10(power[inside]).mean()) if inside.any() else np.nan


def butterworth_loss(hz: np.ndarray, edges: np.ndarray, order: int, rate: float) -> np.ndarray:
    """Return a Butterworth low-pass's loss in dB, with a row for each edge and a column for each frequency."""
    return 10 * np.log10(1 + (np.tan(np.pi * hz / rate) / np.tan(np.pi * edges / rate)[:, None]) ** (2 * order))


@cache
def _responses(rate: float, top: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the edges of the candidate low-pass filters, and their losses at each whole frequency below `top`."""
    edges, hz = np.geomspace(10, min(0.47 * rate, 200), 40), np.arange(FIT_FROM_HZ, top)
    return np.tile(edges, len(ORDERS)), np.vstack([butterworth_loss(hz, edges, order, rate) for order in ORDERS])


def _low_pass(hz: np.ndarray, power: np.ndarray, rate: float) -> float | None:
    """Return the edge of the low-pass filter that the spectrum shows, or None if it shows none.

    The filter is the candidate that best turns a power law into this spectrum. The power law absorbs the slope of the
    EEG itself.
    """
    top = min(int(rate / 2), FIT_TO_HZ)
    if top < 24:
        return None
    whole_hz, bins = np.arange(FIT_FROM_HZ, top), np.round(hz).astype(int)
    counts = np.bincount(bins)
    mean_power = np.bincount(bins, power)[counts > 0] / counts[counts > 0]
    level = np.interp(whole_hz, np.flatnonzero(counts), 10 * np.log10(mean_power))
    level = np.median(sliding_window_view(np.pad(level, 3, "edge"), 7), axis=1)  # a running median removes hum
    outline = np.maximum.accumulate(level[::-1])[::-1]  # a running maximum fills notches
    count = int(np.argmax(outline <= max(outline[-1] + 3, outline[0] - 70))) + 1  # what follows is the noise floor
    if count < 10:
        return None
    used = np.flatnonzero(level[:count] > outline[:count] - 1)
    edges, losses = _responses(rate, top)
    power_law = np.linalg.qr(np.column_stack([np.ones(len(used)), np.log(whole_hz[used])]))[0]
    unfiltered = level[used] + losses[:, used]
    best = np.abs(unfiltered - unfiltered @ power_law @ power_law.T).sum(axis=1).argmin()
    least_loss = LOW_PASS_DB if edges[best] >= 20 else 3 * LOW_PASS_DB  # a strong alpha rhythm looks like a low edge
    return float(edges[best]) if losses[best, count - 1] >= least_loss else None


def _high_pass(hz: np.ndarray, power: np.ndarray) -> float | None:
    """Return the edge of the high-pass filter that the spectrum shows, or None if it shows none.

    Unfiltered EEG grows towards 0 Hz. If the spectrum falls there instead, the edge is the lowest frequency that has a
    third of the highest power up to 4 Hz.
    """
    slow = power[(hz > 0) & (hz <= 4)]
    if len(slow) < 4:
        return None
    top = np.quantile(slow, 0.85)  # the maximum itself may be a rhythm
    return float(hz[1 + np.argmax(slow >= top / 3)]) if 10 * np.log10(top / slow[0]) >= HIGH_PASS_DB else None


def _notch(hz: np.ndarray, power: np.ndarray) -> float:
    """Return the depth in dB of the deeper dip at 50 or 60 Hz, or 0 if there is no clear dip."""
    depths = [0.0]
    for mains in (50, 60):
        sides = np.minimum(_level(hz, power, mains - 5, mains - 2.5), _level(hz, power, mains + 2.5, mains + 5))
        is_above_floor = sides > _level(hz, power, BETA_HZ - 3.5, BETA_HZ + 3.5) - 60
        if is_above_floor and (depth := sides - _level(hz, power, mains - 0.25, mains + 0.25)) >= NOTCH_DB:
            depths.append(float(depth))
    return max(depths)


def _levels(hz: np.ndarray, power: np.ndarray) -> dict[float, float]:
    """Return the power in dB at each of `SLOW_HZ` relative to delta, and at each of `FAST_HZ` relative to beta."""
    delta, beta = _level(hz, power, 1.5, 3), _level(hz, power, BETA_HZ - 3.5, BETA_HZ + 3.5)
    levels = {frequency: _level(hz, power, 0.9 * frequency, 1.1 * frequency) - delta for frequency in SLOW_HZ}
    levels |= {
        frequency: _level(hz, power, frequency - 1.5, frequency + 1.5) - beta
        for frequency in FAST_HZ
        if frequency + 2 < hz[-1]
    }
    return {frequency: round(level, 1) for frequency, level in levels.items() if np.isfinite(level)}


def _rank(centred: np.ndarray) -> int:
    """Return the number of linearly independent channels.

    Rounding leaves a little noise where a component was removed, so this looks for a cliff in the components' variances
    rather than for zeros.
    """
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
    """Return the median distance between the values that samples take, or 0 if too few values recur to tell."""
    steps = []
    for row in rows[:: 1 + len(rows) // 6]:
        values = np.unique(row)
        steps.append(np.median(np.diff(values)) if len(values) < len(row) / 4 else 0)
    return float(np.median(steps))


def _repeated(windows: np.ndarray, at_limit: np.ndarray, rate: float) -> float:
    """Return the share of samples that repeat earlier samples.

    This is the largest of three shares: where all channels stand still together, where one channel stands still for
    long, and where a stretch occurs again. Clipped samples, which `at_limit` marks, do not count as standing still.
    """
    still = (windows[..., 1:] == windows[..., :-1]) & ~at_limit[..., 1:]
    together, by_chance = still.all(axis=0).mean(), still.mean(axis=(1, 2)).prod()
    edges = np.flatnonzero(np.diff(still.ravel(), prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    held = runs[runs >= max(8, HELD_SECONDS * rate)].sum() / still.size
    # Irrational weights reduce each moment, and then each stretch of 8 samples, to one number that identifies it.
    moments = np.tensordot(np.sqrt(np.arange(len(windows)) + np.pi), windows, 1)
    stretches = sum(np.log(lag + 2) * moments[:, lag : moments.shape[1] - 7 + lag] for lag in range(8))
    again = 1 - len(np.unique(stretches)) / np.size(stretches)
    return float(max(together if together > 1.5 * by_chance else 0, held, again))


def treatment_of(
    signal: Signal, spans: list[tuple[int, int]], stated_filters: tuple[float | None, float | None] = (None, None)
) -> Treatment:
    """Measure the traces of earlier processing in a signal.

    `spans` are the unbroken stretches to look at, with epochs counted back to back. `stated_filters` are the high-pass
    and the low-pass that the file states, in Hz.
    """
    high, low = stated_filters
    spans = [(start, stop) for start, stop in spans if stop - start >= 16]
    if not spans or not len(windows := _windows(signal, spans)):
        return Treatment(stated_high_pass=high, stated_low_pass=low, channels=0)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    largest = np.abs(centred).max()
    centred /= largest  # so that no unit overflows
    hz, power = np.fft.rfftfreq(windows.shape[-1], 1 / signal.rate), _spectrum(centred)
    highest, lowest = windows.max(axis=(1, 2), keepdims=True), windows.min(axis=(1, 2), keepdims=True)
    at_limit = (windows == highest) | (windows == lowest)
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
