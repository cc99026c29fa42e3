"""Fonts for the scripts that Matplotlib's own font lacks, such as Chinese in a group's name."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

log = logging.getLogger("suite")
MISSING_GLYPH = r"Glyph \d+ .* missing from font|Matplotlib currently does not support"  # Matplotlib's own warnings


@cache
def _letters_of(path: str) -> frozenset[str]:
    return frozenset(map(chr, FT2Font(path).get_charmap()))


@cache
def _family_with(letters: frozenset[str]) -> str | None:
    """Return the name of an installed font that has all these letters. Upright, regular ones come first."""
    paths = sorted(font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path))
    for path in paths:
        with suppress(OSError, RuntimeError):  # It is no font that Matplotlib can draw.
            if letters <= _letters_of(path):
                font_manager.fontManager.addfont(path)
                return FT2Font(path).family_name
    return None


@cache
def _give_notice() -> None:
    log.warning(
        "No font on this machine has all the letters of some names, so the figures show boxes for them. Install a font "
        "for that script, such as Noto Sans CJK for Chinese, or give other names in the card's 'class_names'."
    )


def add_fonts(figure: Figure) -> None:
    """Give each text a further font for the letters that its own lacks, or say once that there is none."""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _letters_of(str(font_manager.findfont(text.get_fontproperties())))
        if lacking := frozenset(filter(str.isprintable, text.get_text())) - own:
            if family := _family_with(lacking):
                text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), family])))
            else:
                _give_notice()
