from functools import partial
from types import SimpleNamespace

from suite.analyses.analysis import report_parts
from suite.analyses.leaderboard import Leaderboard
from suite.reporting.leaderboard import leaderboard_tables
from suite.tracking.entries import read_runs
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun


def stored(store, run_id):
    return next(run for run in read_runs(Store(store)) if run.run_id == run_id)


def shown_leaderboard(store, datasets=()):
    return "\n".join(table.markdown() for table in leaderboard_tables(Leaderboard.read(Store(store), datasets)))


def part_of_report(heading, store, dataset, data, split=None):
    """The tables and pictures that the report of an entry on these data would show under a heading."""
    entry = SimpleNamespace(store=Store(store), dataset=dataset, data=data, split=split)
    entry.has_split = partial(StoredRun.has_split, entry)
    return report_parts(entry)[heading]
