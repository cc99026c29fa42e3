"""The filters that a header or a sidecar says were applied."""

import math
import re
from collections.abc import Iterable
from statistics import median_low
from typing import Any

Passband = tuple[float | None, float | None]  # the high-pass and the low-pass, in Hz

UNSTATED: Passband = (None, None)
_HIGH_PASS = r"(?<![a-z])(?:hpf?|lff|tc)(?![a-z])|high[\W_]*pass|lo(?:w|wer)?[\W_]*cut"
_LOW_PASS = r"(?<![a-z])(?:lpf?|hff)(?![a-z])|low[\W_]*pass|(?:hi|high|higher|upper)[\W_]*cut|anti[\W_]*alias"
_NUMBER = r"(\d*[.,]?\d+)\s*(khz|s(?:ec)?\b)?"
_RANGE = r"(\d*\.?\d+)\s*(?:hz)?\s*(?:-|to|,)\s*(\d*\.?\d+)"


def hertz(value: Any) -> float | None:
    """Read a cutoff. Headers write DC, NaN, zero or a negative number for a filter that is off."""
    try:
        return float(value) if 0 < float(value) < math.inf else None
    except (TypeError, ValueError):
        return None


def _cutoff(found: re.Match[str] | None) -> float | None:
    if not found or not (value := hertz(found[1].replace(",", "."))):
        return None
    unit = (found[2] or "").lower()
    return 1 / (2 * math.pi * value) if unit.startswith("s") else value * (1000 if unit else 1)  # s: a time constant


def in_text(text: str) -> Passband:
    """Read words such as EDF's `HP:0.1Hz LP:75Hz N:50Hz`, or `bandpass 1-40 Hz`."""
    if found := re.search(rf"(?:band[\W_]*pass|\bbp|^)(?:filter|[\s:=\[(])*{_RANGE}", text, re.I):
        return hertz(found[1]), hertz(found[2])
    high, low = (
        _cutoff(re.search(rf"(?:{words})(?:off|filter|[\s:=_])*{_NUMBER}", text, re.I))
        for words in (_HIGH_PASS, _LOW_PASS)
    )
    return high, low


def in_json(value: Any, keys: str = "") -> Passband:
    """Read BIDS's HardwareFilters or SoftwareFilters, whose keys are the author's own. `keys` lead to `value`."""
    if isinstance(value, dict):
        return narrowest(in_json(inner, f"{keys}/{key}") for key, inner in value.items())
    name = keys.rpartition("/")[2]
    if re.search(r"notch|stop", keys, re.I) or re.search(r"order|roll|slope|width|length|db|ripple|transi", name, re.I):
        return UNSTATED
    if isinstance(value, bool):
        return UNSTATED
    if any(found := in_text(str(value))):
        return found
    cutoff = _cutoff(re.match(_NUMBER, str(value), re.I))
    for key in reversed(keys.split("/")):
        if re.search(_HIGH_PASS, key, re.I):
            return cutoff, None
        if re.search(_LOW_PASS, key, re.I):
            return None, cutoff
    return UNSTATED


def usual(channels: Iterable[Passband]) -> Passband:
    """Choose the middle one of the channels' own filters."""
    listed = list(channels)
    high, low = ([cutoff for band in listed if (cutoff := band[side])] for side in (0, 1))
    return median_low(high) if high else None, median_low(low) if low else None


def narrowest(filters: Iterable[Passband]) -> Passband:
    """Find what is left after all of the filters."""
    listed = list(filters)
    high, low = ([cutoff for band in listed if (cutoff := band[side])] for side in (0, 1))
    return max(high, default=None), min(low, default=None)


def stated(filters: Iterable[Passband], rate: float) -> Passband:
    """Combine all accounts of a recording. MNE and what it exports give half the rate where they know no low-pass."""
    high, low = narrowest(
        (hertz(high), None if low and math.isclose(low, rate / 2, rel_tol=1e-3) else hertz(low))
        for high, low in filters
    )
    return high and float(f"{high:.4g}"), low and float(f"{low:.4g}")
