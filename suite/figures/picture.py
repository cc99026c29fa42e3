"""A figure with its caption, as a page shows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from suite.figures.style import Figure

WIDEST_FOR_ONE = 6.5  # A figure that was drawn wider than this many inches gets two columns.


@dataclass
class Picture:
    """A figure of a page, with its caption."""

    figure: Figure
    caption: str

    @cached_property
    def png(self) -> bytes:
        """The figure as it is printed. This fits it to a journal's column."""
        from suite.figures.journal import printed_png  # A command that shows only text need not load Matplotlib.

        return printed_png(self.figure)

    @property
    def is_wide(self) -> bool:
        """Whether it takes two columns."""
        return self.figure.get_figwidth() > WIDEST_FOR_ONE


Pictures = dict[str, Picture]  # by name
