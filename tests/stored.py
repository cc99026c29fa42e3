from suite.analyses.leaderboard import Leaderboard
from suite.reporting.leaderboard import leaderboard_tables
from suite.tracking.entries import read_runs
from suite.tracking.store import Store


def stored(store, run_id):
    return next(run for run in read_runs(Store(store)) if run.run_id == run_id)


def shown_leaderboard(store, datasets=()):
    return "\n".join(table.markdown() for table in leaderboard_tables(Leaderboard.read(Store(store), datasets)))
