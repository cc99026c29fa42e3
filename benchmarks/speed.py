"""A study on ieee-adhd against plain_script.py on the same trials.

python benchmarks/speed.py
"""

import os
import tempfile
from pathlib import Path

os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_LOGGING_LEVEL": "ERROR"}

import joblib
import plain_script
from measure import command

from suite.datasets.catalog import load_dataset
from suite.evaluation.folds import inner_folds
from suite.spaces.loading import load_space
from suite.studies.entry import Entry
from suite.studies.study import entry_for
from suite.tracking.records import Trial
from suite.tracking.store import Store

SPACE = """
trials: 30
in_order: false
preprocess: [{bandpass: {low: 1, high: {one_of: [30, 40]}}}, {epochs: {seconds: 4}}]
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
pooling: {one_of: [average_scores, summarize]}
select: {optional: {anova: {k: {between: [5, 100], log: true}}}}
classifier: {one_of: [svm, logistic_regression]}
"""


def for_the_script(entry: Entry, trial: Trial) -> dict:
    steps = trial.pipeline
    people = next(fold.train for fold in (*entry.folds, entry.everybody) if fold.name == trial.search)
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
