"""A figure with its caption, as a page shows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from suite.figures.style import Figure


@dataclass
class Picture:
    """A figure of a page, with its caption."""

    figure: Figure
    caption: str

    @cached_property
    def png(self) -> bytes:
        from suite.figures.style import png  # A command that shows only text need not load Matplotlib.

        return png(self.figure)


Pictures = dict[str, Picture]  # by name
