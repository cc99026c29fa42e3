"""Numbers, lists and frequency bands as a paper writes them, and what a component may know when it describes itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from suite.common.bands import Band, edges

DASH = "\u2013"  # It joins the ends of a range.


@dataclass(frozen=True)
class Context:
    """What a step's prose may depend on, apart from its parameters."""

    predicts_number: bool = False
    mains: float | None = None
    lowest_rate: float = 0  # the lowest sampling rate that the signal has in the pipeline, or 0 if that is unknown
    row: str = "epoch"  # what a row of features stands for before pooling: an "epoch", a "recording" or a "row"
    covariates: tuple[str, ...] = ()  # what the manifest says of each person, such as their age
    circumstances: tuple[str, ...] = ()  # what it says of how they were recorded, such as the date
    predictors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Searched:
    """The values that a search may give to a numeric parameter. In a sentence, they stand where its value would."""

    values: tuple[float, ...]  # the two ends of a range, or else each option
    is_range: bool = False
    log: bool = False

    def __format__(self, spec: str) -> str:
        written = [format(value, spec or "g") for value in self.values]
        return f"[{series(written, 'to' if self.is_range else 'or')}{', log scale' if self.log else ''}]"

    def __str__(self) -> str:
        return format(self)

    def __rmul__(self, factor: float) -> "Searched":
        return Searched(tuple(factor * value for value in self.values), self.is_range, self.log)


def series(words: Iterable[object], joint: str = "and") -> str:
    """Return a list such as "a, b and c". Semicolons separate items that have commas of their own."""
    *most, last = map(str, words)
    if any(", " in word for word in (*most, last)) and len(most) > 1:
        return f"{'; '.join(most)}; {joint} {last}"
    return f"{', '.join(most)} {joint} {last}" if most else last


def counted(count: Any, noun: str, plural: str = "") -> str:
    """Return a number with its noun, such as "1 trial" or "3 trials"."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def percent(share: Any) -> str:
    """Return a share as a percentage, with as many digits as it needs."""
    return f"{100 * share:g}%"


def extent(values: Iterable[float], spec: str = "g") -> str:
    """Return the range of some values, or the one value if they are all written alike."""
    ordered = sorted(values)
    return DASH.join(dict.fromkeys(format(value, spec) for value in (ordered[0], ordered[-1])))


def hertz(band: Band) -> str:
    """Return a band's edges, with their unit."""
    low, high = edges(band)
    return f"{low:g}{DASH}{high:g} Hz"


def in_bands(bands: Iterable[Band]) -> str:
    """Return words such as "the bands theta (4-8 Hz) and 9-11 Hz"."""
    named = [f"{band} ({hertz(band)})" if isinstance(band, str) else hertz(band) for band in bands]
    return f"the band{'s' if len(named) > 1 else ''} {series(named)}"


def in_words(value: Any) -> str:
    """Return any parameter's value as it would stand in a sentence."""
    if isinstance(value, list | tuple):
        items = [f"({', '.join(map(in_words, v))})" if isinstance(v, list | tuple) else in_words(v) for v in value]
        return series(items) if items else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return "none" if value is None else str(value)


def sentence(words: str) -> str:
    """Return the words with a full stop at their end."""
    return words if words.endswith((".", "?", "!")) else f"{words}."
