"""HTML pages that need no other file and no network."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from suite.common.errors import UserError

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("suite.reporting"), autoescape=True, undefined=jinja2.StrictUndefined
)
_TEMPLATES.filters["base64"] = lambda content: base64.b64encode(content).decode()


def page_path(out: str | Path) -> Path:
    """Return the path of a page to write, after checking that its name ends in .html."""
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--out is {out}. Give a name that ends in .html.")
    return Path(out)


def render(template: str, **content: Any) -> str:
    """Fill in a template, with all text escaped."""
    return _TEMPLATES.get_template(template).render(**content)
