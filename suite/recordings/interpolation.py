"""Replacing bad channels by spherical splines through the others."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from suite.common.errors import UserError
from suite.recordings.channels import mne_info
from suite.recordings.places import biosemi_cap, placed
from suite.recordings.signal import Signal

LEAST_SOURCES = 3


def _sources(bad: Collection[str], channels: Sequence[str], in_file: Collection[str]) -> tuple[str, ...]:
    """Return the good channels that have a known position, from which the bad ones are interpolated."""
    known = placed(channels, in_file)
    return tuple(name for name in channels if name in known and name not in bad)


def can_interpolate(bad: Collection[str], channels: Sequence[str], in_file: Collection[str] = ()) -> bool:
    """Return whether the `bad` channels can be interpolated from the rest of `channels`.

    The bad channels need known positions. The good channels with known positions must outnumber them, and be at least
    `LEAST_SOURCES`. `in_file` holds all the file's channel names, which identify its cap.
    """
    has_places = set(bad) <= placed([*bad, *channels], in_file)
    return has_places and len(_sources(bad, channels, in_file)) >= max(LEAST_SOURCES, len(bad) + 1)


@lru_cache(maxsize=256)
def _weights(bad: tuple[str, ...], sources: tuple[str, ...], cap: str | None) -> np.ndarray:
    """Return the matrix that turns the source channels into the bad ones, by having MNE interpolate an identity."""
    import mne

    unit_signals = np.eye(len(sources) + len(bad), len(sources))
    raw = mne.io.RawArray(unit_signals, mne_info(sources + bad, 1, cap), verbose="error")
    raw.info["bads"] = list(bad)
    origin = "auto" if cap else (0, 0.015, 0.045)
    return raw.interpolate_bads(origin=origin, verbose="error").get_data()[len(sources) :]


def interpolated(signal: Signal, bad: Sequence[str], in_file: Collection[str] = ()) -> Signal:
    """Return the signal with its `bad` channels interpolated. `in_file` is as in `can_interpolate`."""
    if not bad:
        return signal
    if not can_interpolate(bad, signal.channels, in_file):
        raise UserError(f"{', '.join(bad)} is bad, and too few sound channels have standard places to replace it.")
    sources, data = _sources(bad, signal.channels, in_file), signal.data.copy()
    weights = _weights(tuple(bad), sources, biosemi_cap(in_file))
    data[:, [signal.channels.index(name) for name in bad]] = weights @ signal.pick(sources).data
    return signal.with_data(data)
