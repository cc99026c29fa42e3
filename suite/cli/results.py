"""Commands that show what is there."""

import re
from contextlib import suppress
from typing import Annotated

from typer import Option

import suite
from suite.cli.options import Format, Json, Names, Output, Plugins, Store
from suite.common.errors import UserError


def leaderboard(
    datasets: Names = None,
    best_trials: Annotated[int | None, Option(min=1, help="Show each study's best trials instead.")] = None,
    history: Annotated[bool, Option("--history", help="List earlier seeds and versions too.")] = False,
    json: Json = False,
    form: Output = Format.table,
    store: Store = None,
) -> None:
    """Rank the entries in the store by their scores on held-out people."""
    from suite.analyses.leaderboard import standings
    from suite.cli.output import emit, say
    from suite.common.places import store_folder
    from suite.reporting import leaderboard as tables

    if best_trials:
        found = suite.best_trials(datasets or (), count=best_trials, store=store)
        shown = [tables.trials_table(found)]
    elif history:
        found = suite.leaderboard(datasets or (), history=True, store=store)
        shown = [tables.history_table(found)]
    else:
        found, across = standings(datasets or (), store)
        shown = tables.leaderboard_tables(found, across)
    if found.empty:
        say(f"There are no results in {store_folder(store)} yet. Make some with 'eeg-suite run', or give --store.")
    emit(found, shown, json, form)


def ui(port: Annotated[int, Option(min=1, max=65535, help="On 127.0.0.1.")] = 5000, store: Store = None) -> None:
    """Open the MLflow UI on this machine, until Ctrl-C."""
    from suite.cli.output import say, show
    from suite.tracking.store import Store as Tracking
    from suite.tracking.ui import HOST, runs_page, serve

    tracking = Tracking(store)
    if tracking.is_served:
        show(runs_page(tracking, re.sub(r"//.*@", "//", tracking.uri.rstrip("/"))))
        return
    tracking.create()
    tracking.close_abandoned()
    link = runs_page(tracking, f"http://{HOST}:{port}")
    say("Starting MLflow...", "dim")
    with suppress(KeyboardInterrupt), serve(tracking, port) as server:
        show(link, "bold")
        say("Press Ctrl-C to stop.", "dim")
        raise UserError(f"MLflow stopped by itself, with exit code {server.wait()}. Start it again.")


def components(json: Json = False, form: Output = Format.table, plugin: Plugins = None) -> None:
    """List the preprocessors, features, selectors and classifiers."""
    from suite.cli.output import emit
    from suite.reporting.components import component_tables

    suite.load_plugins(plugin or [])
    listed = suite.components()
    emit(listed, component_tables(listed), json, form)
