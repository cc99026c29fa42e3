"""Working out a text file's sampling rate, and where samples are missing, from its time column and counters."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import pandas as pd

USUAL_RATES = (100, 125, 128, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_TIME = re.compile(r"(lsl|unix)?[\W_]*(time|timestamps?|t|sec|seconds|ms)([\W_].*)?", re.I)
_COUNTER = re.compile(r"(eeg\.)?(|unnamed.*|index|sample[\W_]*(index|number|counter)?|counter|n)", re.I)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|sampling:|\bs?rate\b|\bfs\b|time:)[^\d\n]{0,8}(\d+(?:\.\d+)?)", re.I
)
_TIME_OF_DAY = re.compile(r"\d\d:\d\d:\d\d\.\d+")
MOST_EMPTY = 0.2
_UNIX_2000 = 946_684_800


@dataclass
class Timing:
    """The rate, the breaks and the start that a text file's times and counters show."""

    rate: float | None = None
    is_exact: bool = False  # false if the rate was measured from times that jitter
    breaks: list[int] = field(default_factory=list)
    start: datetime | None = None


def stated_rate(preamble: str) -> float | None:
    """Return the sampling rate that the lines above the samples state, or None."""
    match = _STATED_RATE.search(preamble)
    return (float(match[1]) or None) if match else None


def _filled(times: pd.Series) -> np.ndarray:
    """Return a column of times as floats, interpolating empty cells if there are few, as lost packets leave."""
    if times.isna().mean() < MOST_EMPTY:
        times = times.interpolate(limit_direction="both")
    return times.to_numpy(float)


def _seconds(column: pd.Series, name: str, expected: float | None) -> np.ndarray | None:
    """Return a column's times in seconds, or None if it holds no times.

    The unit is the one in the column's name. Failing that, it is the unit that brings the rate nearest to the
    `expected` rate, or to a usual rate of EEG.
    """
    if not pd.api.types.is_numeric_dtype(column):
        if _TIME_OF_DAY.fullmatch(str(column.iloc[0])):
            column = "1970-01-01 " + column
        moments = pd.to_datetime(column, errors="coerce", utc=True, format="ISO8601")
        seconds = _filled((moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds())
        return None if np.isnan(seconds).any() else seconds
    times = _filled(column)
    steps = np.diff(times)
    if np.isnan(times).any() or not (steps > 0).any():
        return None
    named_unit = re.search(r"(?<![a-z])(ms|s|sec|seconds)(?![a-z])", name.lower())
    step = np.minimum(np.abs(steps), np.quantile(np.abs(steps), 0.999)).mean()
    if not step or (np.median(steps) == 1 and not named_unit):  # row numbers
        return None
    if named_unit:
        return times / 1000 if named_unit[1] == "ms" else times
    return times * min((1, 1e-3, 1e-6, 1e-9), key=lambda unit: abs(np.log(step * unit * (expected or 300))))


def _from_times(seconds: np.ndarray) -> Timing:
    """Work out the rate, the breaks and the start from the time of each sample."""
    steps = np.diff(seconds)
    usual_step = np.median(steps[steps > 0])
    is_exact = bool(np.mean(np.abs(steps / usual_step - 1) < 0.3) > 0.95)
    limit = 1.5 * usual_step if is_exact else max(0.5, 3 * usual_step)  # wireless headsets stamp samples in bursts
    jumps = (steps > limit) | (steps < (0 if is_exact else -limit))
    rate = float(1 / steps[~jumps].mean())
    nearest = round(rate) if is_exact else min(USUAL_RATES, key=lambda usual_rate: abs(usual_rate - rate))
    if abs(nearest - rate) < (0.001 if is_exact else 0.02) * rate:
        rate = nearest
    start = pd.Timestamp(seconds[0], unit="s").floor("s").to_pydatetime() if _UNIX_2000 < seconds[0] < 2**32 else None
    return Timing(rate, is_exact, (np.flatnonzero(jumps) + 1).tolist(), start)


def skips(column: pd.Series) -> list[int]:
    """Return the rows at which a counter does not go up by one. A small counter may start over without a skip."""
    counts = pd.to_numeric(column, errors="coerce").to_numpy(float)
    steps = np.diff(counts)
    if np.isnan(counts).any() or np.mean(steps == 1) < 0.9:
        return []
    wraps = (counts[1:] == counts.min()) & (counts[:-1] >= counts.max() - 1) & (counts.max() < 2**8 + 1)
    return (np.flatnonzero((steps != 1) & ~wraps) + 1).tolist()


def timing_of(columns: dict[str, pd.Series], expected: float | None) -> Timing:
    """Work out a text file's timing from its columns other than the EEG, which are given by name.

    `expected` is the rate that the card or the header gives.
    """
    timing = Timing()
    for name, column in columns.items():
        if len(column) < 3 or not (_TIME.fullmatch(name) or _COUNTER.fullmatch(name)):
            continue
        is_time = _TIME.fullmatch(name) or (not name and column.dtype.kind == "f" and (column % 1).any())
        seconds = _seconds(column, name, expected) if is_time else None
        if seconds is None:
            timing.breaks += skips(column)
        elif timing.rate is None and (np.diff(seconds) > 0).any():
            timed = _from_times(seconds)
            timing = replace(timed, breaks=timing.breaks + timed.breaks)
    return timing
