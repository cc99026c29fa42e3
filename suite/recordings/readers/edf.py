"""Reading what MNE does not report of an EDF or BDF file: its units, each signal's rate, and its pauses."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from suite.common.errors import UserError
from suite.recordings.annotations import Annotation
from suite.recordings.readers.contents import Truncated
from suite.recordings.units import unit_named

_CONVERTED = (b"uV", b"\xb5V", b"\x83\xcaV", b"mV")  # MNE turns these into volts, but only if blanks pad them


@dataclass(frozen=True)
class Header:
    """The header of an EDF or BDF file. Each list has an item for every signal other than the annotations."""

    names: list[str]
    units: list[tuple[str | None, bool]]  # the unit that the file names, and whether MNE converts it to volts
    filters: list[str]
    samples: list[int]  # the number of samples in each record
    record_seconds: float
    onsets: np.ndarray  # the start of each record in seconds, which only EDF+ and BDF+ give

    @property
    def pauses(self) -> list[int]:
        """The indices of the records that come after a pause."""
        late = np.abs(np.diff(self.onsets) - self.record_seconds) > self.record_seconds / max(self.samples)
        return (np.flatnonzero(late) + 1).tolist()

    def in_stored_time(self, annotations: list[Annotation]) -> list[Annotation]:
        """Move annotations to the time of the stored samples, and add a break at each pause.

        The file's annotations count the time of the pauses, and its samples do not.
        """
        starts = self.onsets - self.onsets[0]

        def stored(time: float) -> float:
            record = max(0, int(np.searchsorted(starts, time + 1e-9)) - 1)
            return record * self.record_seconds + min(time - starts[record], self.record_seconds)

        moved = [
            Annotation(stored(a.onset), stored(a.onset + a.duration) - stored(a.onset), a.text) for a in annotations
        ]
        return moved + [Annotation(record * self.record_seconds, 0, "boundary") for record in self.pauses]


def _onsets(path: Path, first: int, record_bytes: int, count: int) -> np.ndarray:
    """Return the start of each record in seconds, or an empty array if any record lacks it.

    Each record's annotations begin with the record's own time. Those of the first record are at byte `first`.
    """
    times = []
    with path.open("rb", buffering=0) as file:
        for number in range(count):
            file.seek(first + number * record_bytes)
            if not (match := re.match(rb"[+-]\d+(\.\d*)?(?=\x14\x14)", file.read(32))):
                return np.empty(0)
            times.append(float(match[0]))
    return np.array(times)


def text_of(field: bytes) -> str:
    """Return the text of a header field, up to any NUL byte. Some programs leave arbitrary bytes after the NUL."""
    return field.lstrip(b" \0").partition(b"\0")[0].decode("latin-1").strip()


def read_header(path: Path) -> Header:
    """Read the header of an EDF or BDF file, and refuse a file that is truncated or has no signals."""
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

    names = column(0, 16)
    units = [(unit_named(text_of(unit)), unit.strip() in _CONVERTED) for unit in stored(96, 8)]
    filters = column(136, 80)
    samples = list(map(int, column(216, 8)))
    sample_bytes = 3 if head[0] == 255 else 2  # BDF or EDF
    header_bytes, record_bytes = 256 * (count + 1), sum(samples) * sample_bytes
    promised, present = int(text_of(head[236:244])), (path.stat().st_size - header_bytes) // record_bytes
    if present < promised:
        raise Truncated(f"its header promises {promised} records, and {present} are there")
    signals = [i for i, name in enumerate(names) if not name.endswith("DF Annotations")]
    if not signals:
        raise UserError("it holds annotations only, and no signals. List it under 'exclude' in dataset.yaml.")
    onsets = np.empty(0)
    if annotation_signals := [i for i in range(count) if i not in signals]:
        first = header_bytes + sum(samples[: annotation_signals[0]]) * sample_bytes
        onsets = _onsets(path, first, record_bytes, present)
    if head[192:197] in (b"EDF+D", b"BDF+D") and not len(onsets):
        raise UserError("it says that it has pauses, but not where. Export it again.")
    return Header(
        [names[i] for i in signals],
        [units[i] for i in signals],
        [filters[i] for i in signals],
        [samples[i] for i in signals],
        float(text_of(head[244:252])),
        onsets,
    )
