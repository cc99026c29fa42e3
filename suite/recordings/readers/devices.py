"""Recording systems' formats, through MNE. It reads some damaged files without complaint, so we look first."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.recordings.channels import scalp_channels
from suite.recordings.readers.contents import MICROVOLTS, Contents, Truncated
from suite.recordings.reading import Reading
from suite.recordings.signal import Signal

SUFFIXES = (".edf", ".bdf", ".cnt", ".vhdr", ".set", ".fif")
MAX_VOLTS = 0.02  # the standard deviation of real EEG is far below this, and 16 bits read as 32 far above


def _edf_scales(path: Path) -> list[float]:
    """For each signal, what turns MNE's values into microvolts; NaN where the file names no unit."""
    with path.open("rb") as file:
        head = file.read(256)
        count = int(head[252:256])
        fields = file.read(256 * count)
    if len(fields) < 256 * count:
        raise Truncated("it ends inside its header")

    def column(offset: int, width: int) -> list[str]:
        return [fields[offset * count + i * width :][:width].decode("latin-1").strip(" \0") for i in range(count)]

    record = sum(map(int, column(216, 8))) * (3 if head[0] == 255 else 2)
    promised, present = int(head[236:244]), (path.stat().st_size - 256 * (count + 1)) // record
    if present < promised:
        raise Truncated(f"its header promises {promised} records, and {present} are there")
    units = [
        unit for name, unit in zip(column(0, 16), column(96, 8), strict=True) if not name.endswith("DF Annotations")
    ]
    if not units:
        raise UserError("it holds annotations only, and no signals. Move it, or narrow 'files' in dataset.yaml.")
    converted = ("uV", "\xb5V", "\x83\xcaV", "mV")  # the spellings that MNE turns into volts
    others = {"v": 1e6, "mv": 1e3, "uv": 1.0, "\xe2\xb5v": 1.0, "nv": 1e-3}
    return [1e6 if unit in converted else others.get(unit.lower(), np.nan) for unit in units]


def _cnt(path: Path, stated: str | None) -> Any:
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


def _check_brainvision(path: Path, raw: Any) -> None:
    header = path.read_text("latin-1")
    promised, width = re.search(r"DataPoints\s*=\s*(\d+)", header), re.search(r"BinaryFormat\s*=\D*(\d+)", header)
    frame = int(width[1]) // 8 * len(raw.ch_names) if width else 1
    size = Path(raw.filenames[0]).stat().st_size
    if size % frame or (promised and size // frame < int(promised[1])):
        raise Truncated("its data file ends early")


def _open(path: Path, reading: Reading, bids: bool) -> Any:
    import mne

    if bids:
        import mne_bids

        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), on_ch_mismatch="reorder")
    suffix = path.suffix.lower()
    if suffix == ".cnt":
        return _cnt(path, reading.sample_bits)
    try:
        return mne.io.read_raw(path, **({"encoding": "latin1"} if suffix in (".edf", ".bdf") else {}))
    except (TypeError, ValueError) as error:
        if suffix == ".set" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        if suffix == ".fif" and "No raw data" in str(error):
            return mne.read_epochs(path)
        raise


def read(path: Path, reading: Reading, bids: bool) -> Contents:
    import mne

    scales = _edf_scales(path) if path.suffix.lower() in (".edf", ".bdf") else None
    with mne.use_log_level("error"):
        opened = _open(path, reading, bids)
        if path.suffix.lower() == ".vhdr":
            _check_brainvision(path, opened)
        other = [kind != "eeg" for kind in opened.get_channel_types()]
        kept, left_out = scalp_channels(opened.ch_names, reading.channels, other)
        picks = list(kept.values())
        data = opened.get_data(picks)
    scale = np.array([scales[i] if scales else 1e6 for i in picks])
    if reading.unit:
        scale = np.nan_to_num(scale, nan=MICROVOLTS[reading.unit])
    data *= np.nan_to_num(scale, nan=1)[:, None]
    unit = None if np.isnan(scale).any() else "uV"
    signal = Signal(
        data.reshape(-1, *data.shape[-2:]), tuple(kept), opened.info["sfreq"], unit, opened.info["line_freq"]
    )
    parts = [Path(name) for name in getattr(opened, "filenames", [path.with_suffix(".fdt")]) if name]
    return Contents(
        signal, left_out, tuple(part.resolve() for part in parts if part.exists() and not part.samefile(path))
    )
