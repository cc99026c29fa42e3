"""The on-disk cache: a file for each recording and chain of steps. It is always safe to delete."""

import json
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from suite.common.files import atomic, digest
from suite.features.table import Column, Table
from suite.pipeline.spec import Steps
from suite.recordings.recording import Recording
from suite.recordings.signal import Signal

FORMAT = 1


@lru_cache(maxsize=64)
def _columns(text: str) -> tuple[Column, ...]:
    return tuple(Column(f, b, tuple(c), s, tuple(shape)) for f, b, c, s, shape in json.loads(text))


@lru_cache(maxsize=32)
def _text(columns: tuple[Column, ...]) -> str:
    return json.dumps(columns)


@dataclass(frozen=True)
class Cache:
    folder: Path

    def path(self, recording: Recording, steps: Steps) -> Path:
        return (
            self.folder
            / "features"
            / digest(FORMAT, [step.key for step in steps])
            / f"{recording.key}{recording.details}.npz"
        )

    def _read(self, recording: Recording, steps: Steps) -> tuple[np.ndarray, str] | None:
        try:
            with self.path(recording, steps).open("rb") as file, np.load(file) as archive:
                return archive["values"], archive["about"].tobytes().decode()
        except (OSError, ValueError, EOFError, KeyError, NotImplementedError, zipfile.BadZipFile):
            return None  # absent, cut short, or failing its CRC

    def _write(self, recording: Recording, steps: Steps, values: np.ndarray, about: str) -> None:
        with atomic(self.path(recording, steps)) as draft:
            text = np.frombuffer(about.encode(), np.uint8)
            np.savez(draft, values=np.ascontiguousarray(values), about=text)  # StoredRows reads it row by row

    def read_table(self, recording: Recording, steps: Steps) -> Table | None:
        found = self._read(recording, steps)
        return Table(found[0], _columns(found[1])) if found else None

    def write_table(self, recording: Recording, steps: Steps, table: Table) -> None:
        self._write(recording, steps, table.values, _text(table.columns))

    def read_signal(self, recording: Recording, steps: Steps) -> Signal | None:
        if not (found := self._read(recording, steps)):
            return None
        channels, rate, unit, mains, *marks = json.loads(found[1])
        breaks, events, onset = marks or ((), (), 0.0)
        return Signal(found[0], tuple(channels), rate, unit, mains, tuple(breaks), tuple(map(tuple, events)), onset)

    def write_signal(self, recording: Recording, steps: Steps, signal: Signal) -> None:
        about = [signal.channels, signal.rate, signal.unit, signal.mains, signal.breaks, signal.events, signal.onset]
        self._write(recording, steps, signal.data, json.dumps(about))
