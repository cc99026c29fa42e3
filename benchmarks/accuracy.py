"""Held-out scores of the default study, beside the fixed mixture and the baselines.

python benchmarks/accuracy.py [real] [planted] [shuffled] [cut] [controlled]        by default, all of them
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd
from cohorts import CUTS, REAL, computed, cut_down
from planted import EFFECTS, planted, suited

from suite.analyses.audit.scores import controlled, shuffled
from suite.analyses.pipelines import Winners
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.datasets.person import Order
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.folds import FINAL, Splitter
from suite.engine.runner import Runner
from suite.evaluation.targets import metrics
from suite.pipeline.spec import Pipeline
from suite.spaces.loading import load_space
from suite.studies.study import baseline, entry_for
from suite.studies.winner import ranked

SEEDS = range(5)
Rows = Iterator[dict[str, Any]]


def scored(cohort: str, dataset: Dataset, seed: int, executor: Executor, *names: str) -> Rows:
    """Yield a row for each space or baseline."""
    dataset = replace(dataset, order=Order(None))  # The scores in order have a part of their own.
    for name in names:
        if name in ("default", "mixture"):
            entry = entry_for(dataset, load_space(name), seed)
        else:
            entry = entry_for(dataset, suited(cohort), seed) if name == "suited" else baseline(name, dataset, seed)
        row = {"cohort": cohort, "what": name, **metrics(dataset.labels, computed(entry, executor).scores)}
        if entry.journal:
            complete = ranked(entry.journal.of(FINAL))
            row |= {"complete": len(complete), "of TPE": sum(trial.origin == "tpe" for trial in complete)}
        yield row


def on_real(executor: Executor) -> Rows:
    for dataset in map(load_dataset, REAL):
        for seed in SEEDS:
            yield from scored(dataset.name, dataset, seed, executor, "default", "mixture", "riemann", "band_power")


def on_planted(executor: Executor) -> Rows:
    for effect in EFFECTS:
        yield from scored(effect, planted(effect, 0, real=True), 0, executor, "default", "mixture", "suited")


def on_shuffled(executor: Executor) -> Rows:
    for dataset in map(load_dataset, REAL):
        for seed in SEEDS:
            yield from scored(dataset.name, shuffled(dataset, seed, 0), seed, executor, "default")


def on_cut(executor: Executor) -> Rows:
    for cut in CUTS:
        for dataset in map(load_dataset, REAL):
            smaller = replace(cut_down(dataset, cut, 0), name=f"{dataset.name}, {cut}")
            yield from scored(cut, smaller, 0, executor, "default", "mixture")


def on_controlled(executor: Executor) -> Rows:
    for dataset in map(load_dataset, REAL):
        yield from scored(dataset.name, dataset, 0, executor, "nuisance")
        result = computed(entry_for(dataset, load_space("default"), 0), executor)
        yield {"cohort": dataset.name, "what": "default", **metrics(dataset.labels, result.scores)}
        members = {
            fold: [(Pipeline.from_data(one["steps"]), one["weight"]) for one in own]
            for fold, own in result.accounts.items()
        }
        chooser = Winners(members, load_space("default")).chooser(controlled)
        held_out = evaluate(Runner(executor, dataset), Splitter().folds(dataset, 0, shared=True), chooser)
        yield {"cohort": dataset.name, "what": "controlled", **metrics(dataset.labels, held_out.scores)}


PARTS = {"real": on_real, "planted": on_planted, "shuffled": on_shuffled, "cut": on_cut, "controlled": on_controlled}

if __name__ == "__main__":
    with Executor() as workers:
        for part in sys.argv[1:] or PARTS:
            table = pd.DataFrame(PARTS[part](workers))
            groups = pd.concat([table, table.assign(cohort="mean")]).groupby(["cohort", "what"], sort=False)
            means = groups[["balanced_accuracy", "roc_auc"]].mean()
            cells = means.apply(lambda row: "{:.3f} / {:.3f}".format(*row), axis=1)
            counts = table[table.what == "default"].filter(["complete", "of TPE"])
            print(part, cells.unstack(sort=False).to_string(), sep="\n")
            print(
                "Distinct complete pipelines:",
                {name: (own.min(), own.mean()) for name, own in counts.items()},
                flush=True,
            )
