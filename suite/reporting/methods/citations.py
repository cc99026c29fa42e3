"""Citing works in the methods, and listing those that the finished text cites."""

from collections.abc import Iterable

from suite.common.references import Reference


class Citations:
    """The works that have been cited while one methods section was written."""

    def __init__(self) -> None:
        self._works: dict[Reference, None] = {}

    def __call__(self, *works: Reference) -> str:
        """Return the citation to put after a word, such as " (Welch 1967)". Without works, it is empty."""
        self._works |= dict.fromkeys(works)
        return f" ({'; '.join(work.label for work in works)})" if works else ""

    def in_text(self, texts: Iterable[str]) -> list[Reference]:
        """Return the works that these texts cite, in alphabetical order.

        Others may have been cited in a sentence that was then dropped.
        """
        whole = " ".join(texts)
        return sorted((work for work in self._works if work.label in whole), key=lambda work: work.text.casefold())
