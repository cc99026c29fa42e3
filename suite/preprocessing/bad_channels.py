"""Finding the channels of one recording that hold no EEG, and replacing them."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.signal import detrend

from suite.common import works
from suite.common.errors import UserError
from suite.common.prose import percent
from suite.preprocessing.epochs import epochs
from suite.recordings.interpolation import can_interpolate, interpolated
from suite.recordings.signal import Setup, Signal
from suite.registry import register

FLAT = 0.02  # a channel is flat at this share of the median channel's standard deviation, or below
Factor = Annotated[float, Field(gt=1)]
Correlation = Annotated[float, Field(ge=0, lt=1)]


def find_bad_channels(signal: Signal, factor: float = 5.0, correlation: float = 0.4) -> dict[str, str]:
    """Return the fault of each bad channel by its name: "flat", "noisy" or "uncorrelated".

    A channel is judged by the median over windows of one second, so blinks and movements do not count.
    """
    windows = epochs(signal, 1, limit=120, shortest=0.1).data
    if not len(windows) or len(signal.channels) < 3:
        return {}
    windows = detrend(windows)
    spread = windows.std(axis=-1, keepdims=True)
    size, roughness = np.median(spread[..., 0], axis=0), np.median(np.diff(windows).std(axis=-1), axis=0)
    standardized = windows / np.where(spread > 0, spread, 1)
    correlations = np.abs(standardized @ standardized.swapaxes(1, 2)) / windows.shape[-1] * (1 - np.eye(len(size)))
    best_correlation = np.median(correlations.max(axis=-1), axis=0)
    tests = {
        "flat": size <= FLAT * np.median(size),
        "noisy": (size > factor * np.median(size)) | (roughness > factor * np.median(roughness)),
        # With few electrodes, far apart, even good channels have little in common.
        "uncorrelated": best_correlation < min(correlation, np.median(best_correlation) / 2),
    }
    faults: dict[str, str] = {}
    for fault, has_fault in tests.items():
        # A channel that fails several tests keeps its first fault.
        faults = {signal.channels[i]: fault for i in np.flatnonzero(has_fault)} | faults
    return faults


def _no_positions(setup: Setup | Signal, **_: Any) -> str | None:
    """Return the reason why some channel could not be interpolated, or None if each of them could."""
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
    title="interpolation of bad channels",
    prose=(
        "Bad channels were found in each recording, and replaced by spherical-spline interpolation",
        "Each channel was judged by its medians over up to 120 evenly spaced, linearly detrended windows of 1 s. It "
        f"was bad if its standard deviation was at most {percent(FLAT)} of the median channel's, if its standard "
        f"deviation or that of its first difference exceeded {{factor}} times the median channel's, or if its largest "
        f"absolute correlation with another channel was below both {{correlation}} and half the median channel's",
    ),
    sources=[works.PERRIN],
)
def interpolate_bad_channels(signal: Signal, factor: Factor = 5.0, correlation: Correlation = 0.4) -> Signal:
    """Replace the channels that `find_bad_channels` finds by interpolating the others."""
    if reason := _no_positions(signal):
        raise UserError(reason)
    return interpolated(signal, sorted(find_bad_channels(signal, factor, correlation)))
