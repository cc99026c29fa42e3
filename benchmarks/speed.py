"""A study on ieee-adhd against plain_script.py on the same trials; one worker against two; and the bookkeeping.

python benchmarks/speed.py
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_LOGGING_LEVEL": "ERROR"}

import joblib
import mlflow
import optuna
import plain_script
from measure import timed

from suite.datasets.catalog import load_dataset
from suite.evaluation.folds import inner_folds
from suite.search.entry import Entry
from suite.search.journal import Journal, Trial
from suite.search.records import entry_record, trial_record
from suite.search.searcher import Searcher
from suite.search.space import load_space
from suite.search.study import entry_for
from suite.tracking.store import Store
from suite.tracking.writer import RunWriter

SPACE = """
trials: 30
preprocess: [{bandpass: {low: 1, high: {one_of: [30, 40]}}}, {epochs: {seconds: 4}}]
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
pooling: {one_of: [average_scores, summarize]}
select: {optional: {anova: {k: {between: [5, 100], log: true}}}}
classifier: {one_of: [svm, logistic_regression]}
"""
LARGE_STORE = 20_000


def command(*words: object) -> float:
    return timed(lambda: subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True))[0]


def for_the_script(entry: Entry, trial: Trial) -> dict:
    steps, people = trial.pipeline, entry.splits[trial.search][0]
    folds = inner_folds(entry.dataset.labels[people], entry.seed)[: len(trial.outcome.fold_scores)]
    params = {"high": steps.preprocess[0].params["high"], "pooling": steps.pooling[0].name}
    params |= {"k": steps.select[0].params["k"] if steps.select else 0, "classifier": steps.classifier[0].name}
    return {
        "search": trial.search,
        "params": params | {"C": steps.classifier[0].params["C"]},
        "folds": [(people[a].tolist(), people[b].tolist()) for a, b in folds],
        "logged": steps.flat(),
        "metrics": trial.outcome.metrics | {"seconds": trial.outcome.seconds},
    }


def our_bookkeeping(entry: Entry, store: Store, folder: Path) -> float:
    """Asking, telling, the journal and MLflow, for trials whose result is known."""
    outcome = next(trial.outcome for trial in entry.finished_trials if trial.outcome.state == "complete")
    journal = Journal(Path(tempfile.mkdtemp(dir=folder)) / "journal", ["final"])
    writer = RunWriter(store, entry.dataset.name, replace(entry_record(entry), key="bookkeeping"))

    def work() -> None:
        for trial in Searcher("final", entry.space, journal, lambda *_: outcome, 0).run(30):
            writer.add_child(trial_record(entry, trial))

    return timed(work)[0] / 30


def their_bookkeeping(trial: dict, folder: Path) -> float:
    mlflow.set_tracking_uri(f"sqlite:///{folder}/mlflow.db")
    study = optuna.create_study(storage=f"sqlite:///{folder}/optuna.db")
    with mlflow.start_run(experiment_id="1"):
        return timed(lambda: [plain_script.log(study, trial, [0.5] * 5) for _ in range(30)])[0] / 30


def inflate(database: Path) -> None:
    """Copy the trials' rows until there are LARGE_STORE of them."""
    with closing(sqlite3.connect(database)) as link, link:
        link.execute("CREATE TEMP TABLE own AS SELECT run_uuid FROM tags WHERE key = 'suite.kind' AND value = 'trial'")
        for copy in range(LARGE_STORE // link.execute("SELECT count(*) FROM own").fetchone()[0]):
            for table in ("runs", "tags", "params", "metrics", "latest_metrics"):
                names = [f'"{row[1]}"' for row in link.execute(f"PRAGMA table_info({table})")]
                values = ", ".join(names).replace('"run_uuid"', f"substr(run_uuid, 1, 28) || '{copy:04x}'")
                link.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE run_uuid IN own")


def main(folder: Path) -> None:
    (space := folder / "six.yaml").write_text(SPACE)
    dataset = load_dataset("ieee-adhd")

    def ours(store: str, cache: str, *flags: object) -> float:
        places = ["--store", folder / store, "--cache", folder / cache]
        return command("-m", "suite", "run", "ieee-adhd", *places, *flags)

    took = {"cold": ours("cold", "cache", "--space", space), "warm": ours("warm", "cache", "--space", space)}
    entry = entry_for(dataset, load_space(space), 0)
    entry.open(Store(folder / "cold").study_folder(entry.key))
    trials = [for_the_script(entry, trial) for trial in entry.finished_trials]
    joblib.dump(([p.recordings[0].read().data[0] for p in dataset.people], dataset.labels, trials), folder / "given")
    for state, seconds in took.items():
        theirs = command(plain_script.__file__, folder / "given", folder / f"their-{state}", folder / "their-cache")
        print(f"{len(trials)} trials, {state}: script {theirs:.0f} s, ours {seconds:.0f} s ({theirs / seconds:.1f}x)")

    inflate(shutil.copytree(folder / "warm", folder / "large") / "mlflow.db")
    theirs = their_bookkeeping(next(t for t in trials if len(t["folds"]) == 5), folder / "their-warm")
    for name in ("warm", "large"):
        board = command("-m", "suite", "leaderboard", "--store", folder / name)
        seconds = our_bookkeeping(entry, Store(folder / name), folder)
        print(f"{name} store: leaderboard {board:.1f} s; bookkeeping {seconds * 1000:.0f} ms a trial", end=" ")
        print(f"against the script's {theirs * 1000:.0f} ms ({seconds / theirs:.2f})")
    print(f"--help: {command('-m', 'suite', '--help'):.2f} s")

    one, two = (ours(f"default-{jobs}", f"cache-{jobs}", "--jobs", jobs) for jobs in (1, 2))
    print(f"The default study, cold: one worker {one:.0f} s, two {two:.0f} s ({one / two:.2f}x)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
