"""What MNE does not tell of a GDF file: the units of its first version, and which events are breaks."""

from pathlib import Path

import numpy as np

from suite.recordings.annotations import Annotation
from suite.recordings.units import MICROVOLTS, unit_named

_NEW_SEGMENT = str(0x7FFE)


def scales(path: Path) -> list[float]:
    """For each signal, what turns MNE's values into microvolts; NaN where the file names no unit."""
    with path.open("rb") as file:
        head = file.read(256)
        count = int.from_bytes(head[252:254], "little")
        if float(head[4:8]) >= 1.9:  # its units are codes, which MNE knows
            return [1e6] * count
        file.seek(256 + 96 * count)
        units = [file.read(8).decode("latin-1").strip(" \0") for _ in range(count)]
    return [1e6 if unit.startswith("uV") else MICROVOLTS.get(unit_named(unit) or "", np.nan) for unit in units]


def with_breaks(annotations: list[Annotation]) -> list[Annotation]:
    return [note._replace(text="boundary") if note.text == _NEW_SEGMENT else note for note in annotations]
