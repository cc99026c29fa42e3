"""Units, and the size that scalp EEG has."""

import re

import numpy as np

from suite.recordings.signal import Signal

MICROVOLTS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
PLAUSIBLE = (0.2, 5000)  # microvolts; a unit that is off by a thousand takes any EEG outside them
_SPELLINGS = {
    "uV": r"(u|\u00b5|\u03bc|\u00c2\u00b5|\u00ce\u00bc|\x83\xca|micro-?)v(olts?)?",  # also UTF-8 and Shift JIS misread
    "mV": r"(m|milli-?)v(olts?)?",
    "nV": r"(n|nano-?)v(olts?)?",
    "V": r"v(olts?)?",
}


def unit_named(text: str) -> str | None:
    return next(
        (unit for unit, usual in _SPELLINGS.items() if re.fullmatch(usual, text.strip(" ()[]\0\t"), re.I)), None
    )


def seconds_of(signal: Signal, most: int = 60) -> np.ndarray:
    """Up to `most` windows of a second, evenly spread, each less its mean: windows x channels x samples."""
    length = max(1, min(round(signal.rate), signal.data.shape[-1]))
    places = [(epoch, start) for epoch in signal.data for start in range(0, epoch.shape[1] - length + 1, length)]
    windows = np.array([epoch[:, start : start + length] for epoch, start in places[:: 1 + len(places) // most]])
    return windows - windows.mean(axis=-1, keepdims=True)


def typical_size(signal: Signal) -> float:
    """The standard deviation within a usual second of a usual channel. 0 if all are flat."""
    with np.errstate(all="ignore"):
        sizes = seconds_of(signal).std(axis=-1)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if len(sizes) else 0.0


def is_plausible(microvolts: float) -> bool:
    return PLAUSIBLE[0] <= microvolts <= PLAUSIBLE[1]
