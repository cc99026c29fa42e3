"""Commands about datasets."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.options import Cache, Data, DatasetName, Json


def list_(json: Json = False, data: Data = None) -> None:
    """List the built-in datasets."""
    from suite.cli.output import emit
    from suite.common.text_table import TextTable

    listed = suite.list_datasets(data=data)
    rows = [[row.name, str(row.subjects), row.status, row.description] for row in listed.itertuples()]
    emit(listed, [TextTable("Built-in datasets", ["Name", "People", "Files", "What it is"], rows)], json)


def fetch(name: Annotated[str, Argument(help="A built-in dataset.")], data: Data = None) -> None:
    """Download a built-in dataset, and verify its checksums."""
    from suite.cli.output import show

    show(f"{name} is in {suite.fetch_dataset(name, data=data)}")


def init(
    folder: Annotated[Path, Argument(help="A folder of recordings, or a table of features.")],
    manifest: Annotated[
        bool, Option("--manifest", help="Write recordings.tsv, which says who is who, or add new recordings to it.")
    ] = False,
    cache: Cache = None,
) -> None:
    """Work out a folder's labels, people and tasks, and write them into a dataset.yaml. Nothing is overwritten."""
    from suite.cli.output import show, show_tables
    from suite.datasets.drafting import draft_dataset
    from suite.reporting.datasets import draft_table

    draft = draft_dataset(folder, cache, manifest)
    show_tables([draft_table(draft)] if draft.manifest.rows else [])
    for guess in draft.guesses:
        show(f"Check this: {guess}", "yellow")
    show(f"Wrote {' and '.join(map(str, draft.written))}." if draft.written else "There is nothing to add.")
    if draft.missing:
        show(f"The files do not tell: {', '.join(draft.missing)}. Fill that in, in the card.", "bold")
    if draft.needs_groups and not any(row.group for row in draft.manifest.rows):
        show("The names show no groups. Fill them in, in the table.", "bold")
    show(f"Then run: eeg-suite datasets check {shlex.quote(str(folder))}")


def check(
    dataset: DatasetName,
    out: Annotated[
        Path | None, Option(help="An .html file, for each recording's quality, spectra and batches.")
    ] = None,
    json: Json = False,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Show who and what was found, and each problem with its file. Exits with 2 if a study cannot run."""
    from suite.cli.output import emit, say, show
    from suite.reporting.datasets import checked, cohort_lines

    survey, summary = checked(dataset, out, data, cache, with_quality=json)
    if json:
        emit(summary, [], as_json=True)
    elif survey.people:
        first, *rest = cohort_lines(survey)
        show(f"{survey.title}: {first}", "bold")
        for line in rest:
            show(f"  {line}")
        for line in survey.findings.lines(blocking=False):
            show(f"  Warning: {line}", "yellow")
        if not survey.findings.problems:
            show("No problems.")
    if out and survey.people:
        say(f"Wrote {out}.")
    survey.raise_problems()
