"""The command that asks how small the headset can be."""

from pathlib import Path
from typing import Annotated

from typer import Option

import suite
from suite.cli.options import (
    Cache,
    Data,
    DatasetName,
    Format,
    Jobs,
    Json,
    Output,
    Plugins,
    Repeats,
    Scheduler,
    Seed,
    Split,
    Store,
)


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
