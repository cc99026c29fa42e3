"""Finding the pauses in ANT Neuro's and EGI's recordings, which MNE reads across without marking them."""

from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.recordings.readers.formats import siblings

_ANT_MARKS = ("impedance", "amplifier disconnected", "amplifier reconnected")  # no EEG is recorded meanwhile


def _segments(path: Path, samples: int) -> list[int]:
    """Return the first sample of each later segment that a .seg file lists, for a recording of `samples` samples.

    After its heading, the file has a row for each segment but the first. Each row ends with the segment's length.
    """
    rows = [line.split() for line in path.read_text("latin-1").splitlines() if line.strip() and "=" not in line]
    if not all(row[-1].isdecimal() for row in rows) or sum(int(row[-1]) for row in rows) > samples:
        raise UserError(f"{path.name}, which lists its pauses, does not fit it. Copy both again.")
    return [samples - later for later in accumulate(int(row[-1]) for row in reversed(rows))]


def in_ant(opened: Any, path: Path) -> list[int]:
    """Return the first sample after each pause in an ANT Neuro recording."""
    rate, annotations = opened.info["sfreq"], opened.annotations
    starts = [round(note["onset"] * rate) for note in annotations if note["description"].lower() in _ANT_MARKS]
    starts += [start for listed in siblings(path, (".seg",))[:1] for start in _segments(listed, opened.n_times)]
    return sorted({sample for sample in starts if 1 < sample < opened.n_times - 2})


def in_egi(opened: Any, path: Path) -> list[int]:
    """Return the first sample after each pause in an EGI recording.

    A .raw file marks each new start in its `epoc` channel. In an .mff, MNE marks the gaps, but not the places where two
    segments touch.
    """
    starts = []
    if "epoc" in opened.ch_names:
        starts += (np.flatnonzero(np.diff(opened.get_data(["epoc"])[0]) > 0) + 1).tolist()
    if (path / "categories.xml").exists():
        starts += [int(first) for first in opened._raw_extras[0]["first_samps"][1:]]
    return starts
