"""What a trial costs beside its fitting, against plain_script.py; in a new store, and in one of 20,000 trials.

python benchmarks/bookkeeping.py
"""

import os
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_LOGGING_LEVEL": "ERROR"}

import mlflow
import numpy as np
import optuna
import plain_script
from measure import command, timed

import suite
from suite.datasets.catalog import load_dataset
from suite.spaces.loading import load_space
from suite.studies.entry import Entry
from suite.studies.execution.journal import Journal
from suite.studies.search import Search
from suite.studies.study import entry_for
from suite.tracking.entry_writer import EntryWriter
from suite.tracking.records import Trial
from suite.tracking.store import Store

TRIALS = 30
LARGE_STORE = 20_000


def ours(entry: Entry, known: Trial, store: Store, name: str) -> float:
    """Asking, telling, the journal and MLflow, for trials whose result is known."""
    journal = Journal(store.folder / f"{name}.journal", ["final"])
    writer = EntryWriter(store, replace(entry, name=name))
    writer.start()

    def work() -> None:
        trials = Search("final", entry.space, journal, lambda *_: known.outcome, 0).run(TRIALS)
        writer.add_trials([[trial] for trial in trials])

    return timed(work)[0] / TRIALS


def theirs(known: Trial, folder: Path) -> float:
    trial = {"search": "final", "params": {}, "logged": known.pipeline.flat(), "metrics": known.outcome.metrics}
    study = optuna.create_study(storage=f"sqlite:///{folder}/optuna.db")
    with patch.dict(os.environ):  # MLflow puts its address there, where our store would heed it
        mlflow.set_tracking_uri(f"sqlite:///{folder}/theirs.db")
        with mlflow.start_run():
            fold_scores = known.outcome.fold_scores
            return timed(lambda: [plain_script.log(study, trial, fold_scores) for _ in range(TRIALS)])[0] / TRIALS


def inflate(database: Path) -> None:
    """Copy the trials' rows until there are LARGE_STORE of them. A copy's id holds a z, which no real id does."""
    with closing(sqlite3.connect(database)) as link, link:
        link.execute("CREATE TEMP TABLE own AS SELECT run_uuid FROM tags WHERE key = 'suite.kind' AND value = 'trial'")
        for copy in range(LARGE_STORE // link.execute("SELECT count(*) FROM own").fetchone()[0]):
            for table in ("runs", "tags", "params", "metrics", "latest_metrics"):
                names = [f'"{row[1]}"' for row in link.execute(f"PRAGMA table_info({table})")]
                values = ", ".join(names).replace('"run_uuid"', f"substr(run_uuid, 1, 27) || 'z{copy:04x}'")
                link.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE run_uuid IN own")


def main(folder: Path) -> None:
    store = Store(folder / "store")
    suite.run("sim-coupling", space="quick", store=store.folder)
    entry = entry_for(load_dataset("sim-coupling"), load_space("quick"), 0)
    entry.open(store.study_folder(entry.key))
    known = entry.finished_trials[0]
    for name in ("new", "large"):
        if name == "large":
            inflate(store.database)
        with closing(sqlite3.connect(store.database)) as link:
            count = link.execute("SELECT count(*) FROM runs").fetchone()[0]
        os.sync()
        board = command("-m", "suite", "leaderboard", "--store", store.folder)
        turns = [(ours(entry, known, store, f"{name}{turn}"), theirs(known, folder)) for turn in range(5)]
        own, script = np.median(turns, axis=0)  # the disk's speed wanders
        print(f"{count} runs: leaderboard {board:.1f} s; a trial {own * 1000:.0f} ms", end=" ")
        print(f"against the script's {script * 1000:.0f} ms ({own / script:.2f})")
    print(f"--help: {command('-m', 'suite', '--help'):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
