"""Commands that build on a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.options import (
    Against,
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
    against: Against = None,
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
        datasets or (),
        entry=entry,
        against=against or (),
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        store=store,
        data=data,
        cache=cache,
    )
    emit(result, comparison_tables(result), json)


def ablate(
    datasets: Annotated[
        list[str] | None, Argument(help="Built-in names, folders or cards. Default: those in the store.")
    ] = None,
    stage: Annotated[
        list[str] | None,
        Option(help="preprocess, features, channels, pooling, scale, select or classifier. Repeatable. Default: all."),
    ] = None,
    pipeline: Annotated[str | None, Option(help="A fixed pipeline. Default: three plain ones.")] = None,
    include: Annotated[
        list[str] | None, Option(help="A component to score although it is slow or needs an extra. Repeatable.")
    ] = None,
    out: Annotated[Path | None, Option(help="A .png file, for a forest plot. It also goes to MLflow.")] = None,
    split: Split = None,
    repeats: Repeats = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    form: Output = Format.table,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Swap one stage of a pipeline through every component, and test each on held-out people."""
    from suite.analyses.ablate.report import ablation_tables
    from suite.cli.output import emit

    suite.load_plugins(plugin or [])
    rows = suite.ablate(
        datasets or (),
        stage=stage,
        pipeline=pipeline,
        include=include or (),
        out=out,
        split=split,
        repeats=repeats,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        store=store,
        data=data,
        cache=cache,
    )
    emit(rows, ablation_tables(rows), json, form)


def electrodes(
    dataset: DatasetName,
    pipeline: Annotated[str | None, Option(help="A fixed pipeline. Default: spectra in 1 Hz bins, and ridge.")] = None,
    out: Annotated[Path | None, Option(help="A folder or a .png file, for the figure. It also goes to MLflow.")] = None,
    split: Split = None,
    repeats: Repeats = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
    form: Output = Format.table,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Score held-out people with fewer and fewer electrodes, to see how small the headset can be."""
    from suite.analyses.electrodes.report import electrode_tables
    from suite.cli.output import emit, say

    suite.load_plugins(plugin or [])
    rows = suite.electrodes(
        dataset,
        pipeline=pipeline,
        out=out,
        split=split,
        repeats=repeats,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        store=store,
        data=data,
        cache=cache,
    )
    if form == Format.csv and not json:
        in_folds = ["; ".join(map(" ".join, folds)) for folds in rows.fold_electrodes]
        emit(rows.assign(electrodes=rows.electrodes.map(" ".join), fold_electrodes=in_folds), [], False, form)
    else:
        emit(rows, electrode_tables(rows), json, form)
    say(f"The figure is in {out}." if out else "The figure is in MLflow's run 'electrodes'. --out saves a copy.")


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
    """Check a score for leaks, chance and confounds, and find which bands and electrodes it rests on."""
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


def report(
    datasets: Names = None,
    out: Annotated[Path | None, Option(help="An .html file. Default: report.html, in the folder of --export.")] = None,
    entry: Annotated[str | None, Option(help="The entry to report on. Default: the latest search.")] = None,
    against: Against = None,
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
        against=against or (),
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


COMMANDS = (compare, ablate, electrodes, audit, explore, report, predict)  # in the order in which --help lists them
