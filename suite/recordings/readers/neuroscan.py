"""Neuroscan's .cnt."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.recordings.readers.contents import Truncated

MAX_VOLTS = 0.02  # the standard deviation of real EEG is far below this, and 16 bits read as 32 far above


def open_cnt(path: Path, stated: str | None) -> Any:
    """Neuroscan does not store the sample width, so the samples have to tell."""
    import mne

    with path.open("rb") as file:
        head = file.read(900)
    if len(head) < 900 or int.from_bytes(head[886:890], "little", signed=True) > path.stat().st_size:
        raise Truncated("it ends before the event table that its header points to (or it is no Neuroscan file)")
    found = None
    for bits in ("32", "16"):
        with suppress(ValueError, RuntimeError, IndexError):
            raw = mne.io.read_raw_cnt(path, data_format=f"int{bits}")
            x = raw.get_data(stop=min(raw.n_times, 5000))
            x = x[np.ptp(x, axis=1) > 0]
            smooth = np.median(np.diff(x).var(axis=1) / x.var(axis=1)) < 1  # 32 bits read as 16 are white noise
            if np.median(x.std(axis=1)) < MAX_VOLTS and (bits == "32" or smooth):
                found = bits
                break
    if found and stated not in (None, found):
        raise UserError(f"its samples look like EEG at {found} bits, not {stated}. Remove 'sample_bits' from the card.")
    if not (found or stated):
        raise UserError("its samples look like EEG at neither 16 nor 32 bits. Give 'sample_bits' in dataset.yaml.")
    return mne.io.read_raw_cnt(path, data_format=f"int{found or stated}")
