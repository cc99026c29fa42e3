"""BrainVision's header, which names the files of the samples and the markers."""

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
    """After a renaming, the header's own name leads to its files, and the names inside it may lead to another's."""
    import mne

    header, overrides = _text(path), {}
    for key, option in (("DataFile", "data_fname"), ("MarkerFile", "marker_fname")):
        if not (found := re.search(rf"(?im)^{key}\s*=\s*(\S.*?)\s*$", header)):
            continue
        named = path.parent / found[1].replace("$b", path.stem)
        own = siblings(path, (named.suffix.lower(),))
        if own and own[0].name != found[1]:
            overrides[option] = own[0].name
            notes.append("its header names other files, so those of its own name are read.")
        elif not own and siblings(named, (path.suffix.lower(),)):
            raise UserError(
                f"its header leads to {named.name}, another recording's. Restore its own {named.suffix} file."
            )
    raw = mne.io.read_raw_brainvision(path, overrides=overrides)
    promised, width = re.search(r"DataPoints\s*=\s*(\d+)", header), re.search(r"BinaryFormat\s*=\D*(\d+)", header)
    channels = len(raw.ch_names) + (1 if path.suffix.lower() == ".ahdr" else 0)
    frame, size = int(width[1]) // 8 * channels if width else 1, Path(raw.filenames[0]).stat().st_size
    if size % frame or (promised and size // frame < int(promised[1])):
        raise Truncated("its data file ends early")
    return raw


def reference_and_unit(path: Path) -> tuple[str, str]:
    """Those of the first channel."""
    found = re.search(r"(?im)^Ch1=[^,\n]*,([^,\n]*),[^,\n]*,?([^,\r\n]*)", _text(path))
    return (found[1].strip(), found[2]) if found else ("", "")
