"""Annotations, which mark the events, breaks and bad stretches of a recording."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_BREAK = re.compile(
    r"(^|/)((bad[ _])?boundary|edge([ _]boundary|$)|new segment|dc correction|-99(\.0)?$"
    r"|segment: |recording (paused|resumed))",  # Nihon Kohden's and Natus's
    re.I,
)
_BAD = re.compile(r"(^|/)bad(?![a-z])", re.I)


class Annotation(NamedTuple):
    """A text that a file attaches to a moment or a stretch of its recording."""

    onset: float  # in seconds from the first stored sample, not counting pauses
    duration: float
    text: str

    @property
    def is_break(self) -> bool:
        """Whether it marks a break in the recording. Any duration is then the length of the missing part."""
        return bool(_BREAK.search(self.text))

    @property
    def is_bad(self) -> bool:
        """Whether it marks a stretch to leave out."""
        return bool(_BAD.search(self.text)) and not self.is_break

    @property
    def is_event(self) -> bool:
        """Whether it marks an event, rather than a break or a bad stretch."""
        return not (self.is_break or self.is_bad)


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
    """Return an annotation for each run of one code other than 0 in a trigger channel or a marker column."""
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    runs = zip(starts.tolist(), np.diff(starts, append=len(codes)).tolist(), codes[starts].tolist(), strict=True)
    return [
        Annotation(start / rate, length / rate, str(code).removesuffix(".0"))
        for start, length, code in runs
        if code not in (0, "", "0")
    ]
