"""Electrode names, and where the electrodes are."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from suite.common.errors import UserError

_ROWS = "Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
_SPELLING = {row.lower(): row for row in _ROWS.split()}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_DECORATED = re.compile(
    r"(?:eeg[\s_:-]*)?(.*?)\.*(?:\s*[-_:]\s*(?:ref\d?|le|ar|av|avg|car|[am][12]|[am]1[am]2|[am]12))?\.*", re.I | re.S
)
_NOT_SCALP = re.compile(
    r"EOG|E[CK]G|EMG|EXG|EAR|MAST|^[HV]EO|^(ACC|GYRO|TRIG|STI|STATUS|MARK|EVENT|RESP|GSR|EDA|TEMP|PLET|SPO2|PULSE|ERG"
    r"|PHOTIC|AUX|MISC|TIME|INDEX|SAMPLE|UNNAMED|COUNTER|LABEL|CLASS|GROUP)|^(M[12]|[LR]OC|REF|GND|NOSE|NA1?|ID|T|)$"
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


def scalp_channels(
    names: Sequence[str], wanted: Sequence[str] = (), other: Sequence[bool] = ()
) -> tuple[dict[str, int], list[str]]:
    """The position of each scalp channel by its canonical name, and the names that are left out.

    wanted: the card's choice, if it makes one. other: whether the file itself says that a channel is no EEG.
    """
    spelled = [canonical(name) for name in names]
    if reason := lacking(wanted, spelled):
        raise UserError(f"{reason} Check 'channels' in dataset.yaml.")
    ears = () if "A3" in spelled else ("A1", "A2")  # some caps number their channels A1 to A32
    kept = [i for i, n in enumerate(spelled) if not (_NOT_SCALP.search(n) or n in ears or (other and other[i]))]
    standard = [i for i in kept if electrode(names[i])]
    if wanted:
        kept = [i for i, name in enumerate(spelled) if name in set(map(canonical, wanted))]
    elif 2 * len(standard) > len(kept):  # a cap with standard names: whatever else there is, is no electrode of it
        kept = standard
    if not kept:
        raise UserError(f"none of its channels is on the scalp ({', '.join(names[:8])}). List some as 'channels'.")
    positions: dict[str, int] = {}
    for i in kept:
        if (first := positions.setdefault(spelled[i], i)) != i:
            raise UserError(f"both '{names[first]}' and '{names[i]}' are {spelled[i]}. Rename one.")
    return positions, [name for i, name in enumerate(names) if i not in kept and name]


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
