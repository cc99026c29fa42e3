"""The default study's held-out scores: by seed, with four times the trials, controlled, shuffled, and elsewhere.

python benchmarks/accuracy.py
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from suite.analyses.audit_scores import search_controlled, shuffled
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import metrics
from suite.spaces.space import load_space
from suite.studies.entry import Result
from suite.studies.executor import Executor
from suite.studies.study import baseline, entry_for

SPACE = load_space("default")
rows: list[dict[str, object]] = []


def study(dataset: Dataset, seed: int, executor: Executor, trials: int | None = None) -> Result:
    """What `run` computes, without MLflow."""
    entry = entry_for(dataset, SPACE, seed, trials)
    with tempfile.TemporaryDirectory() as folder:
        entry.open(Path(folder))
        return entry.compute(executor)


def note(what: str, dataset: Dataset, seed: int, result: Result) -> None:
    found = metrics(dataset.labels, result.scores)
    rows.append({"what": f"{dataset.name}, {what}", **found})
    print(f"{rows[-1]['what']}, seed {seed}: {found['balanced_accuracy']:.3f} {found['roc_auc']:.3f}", flush=True)


def main() -> None:
    real = load_dataset("ieee-adhd")
    for seed in range(5):
        with Executor() as executor:
            note("default", real, seed, result := study(real, seed, executor))
            controlled = search_controlled(real, result.accounts, seed, executor)[1]
            note("nuisance controlled", real, seed, replace(result, scores=controlled))
            note("nuisance alone", real, seed, baseline("nuisance", real, seed).compute(executor))
            note("four times the trials", real, seed, study(real, seed, executor, 4 * SPACE.settings.trials))
            note("shuffled", null := shuffled(real, seed, 0), seed, study(null, seed, executor))
    for dataset in map(load_dataset, ("eegmat", "sim-theta", "sim-coupling", "sim-slope")):
        for seed in range(2):
            with Executor() as executor:
                note("default", dataset, seed, study(dataset, seed, executor))
                note("band_power", dataset, seed, baseline("band_power", dataset, seed).compute(executor))
    table = pd.DataFrame(rows).groupby("what", sort=False)[["balanced_accuracy", "roc_auc"]]
    print(table.agg(["mean", "min", "max"]).round(3).to_string())


if __name__ == "__main__":
    main()
