"""Opening Neuroscan's .cnt files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.recordings.readers.contents import Truncated

MAX_VOLTS = 0.02  # the standard deviation of real EEG is far below this, and 16 bits read as 32 far above


def open_cnt(path: Path, stated: str | None) -> Any:
    """Open a .cnt file with MNE, at the sample width at which its samples look like EEG.

    The file does not store the width. The card's `stated` width is used if neither 16 nor 32 bits looks right, and is
    refused if the other width does.
    """
    import mne

    with path.open("rb") as file:
        head = file.read(900)
    if len(head) < 900 or int.from_bytes(head[886:890], "little", signed=True) > path.stat().st_size:
        raise Truncated("it ends before the event table that its header points to (or it is no Neuroscan file)")
    detected = None
    for bits in ("32", "16"):
        with suppress(ValueError, RuntimeError, IndexError):
            raw = mne.io.read_raw_cnt(path, data_format=f"int{bits}")
            samples = raw.get_data(stop=min(raw.n_times, 5000))
            samples = samples[np.ptp(samples, axis=1) > 0]
            # Samples of 32 bits that are read as 16 look like white noise.
            smooth = np.median(np.diff(samples).var(axis=1) / samples.var(axis=1)) < 1
            if np.median(samples.std(axis=1)) < MAX_VOLTS and (bits == "32" or smooth):
                detected = bits
                break
    if detected and stated not in (None, detected):
        raise UserError(
            f"its samples look like EEG at {detected} bits, not {stated}. Remove 'sample_bits' from the card."
        )
    if not (detected or stated):
        raise UserError("its samples look like EEG at neither 16 nor 32 bits. Give 'sample_bits' in dataset.yaml.")
    return mne.io.read_raw_cnt(path, data_format=f"int{detected or stated}")
