"""Opening MNE's own format, in which a file holds a Raw, Epochs or evoked responses."""

import re
import struct
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError

_WEIGHT = re.compile(r"[\d.]+ \u00d7 ")  # MNE names an average for the share of each condition, which is a person's own
_END_OF_EVENTS = struct.pack(">5i", 105, 3, 4, 0, 361)  # the tag that closes the block of events


def _epochs(path: Path, proj: bool) -> Any:
    """Read a file of epochs, even if the name of an event has a letter outside Latin-1.

    MNE writes such a letter as in '&#1094;', and then takes its semicolon for the end of the name. A copy without
    those semicolons is read instead.
    """
    import mne

    with suppress(ValueError):
        return mne.read_epochs(path, proj=proj)
    header, tag, rest = path.read_bytes().partition(_END_OF_EVENTS)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(re.sub(rb"(&#\d+);", rb"\1#", header) + tag + rest)
        return mne.read_epochs(copy, proj=proj)


def _stored_epochs(path: Path) -> Any:
    """Return the epochs as they were saved.

    By default MNE projects them once more, which changes them if channels have been dropped. Where that only rounds
    them, its result is kept, because stores know these recordings by those very samples.
    """
    stored = _epochs(path, proj=False)
    if not stored.info["projs"]:
        return stored
    projected = _epochs(path, proj=True)
    return projected if np.allclose(projected.get_data(), stored.get_data(), atol=1e-9) else stored


def _as_epochs(evokeds: list[Any]) -> Any:
    """Return evoked responses as an `EpochsArray`, in which each epoch is named for its condition."""
    import mne

    averages = [evoked for evoked in evokeds if evoked.kind == "average"]
    if len({(evoked.first, evoked.last) for evoked in averages}) != 1:
        raise UserError("it holds no averages of one span of time. Crop its conditions alike, and save it again.")
    names = [_WEIGHT.sub("", evoked.comment or "evoked") for evoked in averages]
    codes = {name: code for code, name in enumerate(names, 1)}
    events = np.array([[position, 0, codes[name]] for position, name in enumerate(names)])
    data = np.array([evoked.data for evoked in averages])
    return mne.EpochsArray(data, averages[0].info, events, averages[0].tmin, codes, proj=False)


def open_fif(path: Path, notes: list[str]) -> Any:
    """Open a FIF file as a `Raw` or as `Epochs`, and apply the projectors that are pending for its EEG."""
    import mne

    try:
        opened = mne.io.read_raw_fif(path)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        evokeds = mne.read_evokeds(path, proj=False)
        opened = _as_epochs(evokeds) if evokeds else _stored_epochs(path)
    eeg = {opened.ch_names[position] for position in mne.pick_types(opened.info, eeg=True)}
    pending = [proj for proj in opened.info["projs"] if not proj["active"] and eeg & set(proj["data"]["col_names"])]
    if pending:
        notes.append("its pending projectors are applied. To do without them, remove them with MNE's del_proj.")
        opened.apply_proj()
    return opened
