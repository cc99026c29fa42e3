"""The default study's held-out scores over five seeds, beside its first trial, the baselines and shuffled diagnoses.

python benchmarks/accuracy.py
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from cohorts import CUTS, REAL, SIMULATED, computed, cut_down

from suite.analyses.audit_scores import search_controlled, shuffled
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import metrics
from suite.spaces.space import load_space
from suite.studies.executor import Executor
from suite.studies.study import baseline, entry_for

SPACE = load_space("default")
SEEDS = range(5)


def scores(
    dataset: Dataset, seed: int, executor: Executor, whole: bool
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """What was scored, its labels and its scores."""
    result = computed(entry_for(dataset, SPACE, seed), executor)
    yield "default", dataset.labels, result.scores
    yield "first trial", dataset.labels, computed(entry_for(dataset, SPACE, seed, 1), executor).scores
    for name in ("band_power", "riemann"):
        yield name, dataset.labels, baseline(name, dataset, seed).compute(executor).scores
    null = shuffled(dataset, seed, 0)
    if whole:
        yield "shuffled", null.labels, computed(entry_for(null, SPACE, seed), executor).scores
    if whole and dataset.name in REAL:
        yield "nuisance", dataset.labels, baseline("nuisance", dataset, seed).compute(executor).scores
        yield "controlled", *search_controlled(dataset, result.accounts, seed, executor)[:2]


def main() -> None:
    tasks = [(name, "") for name in (*REAL, "eegmat", *SIMULATED)] + [(name, cut) for cut in CUTS for name in REAL]
    rows = []
    with Executor() as executor:
        for name, cut in tasks:
            whole = load_dataset(name)
            for seed in SEEDS:
                dataset = replace(cut_down(whole, cut, seed), name=f"{name}, {cut}") if cut else whole
                for what, labels, found in scores(dataset, seed, executor, not cut):
                    rows.append({"cohort": cut or name, "task": dataset.name, "what": what, **metrics(labels, found)})
    table = pd.DataFrame(rows)
    table = pd.concat([table, table[table.cohort.isin(REAL)].assign(cohort="mean of three", task="mean of three")])
    for by in ("task", "cohort"):
        means = table.groupby([by, "what"], sort=False)[["balanced_accuracy", "roc_auc"]].mean()
        print(means.apply(lambda row: "{:.3f} / {:.3f}".format(*row), axis=1).unstack(sort=False).to_string(na_rep=""))


if __name__ == "__main__":
    main()
