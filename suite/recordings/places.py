"""Finding the channels that have a known position on the head."""

import re
from collections.abc import Collection

from suite.recordings.channels import are_sockets, montage

_BIOSEMI = {"ABCD": "biosemi128", "ABCDE": "biosemi160", "ABCDEFGH": "biosemi256"}
_SOCKET = re.compile(r"[A-H]\d+")


def biosemi_cap(names: Collection[str]) -> str | None:
    """Return MNE's name for the BioSemi cap that has these sockets, or None unless most of a cap is there."""
    sockets = {name for name in names if _SOCKET.fullmatch(name)}
    banks = "".join(sorted({name[0] for name in sockets}))
    return _BIOSEMI.get(banks) if len(sockets) > 24 * len(banks) else None


def placed(channels: Collection[str], in_file: Collection[str] = ()) -> set[str]:
    """Return the channels that have a known position on the head.

    A socket such as C3 is not the 10-20 site of that name. Identifying the cap takes all the file's channel names,
    which are given as `in_file`.
    """
    cap = biosemi_cap(in_file)
    known = set(channels) & set(montage(cap).ch_names)
    if not cap and are_sockets([*channels, *in_file]):
        return {name for name in known if not _SOCKET.fullmatch(name)}
    return known
