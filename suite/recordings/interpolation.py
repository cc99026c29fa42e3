"""Replacing bad channels by spherical splines through the others."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from suite.common.errors import UserError
from suite.recordings.channels import mne_info, montage
from suite.recordings.signal import Signal

LEAST_SOURCES = 3


def _sources(bad: Collection[str], channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in channels if name in montage().ch_names and name not in bad)


def can_interpolate(bad: Collection[str], channels: Sequence[str]) -> bool:
    """They need standard places, and more sound channels with such places than there are of them."""
    return set(bad) <= set(montage().ch_names) and len(_sources(bad, channels)) >= max(LEAST_SOURCES, len(bad) + 1)


@lru_cache(maxsize=256)
def _weights(bad: tuple[str, ...], sources: tuple[str, ...]) -> np.ndarray:
    import mne

    unit_signals = np.eye(len(sources) + len(bad), len(sources))
    raw = mne.io.RawArray(unit_signals, mne_info(sources + bad, 1), verbose="error")
    raw.info["bads"] = list(bad)
    return raw.interpolate_bads(origin=(0, 0.015, 0.045), verbose="error").get_data()[len(sources) :]


def interpolated(signal: Signal, bad: Sequence[str]) -> Signal:
    if not bad:
        return signal
    if not can_interpolate(bad, signal.channels):
        raise UserError(f"{', '.join(bad)} is bad, and too few sound channels have standard places to replace it.")
    sources, data = _sources(bad, signal.channels), signal.data.copy()
    data[:, [signal.channels.index(name) for name in bad]] = _weights(tuple(bad), sources) @ signal.pick(sources).data
    return signal.with_data(data)
