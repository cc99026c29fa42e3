"""Commands that compute."""

import shlex
import time
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.options import Cache, Data, Jobs, Plugins, Seed, Store


def run(
    datasets: Annotated[
        list[str] | None, Argument(help="Built-in names, folders or cards. Default: simulated cohorts.")
    ] = None,
    space: Annotated[str, Option(help="A built-in search space (quick, default, full) or a YAML file.")] = "default",
    trials: Annotated[int | None, Option(min=1, help="Trials for each search. Default: what the space says.")] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    timeout: Annotated[
        float | None, Option(min=0, help="End after so many seconds, scored on the trials done.")
    ] = None,
    plugin: Plugins = None,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Run a nested study, or resume it, and print the leaderboard."""
    started = time.monotonic()
    from suite.cli.output import say, show, show_tables
    from suite.reporting.tables import leaderboard_tables

    suite.load_plugins(plugin or [])
    study = suite.run  # loads the libraries, which counts against the timeout
    left = None if timeout is None else timeout - (time.monotonic() - started)
    try:
        entries = study(
            datasets or (),
            space=space,
            trials=trials,
            seed=seed,
            jobs=jobs,
            timeout=left,
            store=store,
            data=data,
            cache=cache,
        )
    except KeyboardInterrupt:
        say("Stopped. The finished trials are kept: run the same command to resume.")
        raise
    show_tables(leaderboard_tables(suite.leaderboard(list(entries.dataset.unique()), store=store)))
    for row in entries[entries.trials > 0].itertuples():
        best, *others = row.pipeline.splitlines()
        show(f"Winner on {row.dataset}, of {row.trials} trials a search:", "bold")
        show(
            f"  {best}"
            + (f"\n  averaged with {len(others)} more (see winner.yaml in the study's run)" if others else "")
        )
    show(f"\nBrowse every trial with: eeg-suite ui{f' --store {shlex.quote(str(store))}' if store else ''}")
