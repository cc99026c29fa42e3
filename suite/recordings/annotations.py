"""Annotations, which mark the events, breaks and bad stretches of a recording."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

_BREAK = re.compile(
    r"^(comment/)?edge$|(^|/)((bad[ _]|edge[ _])?boundary|new segment|dc correction|-99(\.0)?$"
    r"|segment: |recording (paused|resumed))",  # Nihon Kohden's and Natus's
    re.I,
)
_BAD = re.compile(r"(comment/)?bad", re.I)  # MNE's rule. BrainVision puts the type of a marker before its text.


class Annotation(NamedTuple):
    """A text that a file attaches to a moment or a stretch of its recording."""

    onset: float  # in seconds from the first stored sample, not counting pauses
    duration: float
    text: str
    # Without a role, the text says what it marks. A "stretch" is no event, but a card's `annotation` can choose it.
    role: Literal["event", "stretch"] | None = None

    @property
    def is_break(self) -> bool:
        """Whether it marks a break in the recording. Any duration is then the length of the missing part."""
        return not self.role and bool(_BREAK.search(self.text))

    @property
    def is_bad(self) -> bool:
        """Whether it marks a stretch to leave out."""
        return not self.role and bool(_BAD.match(self.text)) and not self.is_break

    @property
    def is_event(self) -> bool:
        """Whether it marks an event, rather than a break or a stretch."""
        return not (self.is_break or self.is_bad or self.role == "stretch")


def break_at(sample: int, rate: float) -> Annotation:
    """Return an annotation for a break just before `sample`."""
    return Annotation(sample / rate, 0, "boundary")


@lru_cache(maxsize=4096)
def plain_event_name(text: str) -> str:
    """Spell an event's name without case, blanks, or the S before a stimulus's number."""
    return re.sub(r"^s(?=\d+$)|(?<=\d)\.0$", "", re.sub(r"[\s_]+", "", text.casefold()))


def is_named(text: str, names: Iterable[object]) -> bool:
    """Return whether an annotation's text matches one of `names`, ignoring case and blanks.

    Any part between slashes may match, so 'Stimulus/S 20' is also named 20.
    """
    spellings = {plain_event_name(part) for part in (text, *text.split("/"))}
    return any(plain_event_name(str(name)) in spellings for name in names)


def from_codes(codes: np.ndarray, rate: float) -> list[Annotation]:
    """Return an annotation for each run of one code other than 0 in a marker column."""
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    runs = zip(starts.tolist(), np.diff(starts, append=len(codes)).tolist(), codes[starts].tolist(), strict=True)
    return [
        Annotation(start / rate, length / rate, str(code).removesuffix(".0"))
        for start, length, code in runs
        if code not in (0, "", "0")
    ]


def from_trigger(codes: np.ndarray, rate: float) -> list[Annotation]:
    """Return the runs of a trigger channel. As in `mne.find_events`, only a run that begins with a rise is an event."""
    codes = np.abs(codes)
    rises = np.diff(codes, prepend=codes[0]) > 0
    return [run if rises[round(run.onset * rate)] else run._replace(role="stretch") for run in from_codes(codes, rate)]


def holds_its_event(onset: float, samples: int, rate: float) -> bool:
    """Return whether an epoch that begins `onset` seconds after its event has a sample at the time of that event."""
    return -1e-6 < -onset < (samples - 1) / rate + 1e-6


def epoch_events(names: Sequence[str], onset: float, seconds: float, rate: float) -> list[Annotation]:
    """Return the event of each epoch. One that lies outside its epoch is marked in the epoch's middle."""
    mark = max(0, -onset) if holds_its_event(onset, round(seconds * rate), rate) else seconds / 2
    return [Annotation(position * seconds + mark, 0, name, "event") for position, name in enumerate(names)]
