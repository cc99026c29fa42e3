"""A pipeline's steps in a journal's words. One that has none here, such as a plug-in, is given by name."""

from collections.abc import Iterable, Mapping
from typing import Any

from suite.registry import show

_WORDS = {
    "resample": "resampled to {rate} Hz",
    "bandpass": "band-pass filtered to {low}-{high} Hz (zero-phase Butterworth of order 4)",
    "butterworth": "band-pass filtered to {low}-{high} Hz (zero-phase Butterworth of order {order})",
    "average_reference": "referenced to the average",
    "pick_channels": "reduced to the channels {channels}",
    "ica": "cleared of blinks by FastICA with up to {components} components",
    "autoreject": "cleaned by autoreject (Jas et al. 2017)",
    "reject_worst": "cleared of flat epochs and of the largest of the rest (a share of {share})",
    "reject_outliers": "cleared of epochs more than {threshold} robust standard deviations larger than usual",
    "reject_amplitude": "cleared of epochs beyond {microvolts} microvolts",
    "join_epochs": "pooled over the remaining epochs",
}


def series(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def named(step: Mapping[str, Any]) -> str:
    params = ", ".join(f"{key} {show(value)}" for key, value in step["params"].items() if value is not None)
    return f"{step['name']} ({params})" if params else step["name"]


def _epochs(params: Mapping[str, Any]) -> str:
    words = f"cut into epochs of {params['seconds']:g} s"
    if events := params.get("events"):
        words += f" from {params.get('start', 0):g} s after the events {show(events)}"
    elif params["overlap"]:
        words += f" that overlap by {params['overlap']:.0%}"
    if baseline := params.get("baseline"):
        words += f" less their mean over {show(baseline)} s"
    return words + (f" (at most {params['limit']}, evenly spread)" if params.get("limit") else "")


def preprocessed(step: Mapping[str, Any], mains: float | None) -> str:
    """What follows "Each recording was"."""
    name, params = step["name"], step["params"]
    if name == "epochs":
        return _epochs(params)
    if name == "notch":
        hz = params["frequency"] or mains
        return f"notch-filtered at {hz:g} Hz" if hz else "notch-filtered at 50 and 60 Hz"
    if name in _WORDS:
        return _WORDS[name].format(**{key: show(value) for key, value in params.items()})
    return f"put through {named(step)}"
