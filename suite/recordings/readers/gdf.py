"""Reading what MNE does not report of a GDF file: its units, and which events are breaks."""

from pathlib import Path

import numpy as np

from suite.recordings.annotations import Annotation
from suite.recordings.readers.edf import text_of
from suite.recordings.units import unit_named

_NEW_SEGMENT = str(0x7FFE)
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # the codes of ISO 11073
_CONVERTED = (4274, 4275)  # MNE turns these into volts


def units(path: Path) -> list[tuple[str | None, bool]]:
    """Return, for each signal, the unit that the file names, if any, and whether MNE converts the values to volts."""
    with path.open("rb") as file:
        head = file.read(256)
        count = int.from_bytes(head[252:254], "little")
        file.seek(256 + 96 * count)
        if float(head[4:8]) < 1.9:
            texts = [text_of(file.read(8)) for _ in range(count)]
            return [("uV", True) if text.startswith("uV") else (unit_named(text), False) for text in texts]
        texts = [text_of(file.read(6)) for _ in range(count)]
        codes = np.frombuffer(file.read(2 * count), "<u2").tolist()
    return [
        (_UNIT_CODES.get(code) or unit_named(text), code in _CONVERTED) for code, text in zip(codes, texts, strict=True)
    ]


def with_breaks(annotations: list[Annotation]) -> list[Annotation]:
    """Return the annotations with each of GDF's "new segment" events turned into a break."""
    return [note._replace(text="boundary") if note.text == _NEW_SEGMENT else note for note in annotations]
