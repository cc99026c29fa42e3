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
    """Return a cutoff in Hz, or None for a filter that is off, which headers write as DC, NaN, zero or less."""
    try:
        return float(value) if 0 < float(value) < math.inf else None
    except (TypeError, ValueError):
        return None


def _cutoff(match: re.Match[str] | None) -> float | None:
    """Return the cutoff in Hz for a match of `_NUMBER`. A value in seconds is a time constant."""
    if not match or not (value := hertz(match[1].replace(",", "."))):
        return None
    unit = (match[2] or "").lower()
    return 1 / (2 * math.pi * value) if unit.startswith("s") else value * (1000 if unit else 1)


def in_text(text: str) -> Passband:
    """Return the filters that a text states, such as EDF's `HP:0.1Hz LP:75Hz N:50Hz`, or `bandpass 1-40 Hz`."""
    if match := re.search(rf"(?:band[\W_]*pass|\bbp|^)(?:filter|[\s:=\[(])*{_RANGE}", text, re.I):
        return hertz(match[1]), hertz(match[2])
    high, low = (
        _cutoff(re.search(rf"(?:{words})(?:off|filter|[\s:=_])*{_NUMBER}", text, re.I))
        for words in (_HIGH_PASS, _LOW_PASS)
    )
    return high, low


def in_json(value: Any, keys: str = "") -> Passband:
    """Return the filters that BIDS's HardwareFilters or SoftwareFilters state.

    Their keys are not standard, so this searches them for the usual words. `keys` is the path of keys that leads to
    `value`, joined by slashes.
    """
    if isinstance(value, dict):
        return narrowest(in_json(inner, f"{keys}/{key}") for key, inner in value.items())
    name = keys.rpartition("/")[2]
    if re.search(r"notch|stop", keys, re.I) or re.search(r"order|roll|slope|width|length|db|ripple|transi", name, re.I):
        return UNSTATED
    if isinstance(value, bool):
        return UNSTATED
    if any(filters := in_text(str(value))):
        return filters
    cutoff = _cutoff(re.match(_NUMBER, str(value), re.I))
    for key in reversed(keys.split("/")):
        if re.search(_HIGH_PASS, key, re.I):
            return cutoff, None
        if re.search(_LOW_PASS, key, re.I):
            return None, cutoff
    return UNSTATED


def usual(channels: Iterable[Passband]) -> Passband:
    """Return the median high-pass and the median low-pass of the channels that state one."""
    listed = list(channels)
    high, low = ([cutoff for band in listed if (cutoff := band[side])] for side in (0, 1))
    return median_low(high) if high else None, median_low(low) if low else None


def narrowest(filters: Iterable[Passband]) -> Passband:
    """Return the passband that is left after all of the filters."""
    listed = list(filters)
    high, low = ([cutoff for band in listed if (cutoff := band[side])] for side in (0, 1))
    return max(high, default=None), min(low, default=None)


def stated(filters: Iterable[Passband], rate: float) -> Passband:
    """Combine the filters that a recording's header and sidecars state into one passband.

    A low-pass at half the rate is ignored, because MNE, and the files that it exports, give that value when they know
    of no low-pass.
    """
    high, low = narrowest(
        (hertz(high), None if low and math.isclose(low, rate / 2, rel_tol=1e-3) else hertz(low))
        for high, low in filters
    )
    return high and float(f"{high:.4g}"), low and float(f"{low:.4g}")
