"""Electrode names, and where the electrodes are."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

_ROWS = "Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
_SPELLING = {row.lower(): row for row in _ROWS.split()}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_DECORATED = re.compile(
    r"(?:eeg[\s_:-]*)?(.*?)\.*(?:\s*[-_:]\s*(?:ref\d?|le|ar|av|avg|car|[am][12]|[am]1[am]2|[am]12))?\.*", re.I | re.S
)


def bare(name: str) -> str:
    """A channel's name without an `EEG ` prefix, a reference suffix or trailing dots."""
    found = _DECORATED.fullmatch(name.strip())
    return (found and found[1]) or name.strip()


def electrode(name: str) -> str | None:
    """The 10-05 system's spelling of a scalp electrode, or None if the name is not one."""
    found = re.fullmatch(r"([a-z]+?)(z|(?:[1-9]|10)h?)", bare(name).lower())
    if not found or found[1] not in _SPELLING:
        return None
    spelled = _SPELLING[found[1]] + found[2]
    return _OLD_NAMES.get(spelled, spelled)


def canonical(name: str) -> str:
    return electrode(name) or bare(name).upper()


def lacking(wanted: Iterable[str], channels: Iterable[str]) -> str | None:
    """A sentence about the wanted channels that are not there, if there are any."""
    present = set(channels)
    missing = [name for name in wanted if canonical(name) not in present]
    return f"there is no channel {', '.join(missing)}." if missing else None


@cache
def montage() -> Any:
    import mne

    return mne.channels.make_standard_montage("colin27_1005")


def mne_info(channels: Iterable[str], rate: float) -> Any:
    import mne

    return mne.create_info(list(channels), rate, "eeg").set_montage(montage(), on_missing="ignore", verbose="error")
