"""The facts that reading a file once establishes. They are kept in the cache, as are the samples of a text file."""

import hashlib
from collections import Counter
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
from suite.recordings.readers.formats import companions_of
from suite.recordings.reading import Reading
from suite.recordings.signal import Event, Signal
from suite.recordings.signature import Signature, signature_of
from suite.recordings.spans import Span, usable
from suite.recordings.treatment import Treatment, treatment_of
from suite.recordings.units import seconds_of, typical_size

VERSION = 6  # raise it when a file would be read differently


@dataclass(frozen=True)
class File:
    """A recording on disk, with everything that is needed to read it."""

    path: Path
    shown: PurePosixPath  # the path within the dataset, for messages. An archive counts as a folder.
    reading: Reading
    sidecars: tuple[Path, ...] = ()  # the BIDS files that describe the recording
    members: tuple[Path, ...] = ()  # if `path` is a folder with a file for each channel, those files

    def read(self) -> Contents:
        """Read all the samples of the file's scalp channels."""
        return read_file(self.path, self.reading, self.sidecars, self.members)


class Facts(BaseModel):
    """Everything that the checks and a study need to know about a file, apart from its samples.

    Fields that `Signal` or `Contents` also have mean the same here, unless a comment says otherwise.
    """

    channels: tuple[str, ...]
    left_out: list[str]  # the labels of the channels that are not read, for reports
    repeated_channels: list[str]  # the names that the file gives to a scalp channel and again to a later one
    rate: float
    unit: str | None
    mains: float | None
    reference: str
    start: datetime | None
    epochs: int
    samples: int  # in each epoch
    onset: float
    is_average: bool
    span: Span  # the part of each epoch that lies between the flat padding at its ends
    spans: list[Span]  # the unbroken stretches to use
    lost_samples: int  # lost to BAD annotations, NaN, dropouts and stretches that are too short
    events: list[Event]
    size: float  # the median standard deviation within a second
    flat: list[str]  # the channels that never change
    copies: dict[str, str]  # maps a channel to an earlier channel that has exactly the same samples
    bad_channels: list[str]  # the channels that are marked bad, or have no finite sample
    not_finite: list[str]  # the other channels that have a NaN or an infinite sample
    not_finite_share: float  # the share of the time at which one of those channels is not finite
    from_card: list[str]
    against_card: dict[str, str]
    notes: list[str]
    warnings: list[str]
    content: str  # a fingerprint of the samples
    signature: Signature
    treatment: Treatment
    parts: dict[Path, str]  # the digest of each other file that was read
    parsed: Path | None = None  # where the cache keeps the samples of a text file

    @property
    def seconds(self) -> float:
        """The length of the usable EEG."""
        return sum(stop - start for start, stop in self.spans) / self.rate

    @property
    def good_channels(self) -> set[str]:
        """The channels that are not bad."""
        return set(self.channels) - set(self.bad_channels)

    @property
    def names_in_file(self) -> set[str]:
        """The canonical names of all the file's channels, including those that are left out."""
        return {*self.channels, *map(canonical, self.left_out)}

    @property
    def breaks(self) -> int:
        """The number of breaks in a continuous recording. A file of epochs has none."""
        return max(0, len(self.spans) - 1) if self.epochs == 1 else 0

    @property
    def is_whole(self) -> bool:
        """Whether nothing but flat padding is cut from the recording."""
        return len(self.spans) == self.epochs and self.spans[0] == self.span


def content_of(signal: Signal) -> str:
    """Return a fingerprint of the samples that does not depend on the format or on the order of the channels."""
    hashed = hashlib.sha256()
    for position in np.argsort(signal.channels):
        hashed.update(np.ascontiguousarray(signal.data[:, position]).data)
    return hashed.hexdigest()[:32]


def _reference(signal: Signal, stated: str) -> str:
    """Return the stated reference, marked as "average" if the channels add up to zero, whatever the file states."""
    with np.errstate(all="ignore"):
        windows = np.nan_to_num(seconds_of(signal))
    sums_to_zero = len(signal.channels) > 2 and windows.mean(axis=1).std() < 0.005 * windows.std()
    if not sums_to_zero:
        return stated
    return f"average ({stated})" if stated else "average"


