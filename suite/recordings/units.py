"""Units of voltage, and the amplitude that scalp EEG can have."""

import re

import numpy as np

from suite.recordings.signal import Signal

MICROVOLTS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
PLAUSIBLE = (0.2, 5000)  # in microvolts. A unit that is wrong by a factor of 1000 takes any EEG out of this range.
_SPELLINGS = {
    "uV": r"(u|\u00b5|\u03bc|\u00c2\u00b5|\u00ce\u00bc|\x83\xca|micro-?)v(olts?)?",  # also UTF-8 and Shift JIS misread
    "mV": r"(m|milli-?)v(olts?)?",
    "nV": r"(n|nano-?)v(olts?)?",
    "V": r"v(olts?)?",
}


def unit_named(text: str) -> str | None:
    """Return "nV", "uV", "mV" or "V" for any usual spelling of these units, and None for any other text."""
    return next(
        (unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, text.strip(" ()[]\0\t"), re.I)), None
    )


def seconds_of(signal: Signal, most: int = 60) -> np.ndarray:
    """Return up to `most` evenly spread windows of one second, with the shape (windows, channels, samples).

    Each channel's mean is subtracted in each window.
    """
    length = max(1, min(round(signal.rate), signal.data.shape[-1]))
    places = [(epoch, start) for epoch in signal.data for start in range(0, epoch.shape[1] - length + 1, length)]
    windows = np.array([epoch[:, start : start + length] for epoch, start in places[:: 1 + len(places) // most]])
    return windows - windows.mean(axis=-1, keepdims=True)


def typical_size(signal: Signal) -> float:
    """Return the median standard deviation within a second, over channels and time, or 0 if all are flat."""
    with np.errstate(all="ignore"):
        sizes = seconds_of(signal).std(axis=-1)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if len(sizes) else 0.0


def is_plausible(microvolts: float) -> bool:
    """Return whether scalp EEG can have this standard deviation."""
    return PLAUSIBLE[0] <= microvolts <= PLAUSIBLE[1]
