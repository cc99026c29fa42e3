"""A recording in a file: what one look at it found, and reading it again for a study."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path, PurePosixPath
from typing import Protocol

import numpy as np
from pydantic import BaseModel, ValidationError

from suite.common.errors import UserError
from suite.common.files import atomic, digest, file_digest, write_file
from suite.recordings.readers import is_text, read_file
from suite.recordings.readers.contents import Contents
from suite.recordings.reading import Reading
from suite.recordings.signal import Layout, Signal

VERSION = 1  # raise it when a file would be read differently
PADDING_SECONDS = 0.25  # a flat end that is shorter may be chance


class Recording(Protocol):
    @property
    def name(self) -> str:
        """What to call it in messages."""

    @property
    def key(self) -> str:
        """A fingerprint of everything that decides what `read` returns."""

    def read(self) -> Signal: ...


@dataclass(frozen=True)
class File:
    path: Path
    shown: PurePosixPath  # its place in the dataset, where an archive counts as a folder
    reading: Reading
    sidecars: tuple[Path, ...] | None = None  # None outside BIDS
    members: tuple[Path, ...] = ()  # where `path` is a folder, the file of each channel

    def read(self) -> Contents:
        return read_file(self.path, self.reading, self.sidecars is not None, self.members)


class Facts(BaseModel):
    channels: tuple[str, ...]
    left_out: list[str]
    rate: float
    unit: str | None
    mains: float | None
    epochs: int
    samples: int
    span: tuple[int, int]  # without the flat padding at either end
    flat: list[str]
    not_finite: list[str]
    content: str
    parts: dict[Path, str]
    parsed: Path | None = None  # where the cache keeps the samples of a text file

    @property
    def seconds(self) -> float:
        return self.epochs * (self.span[1] - self.span[0]) / self.rate


def _content(signal: Signal) -> str:
    """A fingerprint of the samples, whatever the format and the order of the channels."""
    hashed = hashlib.sha256()
    for position in np.argsort(signal.channels):
        hashed.update(np.ascontiguousarray(signal.data[:, position]).data)
    return hashed.hexdigest()[:32]


def _span(signal: Signal) -> tuple[int, int]:
    samples, least = signal.data.shape[-1], PADDING_SECONDS * signal.rate
    steps = reduce(np.fmax, (np.abs(np.diff(x)) for epoch in signal.data for x in epoch))
    if not steps.any():
        return 0, samples
    # This rises where the signal moves, and sinks slowly through padding, which may ripple or hold a stray step.
    activity = np.cumsum((steps > 0.01 * np.median(steps)) - 0.02)
    stop = int(activity.argmax()) + 1
    start = int(activity[:stop].argmin()) + 1
    return start if start >= least else 0, stop if samples - stop >= least else samples


def inspect(file: File, cache: Path) -> Facts:
    """Reads the whole file, unless the cache knows this very content."""
    sources = [file_digest(path) for path in (*(file.members or [file.path]), *(file.sidecars or ()))]
    key = digest(VERSION, str(file.path), [path.name for path in file.members], sources, file.reading.model_dump())
    kept = cache / "files" / f"{key}.json"
    with suppress(OSError, ValidationError):
        facts = Facts.model_validate_json(kept.read_bytes())
        if all(file_digest(part) == known for part, known in facts.parts.items()):
            return facts
    contents = file.read()
    signal, names = contents.signal, np.array(contents.signal.channels)
    if not signal.data.size:
        raise UserError("it has no samples. Copy it again.")
    facts = Facts(
        **{name: getattr(signal, name) for name in ("channels", "rate", "unit", "mains")},
        left_out=contents.left_out,
        epochs=len(signal.data),
        samples=signal.data.shape[-1],
        span=_span(signal),
        flat=names[np.ptp(signal.data, axis=(0, 2)) == 0].tolist(),
        not_finite=names[~np.isfinite(signal.data).all(axis=(0, 2))].tolist(),
        content=_content(signal),
        parts={part: file_digest(part) for part in contents.parts},
    )
    if is_text(file.path):
        facts.parsed = kept.with_suffix(".npy")
        with atomic(facts.parsed) as draft:
            np.save(draft, signal.data)
    write_file(kept, facts.model_dump_json())
    return facts


@dataclass(frozen=True)
class FileRecording:
    """A file, brought to its cohort's channels and rate."""

    file: File
    facts: Facts
    layout: Layout

    @property
    def name(self) -> str:
        return str(self.file.shown)

    @property
    def key(self) -> str:
        facts = self.facts
        return digest(
            VERSION, facts.content, sorted(facts.channels), facts.rate, facts.epochs, facts.span, vars(self.layout)
        )

    def _as_checked(self) -> Signal:
        facts = self.facts
        if facts.parsed:
            with suppress(OSError, ValueError, EOFError, IndexError):  # the cache may be gone or damaged
                signal = Signal(np.load(facts.parsed), facts.channels, facts.rate)
                if _content(signal) == facts.content:
                    return signal
        try:
            signal = self.file.read().signal
        except UserError as error:
            raise UserError(f"{self.file.path}: {error}") from error
        if _content(signal) != facts.content:
            raise UserError(f"{self.name} has changed since it was checked. Run the command again.")
        return signal

    def read(self) -> Signal:
        signal = self._as_checked()
        signal = signal.with_data(signal.data[..., slice(*self.facts.span)]).pick(self.layout.channels)
        return replace(signal.resampled(self.layout.rate), unit=self.layout.unit, mains=self.layout.mains)