def _copies(signal: Signal, ignored: np.ndarray) -> dict[str, str]:
    """Map each channel to an earlier channel with exactly the same samples, skipping the `ignored` channels."""
    starts = {position: signal.data[0, position, :64].tobytes() for position in np.flatnonzero(~ignored)}
    counts = Counter(starts.values())
    originals: dict[bytes, str] = {}
    copies = {}
    for position, start in starts.items():
        if counts[start] == 1:  # No other channel begins like it, which spares reading the rest.
            continue
        name = signal.channels[position]
        samples = np.ascontiguousarray(signal.data[:, position])
        original = originals.setdefault(hashlib.sha256(samples.data).digest(), name)
        if original != name:
            copies[name] = original
    return copies


def _facts(contents: Contents, reading: Reading) -> Facts:
    """Work out the facts of a file from its contents."""
    signal, names = contents.signal, np.array(contents.signal.channels)
    finite = np.isfinite(signal.data)
    is_bad = np.isin(names, contents.bad_channels) | ~finite.any(axis=(0, 2))
    is_good = ~is_bad if not is_bad.all() else is_bad
    good_signal, complete = signal.pick(tuple(names[is_good].tolist())), finite[:, is_good].all(axis=1)
    with np.errstate(invalid="ignore"):
        span, spans, lost = usable(good_signal, complete, contents.annotations, reading.annotation)
        flat = np.ptp(signal.data, axis=(0, 2)) == 0
    return Facts(
        **{name: getattr(signal, name) for name in ("channels", "rate", "unit", "mains", "onset")},
        **{name: getattr(contents, name) for name in ("start", "from_card", "against_card", "notes", "warnings")},
        left_out=[channel.label for channel in contents.left_out],
        repeated_channels=[channel.name for channel in contents.left_out if channel.is_repeat],
        reference=_reference(good_signal, contents.reference),
        epochs=len(signal.data),
        is_average=contents.is_average,
        samples=signal.data.shape[-1],
        span=span,
        spans=spans,
        lost_samples=lost,
        events=sorted({(a.onset, a.text) for a in contents.annotations if a.is_event}),
        size=typical_size(good_signal),
        flat=names[flat & is_good].tolist(),
        copies=_copies(signal, flat | is_bad),
        bad_channels=names[is_bad].tolist(),
        not_finite=names[is_good & ~finite.all(axis=(0, 2))].tolist(),
        not_finite_share=1 - complete.mean(),
        content=content_of(signal),
        signature=signature_of(good_signal, spans),
        treatment=treatment_of(good_signal, spans, contents.stated_filters),
        parts={part: file_digest(part) for part in contents.parts},
    )


def place_of(file: File, cache: Path) -> Path:
    """Return where the cache keeps the facts of exactly this content."""
    refuse_unfit(file.path, file.members)
    sources = {path.name: file_digest(path) for path in (*(file.members or [file.path]), *file.sidecars)}
    # A companion that arrives later may change how the file is read.
    companions = [path.name for path in companions_of(file.path)]
    key = digest(VERSION, str(file.path), sources, companions, file.reading.model_dump())
    return cache / "files" / f"{key}.json"


def remembered(place: Path) -> Facts | None:
    """Return the facts that are kept at `place`, unless they are missing, damaged or out of date."""
    with suppress(OSError, ValidationError):
        facts = Facts.model_validate_json(place.read_bytes())
        if all(file_digest(part) == part_digest for part, part_digest in facts.parts.items()):
            return facts
    return None


def examine(file: File, place: Path) -> Facts:
    """Read a whole file, keep its facts at `place`, and return them."""
    contents = file.read()
    facts = _facts(contents, file.reading)
    if is_text(file.path):
        facts.parsed = place.with_suffix(".npy")
        with atomic(facts.parsed) as draft:
            np.save(draft, contents.signal.data)
    write_file(place, facts.model_dump_json())
    return facts


def inspect(file: File, cache: Path) -> Facts:
    """Return a file's facts, from the cache if possible."""
    place = place_of(file, cache)
    return remembered(place) or examine(file, place)
