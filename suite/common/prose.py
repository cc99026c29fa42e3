"""Numbers, lists and frequency bands as they are written in a paper."""

from collections.abc import Iterable


def series(words: Iterable[object], joint: str = "and") -> str:
    """Return a list such as "a, b and c"."""
    *most, last = map(str, words)
    return f"{', '.join(most)} {joint} {last}" if most else last
