"""What one look at a file found. It is kept in the cache, and so are the samples of a text file."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

import numpy as np
from pydantic import BaseModel, ValidationError

from suite.common.files import atomic, digest, file_digest, write_file
from suite.recordings.channels import canonical
from suite.recordings.readers import is_text, read_file, refuse_unfit
from suite.recordings.readers.contents import Contents
from suite.recordings.readers.formats import format_of, siblings
from suite.recordings.reading import Reading
from suite.recordings.signal import Event, Signal
from suite.recordings.signature import Signature, signature_of
from suite.recordings.spans import Span, usable
from suite.recordings.treatment import Treatment, treatment_of
from suite.recordings.units import seconds_of, typical_size

VERSION = 5  # raise it when a file would be read differently


@dataclass(frozen=True)
class File:
    path: Path
    shown: PurePosixPath  # its place in the dataset, where an archive counts as a folder
    reading: Reading
    sidecars: tuple[Path, ...] = ()  # in BIDS
    members: tuple[Path, ...] = ()  # where `path` is a folder, the files in it

    def read(self) -> Contents:
        return read_file(self.path, self.reading, self.sidecars, self.members)


class Facts(BaseModel):
    channels: tuple[str, ...]
    left_out: list[str]  # the labels of the channels that are not read, for reports
    repeated_channels: list[str]  # the names that the file gives to a scalp channel and again to a later one
    rate: float
    unit: str | None
    mains: float | None
    reference: str
    start: datetime | None
    epochs: int
    samples: int
    onset: float
    span: Span  # of each epoch, without the flat padding at either end
    spans: list[Span]  # the unbroken stretches to use
    lost_samples: int  # to BAD annotations, NaN, dropouts and stretches that are too short
    events: list[Event]
    size: float  # the usual standard deviation
    flat: list[str]
    copies: dict[str, str]  # each channel that has the very samples of an earlier one, and that one
    bad_channels: list[str]  # marked so, or without numbers
    not_finite: list[str]
    not_finite_share: float
    from_card: list[str]
    against_card: dict[str, str]
    notes: list[str]
    warnings: list[str]
    content: str
    signature: Signature
    treatment: Treatment
    parts: dict[Path, str]
    parsed: Path | None = None  # where the cache keeps the samples of a text file

    @property
    def seconds(self) -> float:
        return sum(stop - start for start, stop in self.spans) / self.rate

    @property
    def names_in_file(self) -> set[str]:
        return {*self.channels, *map(canonical, self.left_out)}

    @property
    def breaks(self) -> int:
        return max(0, len(self.spans) - 1) if self.epochs == 1 else 0

    @property
    def is_whole(self) -> bool:
        """Whether only its padding is cut."""
        return len(self.spans) == self.epochs and self.spans[0] == self.span


def content_of(signal: Signal) -> str:
    """A fingerprint of the samples, whatever the format and the order of the channels."""
    hashed = hashlib.sha256()
    for position in np.argsort(signal.channels):
        hashed.update(np.ascontiguousarray(signal.data[:, position]).data)
    return hashed.hexdigest()[:32]


def _reference(signal: Signal, stated: str) -> str:
    """Channels that add up to nothing are referred to their average, whatever the file says."""
    with np.errstate(all="ignore"):
        windows = np.nan_to_num(seconds_of(signal))
    adds_up = len(signal.channels) > 2 and windows.mean(axis=1).std() < 0.005 * windows.std()
    if not adds_up:
        return stated
    return f"average ({stated})" if stated else "average"


def _copies(signal: Signal, flat: np.ndarray) -> dict[str, str]:
    originals: dict[bytes, str] = {}
    found = {}
    for position in np.flatnonzero(~flat):
        name, samples = signal.channels[position], np.ascontiguousarray(signal.data[:, position])
        if (original := originals.setdefault(hashlib.sha256(samples.data).digest(), name)) != name:
            found[name] = original
    return found


def _facts(contents: Contents, reading: Reading) -> Facts:
    signal, names = contents.signal, np.array(contents.signal.channels)
    finite = np.isfinite(signal.data)
    bad = np.isin(names, contents.bad_channels) | ~finite.any(axis=(0, 2))
    sound = ~bad if not bad.all() else bad
    good, complete = signal.pick(tuple(names[sound].tolist())), finite[:, sound].all(axis=1)
    with np.errstate(invalid="ignore"):
        span, spans, lost = usable(good, complete, contents.annotations, reading.annotation)
        flat = np.ptp(signal.data, axis=(0, 2)) == 0
    return Facts(
        **{name: getattr(signal, name) for name in ("channels", "rate", "unit", "mains", "onset")},
        **{name: getattr(contents, name) for name in ("start", "from_card", "against_card", "notes", "warnings")},
        left_out=[channel.label for channel in contents.left_out],
        repeated_channels=[channel.name for channel in contents.left_out if channel.is_repeat],
        reference=_reference(good, contents.reference),
        epochs=len(signal.data),
        samples=signal.data.shape[-1],
        span=span,
        spans=spans,
        lost_samples=lost,
        events=sorted({(a.onset, a.text) for a in contents.annotations if a.is_event}),
        size=typical_size(good),
        flat=names[flat & sound].tolist(),
        copies=_copies(signal, flat | bad),
        bad_channels=names[bad].tolist(),
        not_finite=names[sound & ~finite.all(axis=(0, 2))].tolist(),
        not_finite_share=1 - complete.mean(),
        content=content_of(signal),
        signature=signature_of(good, spans),
        treatment=treatment_of(good, spans, contents.stated_filters),
        parts={part: file_digest(part) for part in contents.parts},
    )


def inspect(file: File, cache: Path) -> Facts:
    """Reads the whole file, unless the cache knows this very content."""
    refuse_unfit(file.path, file.members)
    sources = {path.name: file_digest(path) for path in (*(file.members or [file.path]), *file.sidecars)}
    kept = (
        cache
        / "files"
        / f"{digest(VERSION, str(file.path), sources, _neighbours(file), file.reading.model_dump())}.json"
    )
    with suppress(OSError, ValidationError):
        facts = Facts.model_validate_json(kept.read_bytes())
        if all(file_digest(part) == known for part, known in facts.parts.items()):
            return facts
    contents = file.read()
    facts = _facts(contents, file.reading)
    if is_text(file.path):
        facts.parsed = kept.with_suffix(".npy")
        with atomic(facts.parsed) as draft:
            np.save(draft, contents.signal.data)
    write_file(kept, facts.model_dump_json())
    return facts


def _neighbours(file: File) -> list[str]:
    """A companion that arrives later may change how the file is read."""
    known = format_of(file.path)
    return [path.name for path in siblings(file.path, known.companions)] if known else []
