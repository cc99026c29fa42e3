"""The computing behind an audit: one pipeline, scored in honest and in leaking ways."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from suite.analyses.features import extracted
from suite.common.files import derive_seed
from suite.common.progress import progress
from suite.datasets.dataset import Dataset
from suite.evaluation.folds import outer_folds
from suite.evaluation.metrics import metrics
from suite.evaluation.paired import holm
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step
from suite.selectors.fitting import Split
from suite.spaces.paper import Protocol
from suite.spaces.space import fixed_space
from suite.studies.entry import Entry
from suite.studies.executor import Executor
from suite.studies.recipes import AsPublished
from suite.studies.validation import hold_out

EPOCH_SHUFFLES = 3
SHUFFLES_PER_TASK = 5

Scored = tuple[np.ndarray, np.ndarray, np.ndarray]  # labels, scores, and whose they are


@dataclass(eq=False)
class Refit(Entry):
    """A study's outer folds again, each with the pipelines that its own search chose."""

    chosen: dict[str, list[Pipeline]] = field(default_factory=dict)

    def _fixed(self, fold: str) -> list[Pipeline]:
        return self.chosen[fold]


def controlled(pipeline: Pipeline) -> Pipeline:
    nuisance, control = Step.of("feature", "nuisance"), Step.of("scaler", "without_nuisance")
    if control in pipeline.scale:
        return pipeline
    features = (*(step for step in pipeline.features if step != nuisance), nuisance)
    return replace(pipeline, features=features, scale=(control, *pipeline.scale))


def _scored(entry: Entry, executor: Executor) -> Scored:
    result = entry.compute(executor)
    return entry.dataset.labels[result.people], result.scores, result.people


def by_person(dataset: Dataset, pipeline: Pipeline, seed: int, executor: Executor) -> Scored:
    return _scored(Entry("audit", dataset, fixed_space("audit", [pipeline]), seed, keeps_model=False), executor)


def by_epoch(dataset: Dataset, pipeline: Pipeline, seed: int, executor: Executor) -> Scored:
    """A pipeline that cuts no epochs is given some of 4 s."""
    if all(step.name != "epochs" for step in pipeline.preprocess):
        pipeline = replace(pipeline, preprocess=(*pipeline.preprocess, Step.of("preprocessor", "epochs")))
    return _scored(AsPublished("audit", dataset, fixed_space("audit", [pipeline]), seed, split=Protocol()), executor)


def search_controlled(
    dataset: Dataset, folds: dict[str, list[dict[str, Any]]], seed: int, executor: Executor
) -> Scored:
    """`folds` is a study's folds.json."""
    chosen = {name: [controlled(Pipeline.from_data(m["steps"])) for m in members] for name, members in folds.items()}
    space = fixed_space("audit", chosen["fold 1"], calibrate=True)
    return _scored(Refit("audit", dataset, space, seed, keeps_model=False, chosen=chosen), executor)


def shuffled(dataset: Dataset, seed: int, number: int) -> Dataset:
    rng = np.random.default_rng(derive_seed(seed, "shuffle", number))
    return replace(dataset, labels=rng.permutation(dataset.labels))


def _null(
    source: Source, pipeline: Pipeline, folds: Sequence[Split], labellings: np.ndarray, seed: int
) -> list[dict[str, float]]:
    found = []
    for labels in labellings:
        scores = np.empty(len(labels))
        for train, test in folds:
            scores[test] = hold_out(source, pipeline, train, labels[train], test, seed)[0]
        found.append(metrics(labels, scores))
    return found


def permutations(dataset: Dataset, pipeline: Pipeline, seed: int, count: int, executor: Executor) -> pd.DataFrame:
    """The held-out metrics under each of `count` shuffles of the diagnoses between people.

    They are shuffled within each fold, so the folds stay stratified, and share what is fitted without labels.
    """
    folds, rng = outer_folds(dataset.labels, seed), np.random.default_rng(derive_seed(seed, "permutations"))
    labellings = np.tile(dataset.labels, (count, 1))
    for _, test in folds:
        labellings[:, test] = rng.permuted(labellings[:, test], axis=1)
    tasks = [
        executor.submit(dataset, _null, pipeline, folds, labellings[first : first + SHUFFLES_PER_TASK], seed)
        for first in range(0, count, SHUFFLES_PER_TASK)
    ]
    rows: list[dict[str, float]] = []
    with progress("Shuffles") as update:
        for task in tasks:
            update(len(rows), count)
            rows += pickle.loads(task.result())
    return pd.DataFrame(rows)


def nuisance_variables(dataset: Dataset, executor: Executor) -> pd.DataFrame:
    """How well each variable alone ranks the groups, with Mann and Whitney's p."""
    table, rows = extracted(dataset, (), (Step.of("feature", "nuisance"),), executor), []
    for column, values in zip(table.columns, table.values.T, strict=True):
        positive, negative = (values[(dataset.labels == label) & ~np.isnan(values)] for label in (1, 0))
        if len(positive) and len(negative) and np.nanmax(values) > np.nanmin(values):
            u, p = mannwhitneyu(positive, negative)
            rows.append([column.statistic, u / len(positive) / len(negative), p])
    found = pd.DataFrame(rows, columns=["variable", "roc_auc", "p"]).sort_values("p", ignore_index=True)
    return found.assign(p_holm=holm(found.p.to_numpy(float)))
