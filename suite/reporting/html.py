"""HTML pages that need no other file and no network."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from suite.common.errors import UserError

if TYPE_CHECKING:
    from suite.figures.style import Figure

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("suite.reporting"), autoescape=True, undefined=jinja2.StrictUndefined
)
_TEMPLATES.filters["base64"] = lambda content: base64.b64encode(content).decode()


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


def page_path(out: str | Path) -> Path:
    """Return the path of a page to write, after checking that its name ends in .html."""
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--out is {out}. Give a name that ends in .html.")
    return Path(out)


def render(template: str, **content: Any) -> str:
    """Fill in a template, with all text escaped."""
    return _TEMPLATES.get_template(template).render(**content)
