"""Which channels have a known place on the head."""

import re
from collections.abc import Collection
from functools import cache
from typing import Any

from suite.recordings.channels import are_sockets, montage

_BIOSEMI = {"ABCD": "biosemi128", "ABCDE": "biosemi160", "ABCDEFGH": "biosemi256"}
_SOCKET = re.compile(r"[A-H]\d+")


def biosemi_cap(names: Collection[str]) -> str | None:
    """MNE's name for the cap whose sockets these are, if most of them are there."""
    sockets = {name for name in names if _SOCKET.fullmatch(name)}
    banks = "".join(sorted({name[0] for name in sockets}))
    return _BIOSEMI.get(banks) if len(sockets) > 24 * len(banks) else None


@cache
def montage_of(cap: str | None) -> Any:
    import mne

    return mne.channels.make_standard_montage(cap) if cap else montage()


def placed(channels: Collection[str], in_file: Collection[str] = ()) -> set[str]:
    """A socket such as C3 is not the 10-20 site of that name. Only all the names `in_file` can tell its cap."""
    cap = biosemi_cap(in_file)
    known = set(channels) & set(montage_of(cap).ch_names)
    if not cap and are_sockets([*channels, *in_file]):
        return {name for name in known if not _SOCKET.fullmatch(name)}
    return known
