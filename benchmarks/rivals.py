"""The default search against random search and FLAML, on the same outer folds of ieee-adhd and in the same time.

python benchmarks/rivals.py
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from flaml import AutoML
from joblib import Parallel, delayed
from measure import timed
from sklearn.model_selection import StratifiedGroupKFold

from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.evaluation.folds import outer_folds
from suite.evaluation.metrics import metrics
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step
from suite.spaces.space import Space, load_space
from suite.studies import search as searcher
from suite.studies.entry import FINAL
from suite.studies.executor import Executor
from suite.studies.study import entry_for
from suite.workers.pools import all_cores

SPACE = load_space("default")
ALL_FEATURES = Pipeline(
    preprocess=SPACE.trees[0]["preprocess"].sample(None, ""),
    features=tuple(Step.of("feature", use.name, **use.params) for use in SPACE.trees[0]["features"].uses()),
    pooling=SPACE.trees[0]["pooling"].sample(None, ""),
    scale=(Step.of("scaler", "standard"),),
    classifier=(Step.of("classifier", "chance"),),
)


def search(dataset: Dataset, space: Space, seed: int, seconds: float | None = None) -> np.ndarray:
    """The five outer searches. The sixth adds nothing to the score, and FLAML has none."""
    entry = entry_for(dataset, space, seed, 10**6 if seconds else None)
    with tempfile.TemporaryDirectory() as folder, Executor() as executor:
        entry.open(Path(folder))
        scores, deadline = np.empty(len(dataset.people)), seconds and time.time() + seconds
        folds = [name for name in entry.splits if name != FINAL]
        done = Parallel(5, backend="threading")(delayed(entry._fold)(executor, deadline, name) for name in folds)
        for name, (_, found, _) in zip(folds, done, strict=True):
            scores[entry.splits[name][1]] = found
    return scores


def flaml_fold(source: Source, labels: np.ndarray, train: np.ndarray, test: np.ndarray, seed: int, seconds: float):
    """It gets every feature of the space side by side. Making them does not count against its time."""
    front = Model.fit(ALL_FEATURES, source, train, labels[train], seed).steps
    known, new = front.rows(source, train), front.rows(source, test)
    automl = AutoML(metric="roc_auc", time_budget=seconds, seed=seed, n_jobs=1, verbose=0, eval_method="cv")
    folds = StratifiedGroupKFold(5, shuffle=True, random_state=seed)
    automl.fit(known.values, labels[known.owners], task="classification", groups=known.owners, split_type=folds)
    return pd.Series(automl.predict_proba(new.values)[:, 1]).groupby(new.owners).mean()


def main() -> None:
    dataset, rows = load_dataset("ieee-adhd"), []
    with Executor() as executor:
        executor.prepare(dataset, ALL_FEATURES.preprocess, ALL_FEATURES.features)
    source, labels = Source(dataset.people, executor.cache), dataset.labels

    def flaml(seed: int, seconds: float) -> np.ndarray:
        each = seconds * min(all_cores(), 5) / 5
        tasks = (delayed(flaml_fold)(source, labels, *split, seed, each) for split in outer_folds(labels, seed))
        return pd.concat(Parallel(all_cores())(tasks)).sort_index().to_numpy()

    for seed in range(3):
        found = {"ours": timed(search, dataset, SPACE, seed)}
        seconds = found["ours"][0]
        with patch.object(searcher, "RANDOM_TRIALS", 10**9):  # so neither TPE nor pruning ever starts
            found["random"] = timed(search, dataset, replace(SPACE, first_trials=()), seed, seconds)
        found["FLAML"] = timed(flaml, seed, seconds)
        for name, (took, scores) in found.items():
            rows.append({"method": name, "seed": seed, "seconds": took, **metrics(labels, scores)})
    table = pd.DataFrame(rows)[["method", "seed", "seconds", "balanced_accuracy", "roc_auc"]]
    print(table.round(3).to_string(), table.groupby("method").mean().round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
