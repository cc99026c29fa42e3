"""Reading BrainVision's header, which names the files of the samples and the markers."""

import re
from pathlib import Path
from typing import Any

from suite.common.errors import UserError
from suite.common.text import encoding_of
from suite.recordings.readers.contents import Truncated
from suite.recordings.readers.formats import siblings


def _text(path: Path) -> str:
    content = path.read_bytes()
    return content.decode(encoding_of(content), errors="replace")


def open_brainvision(path: Path, notes: list[str]) -> Any:
    """Open a BrainVision recording with MNE, and check that its data file is complete.

    After files are renamed, the names inside the header may lead to another recording's files. Files that have the
    header's own name are therefore preferred, and a note in `notes` says so.
    """
    import mne

    header, overrides = _text(path), {}
    for key, option in (("DataFile", "data_fname"), ("MarkerFile", "marker_fname")):
        if not (match := re.search(rf"(?im)^{key}\s*=\s*(\S.*?)\s*$", header)):
            continue
        named = path.parent / match[1].replace("$b", path.stem)
        same_name = siblings(path, (named.suffix.lower(),))
        if same_name and same_name[0].name != match[1]:
            overrides[option] = same_name[0].name
            notes.append("its header names other files, so those of its own name are read.")
        elif not same_name and siblings(named, (path.suffix.lower(),)):
            raise UserError(
                f"its header leads to {named.name}, another recording's. Restore its own {named.suffix} file."
            )
    raw = mne.io.read_raw_brainvision(path, overrides=overrides)
    promised, width = re.search(r"DataPoints\s*=\s*(\d+)", header), re.search(r"BinaryFormat\s*=\D*(\d+)", header)
    channels = len(raw.ch_names) + (1 if path.suffix.lower() == ".ahdr" else 0)
    frame_bytes = int(width[1]) // 8 * channels if width else 1  # one sample of every channel
    size = Path(raw.filenames[0]).stat().st_size
    if size % frame_bytes or (promised and size // frame_bytes < int(promised[1])):
        raise Truncated("its data file ends early")
    return raw


def reference_and_unit(path: Path) -> tuple[str, str]:
    """Return the reference and the unit that the header gives for its first channel, or empty strings."""
    match = re.search(r"(?im)^Ch1=[^,\n]*,([^,\n]*),[^,\n]*,?([^,\r\n]*)", _text(path))
    return (match[1].strip(), match[2]) if match else ("", "")
