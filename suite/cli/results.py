"""Commands that show what the store and the registry hold."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import suite
from suite.cli.options import Cache, Data, Format, Json, Names, Output, Plugins, Store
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
    from suite.analyses.leaderboard import Leaderboard, history_table
    from suite.cli.output import emit, say
    from suite.common.places import store_folder
    from suite.reporting import leaderboard as tables
    from suite.tracking.entries import read_runs
    from suite.tracking.store import Store as Tracking

    if best_trials:
        rows = suite.best_trials(datasets or (), count=best_trials, store=store)
        shown = tables.trials_tables(rows)
    elif history:
        runs = read_runs(Tracking(store), datasets or ())
        rows = history_table(runs)
        shown = tables.history_tables(runs)
    else:
        board = Leaderboard.read(Tracking(store), datasets or ())
        rows = board.table()
        shown = tables.leaderboard_tables(board)
    if rows.empty:
        say(f"There are no results in {store_folder(store)} yet. Make some with 'eeg-suite run', or give --store.")
    emit(rows, shown, json, form)


def predictions(
    dataset: Annotated[str, Argument(help="A dataset, by its name in the store.")],
    entry: Annotated[
        str | None, Option(help="An entry's name or its run's id. Default: the one that the report leads with.")
    ] = None,
    json: Json = False,
    form: Output = Format.table,
    store: Store = None,
) -> None:
    """List each person's held-out score, label, fold and repeat for one entry."""
    from suite.cli.output import emit
    from suite.reporting.predictions import predictions_table

    people = suite.predictions(dataset, entry=entry, store=store)
    emit(people, [predictions_table(dataset, people)], json, form)


def submit(
    scores: Annotated[Path, Argument(help="The table of 'predictions --format csv', with your own scores.")],
    dataset: Annotated[str, Argument(help="A dataset that has a study in the store.")],
    name: Annotated[str, Option(help="What the leaderboard calls it.")],
    json: Json = False,
    store: Store = None,
    data: Data = None,
    cache: Cache = None,
) -> None:
    """Enter scores that were computed elsewhere, on a study's own folds. They are marked as not verified."""
    from suite.analyses.leaderboard import Leaderboard
    from suite.cli.output import emit
    from suite.reporting.leaderboard import leaderboard_tables
    from suite.tracking.store import Store as Tracking

    entry = suite.submit(scores, dataset, name=name, store=store, data=data, cache=cache)
    emit(entry, leaderboard_tables(Leaderboard.read(Tracking(store), list(entry.dataset))), json)


def ui(
    port: Annotated[
        int | None, Option(min=1, max=65535, help="On 127.0.0.1. Default: 5000, or the next that is free.")
    ] = None,
    store: Store = None,
) -> None:
    """Open the MLflow UI on this machine, until Ctrl-C."""
    from suite.cli.output import say, show
    from suite.tracking.store import Store as Tracking
    from suite.tracking.ui.browsing import addresses, refresh
    from suite.tracking.ui.figures import add_missing_figures
    from suite.tracking.ui.server import HOST, free_port, has_front_page, serve
    from suite.tracking.ui.views import EXPERIMENTS_LINK

    tracking = Tracking(store)
    port = 0 if tracking.is_served else free_port(port)
    tracking.create()
    tracking.close_abandoned()
    refresh(tracking)
    links = addresses(tracking)

    def show_links(server: str, start: str) -> None:
        show(f"{server}/{start}", "bold")
        for title, link in links:
            show(f"{title}: {server}/{link}")
        if not links:
            say("There are no results yet. Make some with 'eeg-suite run', or give --store.")

    if tracking.is_served:
        show_links(re.sub(r"//.*@", "//", tracking.uri.rstrip("/")), EXPERIMENTS_LINK)
        add_missing_figures(tracking)
        return
    say("Starting MLflow...", "dim")
    with suppress(KeyboardInterrupt), serve(tracking, port) as server:
        show_links(f"http://{HOST}:{port}", "" if has_front_page() else EXPERIMENTS_LINK)
        say("The first link is the leaderboard. Press Ctrl-C to stop.", "dim")
        add_missing_figures(tracking)
        raise UserError(f"MLflow stopped by itself, with exit code {server.wait()}. Start it again.")


def components(json: Json = False, form: Output = Format.table, plugin: Plugins = None) -> None:
    """List the preprocessors, features, selectors and classifiers."""
    from suite.cli.output import emit
    from suite.reporting.components import component_tables

    suite.load_plugins(plugin or [])
    listed = suite.components()
    emit(listed, component_tables(listed), json, form)
