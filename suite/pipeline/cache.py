"""The cache on disk, which has a file for each recording and chain of steps. It is always safe to delete."""

import json
import zlib
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, starmap
from pathlib import Path

import numpy as np

from suite.common.files import atomic, digest
from suite.features.table import Column, Table, column_cache
from suite.pipeline.spec import Steps
from suite.recordings.recording import Recording
from suite.recordings.signal import Signal

FORMAT = 2


@column_cache
def _packed(columns: tuple[Column, ...]) -> bytes:
    """Describe the columns in a few bytes.

    For each field of `Column`, the distinct values are numbered. They are stored with the differences between the
    numbers of successive columns, which compress well.
    """
    fields = []
    for values in zip(*columns, strict=True):
        numbers: dict[object, int] = {}
        steps = np.diff([numbers.setdefault(value, len(numbers)) for value in values], prepend=0)
        fields.append([list(numbers), steps.tolist()])
    return zlib.compress(json.dumps(fields).encode())


@column_cache
def _unpacked(packed: bytes) -> tuple[Column, ...]:
    """Return the columns that `_packed` described."""
    fields = []
    for values, steps in json.loads(zlib.decompress(packed)):
        distinct = [tuple(value) if isinstance(value, list) else value for value in values]
        fields.append([distinct[number] for number in accumulate(steps)])
    return tuple(starmap(Column, zip(*fields, strict=True)))


@lru_cache(maxsize=1024)
def _folder_name(keys: tuple[str, ...]) -> str:
    return digest(FORMAT, keys)


@dataclass(frozen=True)
class Cache:
    """A folder of feature tables and preprocessed signals. Reading one that is absent or damaged gives None."""

    folder: Path

    def path(self, recording: Recording, steps: Steps) -> Path:
        """Return the file for the result of these steps on this recording."""
        folder = _folder_name(tuple(step.key for step in steps))
        return self.folder / f"features/{folder}/{recording.key}{recording.details}.bin"

    def _read(self, recording: Recording, steps: Steps) -> tuple[np.ndarray, bytes] | None:
        """Return the values and their description, or None if the file is absent, cut short or changed."""
        try:
            content = np.fromfile(self.path(recording, steps), np.uint8)
        except OSError:
            return None
        if zlib.crc32(content[:-4].data).to_bytes(4) != content[-4:].tobytes() or len(content) < 12:
            return None
        size = int.from_bytes(content[-12:-4].tobytes())
        header, _, description = content[size:-12].tobytes().partition(b"\n")
        dtype, shape = json.loads(header)
        return content[:size].view(dtype).reshape(shape), description

    def _write(self, recording: Recording, steps: Steps, values: np.ndarray, description: bytes) -> None:
        """Write the values, their description, their size and a checksum.

        The values come first, because `StoredRows` reads them by their offsets.
        """
        rows = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
        rest = json.dumps([values.dtype.str, values.shape]).encode() + b"\n" + description + len(rows).to_bytes(8)
        with atomic(self.path(recording, steps)) as draft, draft.open("wb") as file:
            file.write(rows.data)
            file.write(rest + zlib.crc32(rest, zlib.crc32(rows.data)).to_bytes(4))

    def read_table(self, recording: Recording, steps: Steps) -> Table | None:
        stored = self._read(recording, steps)
        return Table(stored[0], _unpacked(stored[1])) if stored else None

    def write_table(self, recording: Recording, steps: Steps, table: Table) -> None:
        self._write(recording, steps, table.values, _packed(table.columns))

    def read_signal(self, recording: Recording, steps: Steps) -> Signal | None:
        if not (stored := self._read(recording, steps)):
            return None
        channels, rate, unit, mains, breaks, events, onset = json.loads(stored[1])
        return Signal(stored[0], tuple(channels), rate, unit, mains, tuple(breaks), tuple(map(tuple, events)), onset)

    def write_signal(self, recording: Recording, steps: Steps, signal: Signal) -> None:
        facts = [signal.channels, signal.rate, signal.unit, signal.mains, signal.breaks, signal.events, signal.onset]
        self._write(recording, steps, signal.data, json.dumps(facts).encode())
