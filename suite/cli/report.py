"""The command that writes a report."""

from pathlib import Path
from typing import Annotated

from typer import Option

import suite
from suite.cli.options import Cache, Data, Jobs, Json, Names, Plugins, Store


def report(
    datasets: Names = None,
    out: Annotated[Path | None, Option(help="An .html file. Default: report.html, in the folder of --export.")] = None,
    entry: Annotated[str | None, Option(help="The entry to report on. Default: the latest search.")] = None,
    export: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write methods, references, tables and figures for a paper.")
    ] = None,
    specificity: Annotated[float, Option(help="The specificity at which the sensitivity is given.")] = 0.9,
    jobs: Jobs = None,
    json: Json = False,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Write the store's results as one HTML page, and optionally as files for a manuscript."""
    from suite.cli.output import emit, say

    suite.load_plugins(plugin or [])
    page = suite.report(
        out,
        datasets or (),
        entry=entry,
        export=export,
        specificity=specificity,
        jobs=jobs,
        store=store,
        data=data,
        cache=cache,
    )
    say(f"Wrote {page}." + (f" {export / 'README.md'} lists the files for a manuscript." if export else ""))
    if json:
        emit({"page": str(page), "export": export and str(export)}, [], as_json=True)
