"""What MNE does not tell of an EDF or BDF file: its units, each signal's rate, and its pauses."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from suite.common.errors import UserError
from suite.recordings.annotations import Annotation
from suite.recordings.readers.contents import Truncated
from suite.recordings.units import MICROVOLTS, unit_named

_CONVERTED = (b"uV", b"\xb5V", b"\x83\xcaV", b"mV")  # MNE turns these into volts, but only if blanks pad them


@dataclass(frozen=True)
class Header:
    """The lists have an item for each signal but the annotations."""

    names: list[str]
    units: list[str]
    is_converted: list[bool]
    filters: list[str]
    samples: list[int]  # in a record
    record_seconds: float
    onsets: np.ndarray  # of the records, in EDF+

    def scale(self, signal: int) -> float:
        """What turns MNE's values into microvolts; NaN where the file names no unit."""
        return 1e6 if self.is_converted[signal] else MICROVOLTS.get(unit_named(self.units[signal]) or "", np.nan)

    @property
    def pauses(self) -> list[int]:
        """The records that do not follow the one before."""
        late = np.abs(np.diff(self.onsets) - self.record_seconds) > self.record_seconds / max(self.samples)
        return (np.flatnonzero(late) + 1).tolist()

    def in_stored_time(self, annotations: list[Annotation]) -> list[Annotation]:
        """Annotations count the pauses, and the samples do not."""
        starts = self.onsets - self.onsets[0]

        def stored(time: float) -> float:
            record = max(0, int(np.searchsorted(starts, time + 1e-9)) - 1)
            return record * self.record_seconds + min(time - starts[record], self.record_seconds)

        moved = [
            Annotation(stored(a.onset), stored(a.onset + a.duration) - stored(a.onset), a.text) for a in annotations
        ]
        return moved + [Annotation(record * self.record_seconds, 0, "boundary") for record in self.pauses]


def _onsets(path: Path, first: int, record: int, count: int) -> np.ndarray:
    """Each record's annotations begin with its own time."""
    times = []
    with path.open("rb", buffering=0) as file:
        for number in range(count):
            file.seek(first + number * record)
            if not (found := re.match(rb"[+-]\d+(\.\d*)?(?=\x14\x14)", file.read(32))):
                return np.empty(0)
            times.append(float(found[0]))
    return np.array(times)


def text_of(field: bytes) -> str:
    """Some programs end a field with a NUL byte, and leave anything after it."""
    return field.lstrip(b" \0").partition(b"\0")[0].decode("latin-1").strip()


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(text_of(head[252:256]))
        fields = file.read(256 * count)
    if len(fields) < 256 * count:
        raise Truncated("it ends inside its header")

    def stored(offset: int, width: int) -> list[bytes]:
        return [fields[offset * count + i * width :][:width] for i in range(count)]

    def column(offset: int, width: int) -> list[str]:
        return list(map(text_of, stored(offset, width)))

    names, units, samples = column(0, 16), column(96, 8), list(map(int, column(216, 8)))
    filters, is_converted = column(136, 80), [unit.strip() in _CONVERTED for unit in stored(96, 8)]
    width, first = 3 if head[0] == 255 else 2, 256 * (count + 1)
    promised, present = int(text_of(head[236:244])), (path.stat().st_size - first) // (sum(samples) * width)
    if present < promised:
        raise Truncated(f"its header promises {promised} records, and {present} are there")
    signals = [i for i, name in enumerate(names) if not name.endswith("DF Annotations")]
    if not signals:
        raise UserError("it holds annotations only, and no signals. List it under 'exclude' in dataset.yaml.")
    onsets = np.empty(0)
    if notes := [i for i in range(count) if i not in signals]:
        onsets = _onsets(path, first + sum(samples[: notes[0]]) * width, sum(samples) * width, present)
    if head[192:197] in (b"EDF+D", b"BDF+D") and not len(onsets):
        raise UserError("it says that it has pauses, but not where. Export it again.")
    return Header(
        [names[i] for i in signals],
        [units[i] for i in signals],
        [is_converted[i] for i in signals],
        [filters[i] for i in signals],
        [samples[i] for i in signals],
        float(text_of(head[244:252])),
        onsets,
    )
