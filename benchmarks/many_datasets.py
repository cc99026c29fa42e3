"""How long `leaderboard` takes on a store of 150 small datasets, each with a search and four baselines.

python benchmarks/many_datasets.py [STORE]

One study is run. The other datasets get copies of its runs, with scores and recordings of their own. A store that
is given is kept, so that another commit can be timed on it.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import command

import suite
from suite.datasets.builtin.simulation import simulate
from suite.datasets.dataset import Dataset
from suite.datasets.overlap import summary_of
from suite.evaluation.targets import with_intervals
from suite.tracking.entries import read_runs
from suite.tracking.names import Artifact, Tag
from suite.tracking.reader import download
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.writer import Record, RunWriter

DATASETS = 150
SPACE = "{features: {one_of: [band_power, katz_fd]}, pooling: summarize, classifier: lda}"


def cohort(number: int) -> Dataset:
    return simulate(f"cohort-{number:03}", sizes=(12, 12), channels=("F3", "F4", "C3", "O1"), seconds=8, seed=number)


def copy_run(run: StoredRun, files: Path, dataset: Dataset, rng: np.random.Generator) -> None:
    """Store a run again as one of `dataset`. `files` is a folder with its artifacts."""
    labels = run.predictions.labels
    scores = run.predictions.scores
    if run.signatures:
        signatures = summary_of(dataset) | {"marks": dataset.recording_marks}
        (files / Artifact.SIGNATURES).write_text(json.dumps(signatures))
    else:
        scores = np.clip(scores + rng.normal(0, 0.2, scores.shape), 0, 1)
    predictions = json.loads((files / Artifact.PREDICTIONS).read_text())
    (files / Artifact.PREDICTIONS).write_text(json.dumps(predictions | {"repeats": scores.tolist()}))
    metrics = {f"test_{name}": value for name, value in with_intervals(labels, scores).items()}
    stored = run.mlflow_run.data
    tags = stored.tags | {Tag.DATA: dataset.fingerprint}
    writer = RunWriter(run.store, dataset.name, Record(run.entry, run.run_id, tags, stored.params))
    writer.start()
    writer.finish(metrics, {}, files)


def fill(store: Path, folder: Path) -> None:
    space = folder / "small.yaml"
    space.write_text(SPACE)
    suite.run(cohort(0), space=space, trials=1, store=store)
    files = {}
    for run in read_runs(Store(store)):
        (folder / run.run_id).mkdir()
        files[run] = download(run.store, run.run_id, "", folder / run.run_id)
        shutil.rmtree(files[run] / Artifact.MODEL, ignore_errors=True)
    rng = np.random.default_rng(0)
    for dataset in map(cohort, range(1, DATASETS)):
        for run, own in files.items():
            copy_run(run, own, dataset, rng)


def main(store: Path, folder: Path) -> None:
    if not store.exists():
        fill(store, folder)
    for flags in ([], ["--json"]):
        seconds = command("-m", "suite", "leaderboard", "--store", store, *flags)
        print(f"{' '.join(['leaderboard', *flags])} on {DATASETS} datasets: {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else f"{temporary}/store"), Path(temporary))
