"""The pauses of ANT Neuro's and EGI's recordings, which MNE reads across."""

from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.recordings.readers.formats import siblings

_ANT_MARKS = ("impedance", "amplifier disconnected", "amplifier reconnected")  # no EEG is recorded meanwhile


def _segments(path: Path, samples: int) -> list[int]:
    """After its heading, a .seg file has a row for each segment but the first, which ends with its length."""
    rows = [line.split() for line in path.read_text("latin-1").splitlines() if line.strip() and "=" not in line]
    if not all(row[-1].isdecimal() for row in rows) or sum(int(row[-1]) for row in rows) > samples:
        raise UserError(f"{path.name}, which lists its pauses, does not fit it. Copy both again.")
    return [samples - later for later in accumulate(int(row[-1]) for row in reversed(rows))]


def in_ant(opened: Any, path: Path) -> list[int]:
    """Find the samples that do not follow the one before."""
    rate, notes = opened.info["sfreq"], opened.annotations
    found = [round(note["onset"] * rate) for note in notes if note["description"].lower() in _ANT_MARKS]
    found += [start for listed in siblings(path, (".seg",))[:1] for start in _segments(listed, opened.n_times)]
    return sorted({sample for sample in found if 1 < sample < opened.n_times - 2})


def in_egi(opened: Any, path: Path) -> list[int]:
    """A .raw file marks each new start with `epoc`. In an .mff, MNE marks the gaps but not where segments touch."""
    found = []
    if "epoc" in opened.ch_names:
        found += (np.flatnonzero(np.diff(opened.get_data(["epoc"])[0]) > 0) + 1).tolist()
    if (path / "categories.xml").exists():
        found += [int(first) for first in opened._raw_extras[0]["first_samps"][1:]]
    return found
