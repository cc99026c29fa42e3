"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    """A way to print a result."""

    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"


Store = Annotated[Path | None, Option(help="The store. Default: $EEG_SUITE_STORE, or ./mlruns.")]
Data = Annotated[Path | None, Option(help="Built-in datasets. Default: $EEG_SUITE_DATA, or your data folder.")]
Cache = Annotated[Path | None, Option(help="Cached features. Default: $EEG_SUITE_CACHE, or your cache folder.")]
Jobs = Annotated[int | None, Option(min=1, help="Worker processes. Default: one a core.")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler's address, to work on its cluster.")]
Seed = Annotated[int, Option(min=0, max=2**32 - 1, help="Fixes the folds and everything else that is random.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", help="A Python file with components of your own. Repeatable.")
]
Split = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="Leave out each value of this column in turn, such as the site. With 'order', the earlier and later half.",
    ),
]
Repeats = Annotated[int | None, Option(min=1, help="Score on so many different splits, and average them.")]
Against = Annotated[
    list[str] | None,
    Option(metavar="ENTRY", help="Plan a comparison of --entry with this entry, and test no other pair. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print only JSON.")]
Output = Annotated[Format, Option("--format", help="How to print the result.")]
DatasetName = Annotated[str, Argument(help="A built-in name, a folder or a card.")]
Names = Annotated[list[str] | None, Argument(help="Datasets, by their names in the store. Default: all.")]
