"""Results that show as tables in a notebook, and are ordinary DataFrames and dicts in every other way."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd

MOST_COLUMNS = 20  # This is the default of pandas in a notebook.
MOST_ROWS = 20
MOST_NUMBERS = 10


def _as_text(html: str) -> str:
    """Wrap HTML so that Jupyter does not read the dollar signs in users' text as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _value_html(value: Any) -> str:
    """Return a value that is no table as escaped HTML. Sentences get a line each."""
    if isinstance(value, dict):
        return "<br>".join(f"{escape(str(key))}: {_value_html(inner)}" for key, inner in value.items())
    if not isinstance(value, list | tuple):
        return escape(f"{value:.4g}" if isinstance(value, float) else str(value))
    if len(value) > MOST_NUMBERS and all(isinstance(item, int | float) for item in value):
        return f"{len(value)} numbers from {min(value):.4g} to {max(value):.4g}"
    has_sentences = any(" " in str(item) for item in value)
    return ("<br>" if has_sentences else ", ").join(map(_value_html, value))


class Results(dict[str, Any]):
    """A dict that a notebook shows as tables: first its single values, and then each table under its key."""

    def _repr_html_(self) -> str:
        values, tables = [], []
        for key, value in self.items():
            is_records = isinstance(value, list) and len(value) > 0 and isinstance(value[0], dict)
            if is_records or isinstance(value, pd.DataFrame):
                table = pd.DataFrame(value)
                html = table.to_html(index=False, max_rows=MOST_ROWS, show_dimensions="truncate", na_rep="")
                tables.append(f"<h4>{escape(key)}</h4>{html if len(table) else '<p>No rows.</p>'}")
            else:
                values.append(f'<tr><th>{escape(key)}</th><td style="text-align: left">{_value_html(value)}</td></tr>')
        return _as_text((f"<table>{''.join(values)}</table>" if values else "") + "".join(tables))


class WideTable(pd.DataFrame):
    """A DataFrame that a notebook shows by its main columns alone, whenever pandas would have to hide some."""

    _metadata = ["main_columns", "caveat_columns"]  # noqa: RUF012 (pandas passes these on to derived tables)
    main_columns: Sequence[str] = ()
    caveat_columns: Sequence[str] = ()

    @classmethod
    def of(cls, table: pd.DataFrame, main: Sequence[str], caveats: Sequence[str]) -> "WideTable":
        """Return `table` with all its columns, and a choice of those to show.

        A main column is shown unless it is empty. A caveat, such as `simulated`, is shown if it is true of any row.
        """
        wide = cls(table)
        wide.main_columns, wide.caveat_columns = main, caveats
        return wide

    @property
    def _constructor(self) -> type["WideTable"]:
        return WideTable

    def _shown_columns(self) -> list[str]:
        def values(name: str) -> list[Any]:
            return self[[name]].dropna().to_numpy().ravel().tolist() if name in self else []

        main = [name for name in self.main_columns if any(value != "" for value in values(name))]
        return main and main + [name for name in self.caveat_columns if any(values(name))]

    def _repr_html_(self) -> str | None:
        limit = pd.get_option("display.max_columns")
        fits = limit is None or len(self.columns) <= (limit or MOST_COLUMNS)
        shown = [] if fits else self._shown_columns()
        html = pd.DataFrame(self[shown] if shown else self)._repr_html_()
        if html and shown:
            hidden = ", ".join(str(name) for name in self.columns if name not in shown)
            html += f"<p><small>The table also has the columns {escape(hidden)}.</small></p>"
        return html and _as_text(html)
