"""Finding the channels of one recording that hold no EEG, and replacing them."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.signal import detrend

from suite.common.errors import UserError
from suite.preprocessing.epochs import epochs
from suite.recordings.interpolation import can_interpolate, interpolated
from suite.recordings.signal import Setup, Signal
from suite.registry import register

FLAT = 0.02  # of the usual channel's size
Factor = Annotated[float, Field(gt=1)]
Correlation = Annotated[float, Field(ge=0, lt=1)]


def find_bad_channels(signal: Signal, factor: float = 5.0, correlation: float = 0.4) -> dict[str, str]:
    """Each with what is wrong. A channel is judged by its usual second, so blinks and movements do not count."""
    windows = epochs(signal, 1, limit=120, shortest=0.1).data
    if not len(windows) or len(signal.channels) < 3:
        return {}
    windows = detrend(windows)
    spread = windows.std(axis=-1, keepdims=True)
    size, roughness = np.median(spread[..., 0], axis=0), np.median(np.diff(windows).std(axis=-1), axis=0)
    unit = windows / np.where(spread > 0, spread, 1)
    alike = np.abs(unit @ unit.swapaxes(1, 2)) / windows.shape[-1] * (1 - np.eye(len(size)))
    nearest = np.median(alike.max(axis=-1), axis=0)
    tests = {
        "flat": size <= FLAT * np.median(size),
        "noisy": (size > factor * np.median(size)) | (roughness > factor * np.median(roughness)),
        # With few electrodes, far apart, even sound ones have little in common.
        "uncorrelated": nearest < min(correlation, np.median(nearest) / 2),
    }
    found: dict[str, str] = {}
    for fault, holds in tests.items():
        found = {signal.channels[i]: fault for i in np.flatnonzero(holds)} | found
    return found


def _no_positions(setup: Setup | Signal, **_: Any) -> str | None:
    if all(can_interpolate([name], setup.channels) for name in setup.channels):
        return None
    return "interpolating needs at least 4 channels, all with standard 10-05 names."


@register(
    "preprocessor",
    "interpolate_bad_channels",
    "Replace channels that are flat, `factor` times as large or as rough as the usual one, or correlate with no other "
    "above `correlation`, by spherical splines",
    unfit=_no_positions,
    whole=True,
)
def interpolate_bad_channels(signal: Signal, factor: Factor = 5.0, correlation: Correlation = 0.4) -> Signal:
    if reason := _no_positions(signal):
        raise UserError(reason)
    return interpolated(signal, sorted(find_bad_channels(signal, factor, correlation)))
