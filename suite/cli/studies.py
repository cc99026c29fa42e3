"""Commands that run studies and compute features."""

import gc
import shlex
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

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


def run(
    context: Context,
    datasets: Annotated[
        list[str] | None, Argument(help="Built-in names, folders or cards. Default: simulated cohorts.")
    ] = None,
    space: Annotated[str, Option(help="quick, default, mixture, full, deep, or a YAML file.")] = "default",
    trials: Annotated[int | None, Option(min=1, help="Trials for each search. Default: what the space says.")] = None,
    repeats: Repeats = None,
    test: Annotated[str | None, Option(metavar="DATASET", help="Another cohort, which each entry scores once.")] = None,
    recentre: Annotated[
        bool, Option("--recentre", help="Standardise the test cohort's features by its own recordings.")
    ] = False,
    split: Split = None,
    papers: Annotated[bool, Option("--papers", help="Add the papers' best classical pipelines.")] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Annotated[
        float | None, Option(min=0, help="End after so many seconds, scored on the trials done.")
    ] = None,
    json: Json = False,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Run a nested study, or resume it, and print the leaderboard."""
    started = time.monotonic()
    from suite.engine.warming import load_libraries
    from suite.workers.pools import head_start

    suite.load_plugins(plugin or [])  # The workers inherit what these do to the path.
    if not scheduler:
        context.with_resource(head_start(jobs, load_libraries))
    gc.disable()  # The libraries' objects last, so searching them for garbage is a waste.
    from suite.analyses.leaderboard import Leaderboard
    from suite.cli.output import emit, say, show, show_tables
    from suite.reporting.leaderboard import leaderboard_tables
    from suite.reporting.transfer import transfer_tables
    from suite.tracking.entries import current, read_runs
    from suite.tracking.store import Store as Tracking
    from suite.tracking.wording import member_lines

    study = suite.run  # This loads the libraries, which counts against the timeout.
    gc.freeze()
    gc.enable()
    left = None if timeout is None else timeout - (time.monotonic() - started)
    try:
        entries = study(
            datasets or (),
            space=space,
            trials=trials,
            repeats=repeats,
            test=test,
            recentre=recentre,
            split=split,
            papers=papers,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            timeout=left,
            store=store,
            data=data,
            cache=cache,
        )
    except KeyboardInterrupt:
        say("Stopped. The finished trials are kept: run the same command to resume.")
        raise
    if json:
        return emit(entries, [], as_json=True)
    history = read_runs(Tracking(store), list(entries.dataset))
    show_tables(leaderboard_tables(Leaderboard.of(current(history))))
    runs = {run.run_id: run for run in history}
    for run_id in entries.drop_duplicates("dataset").run_id:  # The study's own row comes before its baselines'.
        show_tables(transfer_tables(runs[run_id]))
    for search in (runs[run_id] for run_id in entries.run_id if runs[run_id].is_search):
        show(f"Winner on {search.dataset}, of {search.trials} trials a search (see winner.yaml in its run):", "bold")
        for share, outline in member_lines(search):
            show(f"  {share:4.0%}  {outline}")
    show(f"\nBrowse every trial with: eeg-suite ui{f' --store {shlex.quote(str(store))}' if store else ''}")


def reproduce(
    papers: Annotated[list[str] | None, Argument(help="Papers, recipes, tables or files. Default: all papers.")] = None,
    dataset: Annotated[
        list[str] | None, Option(help="A built-in name, a folder or a card. Repeatable. Default: ieee-adhd.")
    ] = None,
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
    """Run published pipelines by their own protocols, and on held-out people."""
    from suite.cli.output import emit
    from suite.reporting.reproduce import paper_tables

    suite.load_plugins(plugin or [])
    rows = suite.reproduce(
        papers or (),
        dataset=dataset or "ieee-adhd",
        repeats=repeats or 1,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        store=store,
        data=data,
        cache=cache,
    )
    emit(rows, paper_tables(rows), json, form)


def features(
    dataset: DatasetName,
    out: Annotated[Path, Option(help="A .csv or .parquet file.")],
    feature: Annotated[list[str] | None, Option(help="A feature's name. Repeatable.")] = None,
    epoch_seconds: Annotated[float | None, Option(help="Default: the pipeline's epochs, or none.")] = None,
    pipeline: Annotated[str | None, Option(help="A fixed pipeline, for its preprocessing and features.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plugin: Plugins = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Export a table of features, with a row for each epoch."""
    from suite.cli.output import say
    from suite.common.files import atomic
    from suite.common.text import to_csv

    if out.suffix.lower() not in (".csv", ".parquet"):
        raise suite.UserError(f"--out is {out}. Give a name that ends in .csv or .parquet.")
    suite.load_plugins(plugin or [])
    table = suite.feature_table(
        dataset,
        feature or (),
        epoch_seconds=epoch_seconds,
        pipeline=pipeline,
        jobs=jobs,
        scheduler=scheduler,
        data=data,
        cache=cache,
    )
    with atomic(out) as draft:
        draft.write_bytes(to_csv(table).encode() if out.suffix.lower() == ".csv" else table.to_parquet())
    say(f"Wrote {len(table):,} epochs and {table.shape[1] - 3:,} features to {out}.")
