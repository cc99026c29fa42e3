"""The command that ranks components."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.options import Cache, Data, Format, Jobs, Json, Output, Plugins, Repeats, Scheduler, Seed, Split, Store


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
