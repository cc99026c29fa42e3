"""What a text file's time column and counters say: its rate, and where samples are missing."""

import re
from dataclasses import dataclass, field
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
    rate: float | None = None
    is_exact: bool = False  # or else measured from times that jitter
    breaks: list[int] = field(default_factory=list)
    start: datetime | None = None


def stated_rate(preamble: str) -> float | None:
    return float(found[1]) or None if (found := _STATED_RATE.search(preamble)) else None


def _filled(times: pd.Series) -> np.ndarray:
    """A few empty cells, as lost packets leave, do not make a column of times useless."""
    if times.isna().mean() < MOST_EMPTY:
        times = times.interpolate(limit_direction="both")
    return times.to_numpy(float)


def _seconds(column: pd.Series, name: str, expected: float | None) -> np.ndarray | None:
    """None if it holds no times. The unit is the one that its name gives, or else the one that fits EEG."""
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
    named = re.search(r"(?<![a-z])(ms|s|sec|seconds)(?![a-z])", name.lower())
    step = np.minimum(np.abs(steps), np.quantile(np.abs(steps), 0.999)).mean()
    if not step or (np.median(steps) == 1 and not named):  # row numbers
        return None
    if named:
        return times / 1000 if named[1] == "ms" else times
    return times * min((1, 1e-3, 1e-6, 1e-9), key=lambda unit: abs(np.log(step * unit * (expected or 300))))


def _from_times(seconds: np.ndarray) -> Timing:
    steps = np.diff(seconds)
    usual = np.median(steps[steps > 0])
    is_exact = bool(np.mean(np.abs(steps / usual - 1) < 0.3) > 0.95)
    limit = 1.5 * usual if is_exact else max(0.5, 3 * usual)  # wireless headsets stamp samples in bursts
    jumps = (steps > limit) | (steps < (0 if is_exact else -limit))
    rate = float(1 / steps[~jumps].mean())
    nearest = round(rate) if is_exact else min(USUAL_RATES, key=lambda known: abs(known - rate))
    if abs(nearest - rate) < (0.001 if is_exact else 0.02) * rate:
        rate = nearest
    start = pd.Timestamp(seconds[0], unit="s").floor("s").to_pydatetime() if _UNIX_2000 < seconds[0] < 2**32 else None
    return Timing(rate, is_exact, (np.flatnonzero(jumps) + 1).tolist(), start)


def skips(column: pd.Series) -> list[int]:
    """Where a count, which may start over, does not go on by one."""
    counts = pd.to_numeric(column, errors="coerce").to_numpy(float)
    steps = np.diff(counts)
    if np.isnan(counts).any() or np.mean(steps == 1) < 0.9:
        return []
    wraps = (counts[1:] == counts.min()) & (counts[:-1] >= counts.max() - 1) & (counts.max() < 2**8 + 1)
    return (np.flatnonzero((steps != 1) & ~wraps) + 1).tolist()


def timing_of(columns: dict[str, pd.Series], expected: float | None) -> Timing:
    """`columns` are those that are no EEG, by name. `expected` is the rate that the card or the header gives."""
    found = Timing()
    for name, column in columns.items():
        if len(column) < 3 or not (_TIME.fullmatch(name) or _COUNTER.fullmatch(name)):
            continue
        is_time = _TIME.fullmatch(name) or (not name and column.dtype.kind == "f" and (column % 1).any())
        seconds = _seconds(column, name, expected) if is_time else None
        if seconds is None:
            found.breaks += skips(column)
        elif found.rate is None and (np.diff(seconds) > 0).any():
            timed = _from_times(seconds)
            found = Timing(timed.rate, timed.is_exact, found.breaks + timed.breaks, timed.start)
    return found
