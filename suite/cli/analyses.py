"""Commands that build on a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.ablate import ablate
from suite.cli.electrodes import electrodes
from suite.cli.options import (
    Cache,
    Data,
    DatasetName,
    Format,
    Jobs,
    Json,
    Names,
    Output,
    Plugins,
    Repeats,
    Scheduler,
    Seed,
    Split,
    Store,
)


def compare(
    datasets: Names = None,
    entry: Annotated[
        str | None, Option(help="The entry to carry over and to plot, by name or run id. Default: the latest search.")
    ] = None,
    out: Annotated[Path | None, Option(help="A .png file, for a forest plot over the datasets.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Run each dataset's winner on the others, and test the differences between entries."""
    from suite.cli.output import emit
    from suite.reporting.compare import comparison_tables

    suite.load_plugins(plugin or [])
    result = suite.compare(
        datasets or (), entry=entry, out=out, jobs=jobs, scheduler=scheduler, store=store, data=data, cache=cache
    )
    emit(result, comparison_tables(result), json)


def audit(
    dataset: DatasetName,
    entry: Annotated[str | None, Option(help="An entry's name or run id. Default: the latest search.")] = None,
    pipeline: Annotated[str | None, Option(help="A fixed pipeline, in place of an entry.")] = None,
    permutations: Annotated[int, Option(help="How often the diagnoses are shuffled.")] = 199,
    split: Split = None,
    repeats: Repeats = None,
    seed: Annotated[int | None, Option(min=0, max=2**32 - 1, help="Default: the entry's, or 0.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Check a pipeline's score for leaks, chance and confounds."""
    from suite.analyses.audit.report import audit_tables
    from suite.cli.output import emit, show

    suite.load_plugins(plugin or [])
    result = suite.audit(
        dataset,
        entry=entry,
        pipeline=pipeline,
        permutations=permutations,
        split=split,
        repeats=repeats,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        store=store,
        data=data,
        cache=cache,
    )
    emit(result, audit_tables(result), json)
    if not json:
        show("\n\n".join(result["summary"]))


def explore(
    dataset: DatasetName,
    pipeline: Annotated[str | None, Option(help="A fixed pipeline, for its preprocessing and features.")] = None,
    clusters: Annotated[int, Option(help="How many subgroups to look for.")] = 3,
    out: Annotated[Path | None, Option(help="A folder for the figures. They also go to MLflow.")] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    json: Json = False,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Show where the groups differ, and look for subgroups. Exploratory: nothing is held out."""
    from suite.cli.output import emit, say
    from suite.reporting.explore import exploration_tables

    suite.load_plugins(plugin or [])
    result = suite.explore(
        dataset,
        pipeline=pipeline,
        clusters=clusters,
        out=out,
        seed=seed,
        jobs=jobs,
        store=store,
        data=data,
        cache=cache,
    )
    emit(result, exploration_tables(result), json)
    say(f"The figures are in {out}." if out else "The figures are in MLflow's run 'exploration'. --out saves copies.")


def predict(
    recordings: Annotated[list[Path], Argument(help="Files or folders.")],
    model: Annotated[
        str | None, Option(help="A dataset's name or card, a run's id or a model's folder. Default: the only dataset.")
    ] = None,
    entry: Annotated[str | None, Option(help="One of that dataset's entries. Default: its latest search.")] = None,
    card: Annotated[Path | None, Option(help="How to read the files. Default: a dataset.yaml beside them.")] = None,
    json: Json = False,
    form: Output = Format.table,
    store: Store = None,
) -> None:
    """Score new recordings with a study's model. For research only, not for diagnosis."""
    from suite.cli.output import emit
    from suite.reporting.predict import prediction_table

    rows = suite.predict(recordings, model=model, entry=entry, card=card, store=store)
    emit(rows, [prediction_table(rows)], json, form)


COMMANDS = (compare, ablate, electrodes, audit, explore)  # in the order in which --help lists them
