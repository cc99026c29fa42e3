"""The scores behind an audit: one pipeline, scored in honest ways and in ways that leak."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from suite.common.files import derive_seed
from suite.common.progress import progress
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.engine.fits import hold_out
from suite.evaluation.folds import OUTER_FOLDS, Split, outer_folds
from suite.evaluation.targets import Target, metrics
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step
from suite.spaces.loading import fixed_space
from suite.spaces.paper import Protocol
from suite.studies.entry import Entry
from suite.studies.published import AsPublished

EPOCH_SHUFFLES = 3
EPOCHS_A_RECORDING = 20  # There is a limit because a kernel's cost grows with the cube of its rows.
SHUFFLES_PER_TASK = 5

Scored = tuple[np.ndarray, np.ndarray, np.ndarray]  # labels, scores, and the person of each


@dataclass(eq=False)
class Refit(Entry):
    """An entry that repeats a study's outer folds, each with the pipelines that its own search chose."""

    chosen: dict[str, list[Pipeline]] = field(default_factory=dict)

    def _fixed(self, fold: str) -> list[Pipeline]:
        return self.chosen[fold]


def controlled(pipeline: Pipeline) -> Pipeline:
    """Return the pipeline with a first scaler that removes from each feature what the nuisance variables predict."""
    nuisance, control = Step.of("feature", "nuisance", version=3), Step.of("scaler", "without_nuisance")
    if control in pipeline.scale:
        return pipeline
    features = (*(step for step in pipeline.features if step.name != nuisance.name), nuisance)
    return replace(pipeline, features=features, scale=(control, *pipeline.scale))


def _scored(entry: Entry, executor: Executor) -> Scored:
    result = entry.compute(executor)
    return entry.dataset.labels[result.people], result.scores, result.people


def by_person(dataset: Dataset, pipeline: Pipeline, seed: int, executor: Executor) -> Scored:
    """Score a pipeline on held-out people."""
    return _scored(Entry("audit", dataset, fixed_space("audit", [pipeline]), seed, keeps_model=False), executor)


def by_epoch(dataset: Dataset, pipeline: Pipeline, seed: int, executor: Executor) -> Scored:
    """Score a pipeline with folds that split the epochs, so that each person is on both sides.

    A pipeline that cuts no epochs is given epochs of 4 s. A pipeline that joins its epochs is given a limited number
    of those in place of its own.
    """
    if any(step.name == "join_epochs" for step in pipeline.preprocess):
        few_epochs = Step.of("preprocessor", "epochs", shortest=1.0, limit=EPOCHS_A_RECORDING)
        unjoined = [
            few_epochs if step.name == "epochs" else step for step in pipeline.preprocess if step.name != "join_epochs"
        ]
        pipeline = replace(pipeline, preprocess=tuple(unjoined))
    if all(step.name != "epochs" for step in pipeline.preprocess):
        pipeline = replace(pipeline, preprocess=(*pipeline.preprocess, Step.of("preprocessor", "epochs")))
    return _scored(AsPublished("audit", dataset, fixed_space("audit", [pipeline]), seed, split=Protocol()), executor)


def search_controlled(
    dataset: Dataset, folds: dict[str, list[dict[str, Any]]], seed: int, executor: Executor
) -> Scored:
    """Score each outer fold's winner again with nuisance controlled. `folds` is the study's folds.json."""
    chosen = {
        name: [controlled(Pipeline.from_data(member["steps"])) for member in members] for name, members in folds.items()
    }
    combine = "families" if "weight" in folds["fold 1"][0] else "best"
    space, repeats = fixed_space("audit", chosen["fold 1"], calibrate=True, combine=combine), len(folds) // OUTER_FOLDS
    return _scored(Refit("audit", dataset, space, seed, keeps_model=False, repeats=repeats, chosen=chosen), executor)


def shuffled(dataset: Dataset, seed: int, number: int) -> Dataset:
    """Return the dataset with its labels shuffled between people. Each `number` gives another shuffle."""
    rng = np.random.default_rng(derive_seed(seed, "shuffle", number))
    return replace(dataset, labels=rng.permutation(dataset.labels))


def _null(
    source: Source, pipeline: Pipeline, folds: Sequence[Split], labellings: np.ndarray, seed: int
) -> list[dict[str, float]]:
    """Return a pipeline's held-out metrics for each row of shuffled labels. This runs in a worker."""
    rows = []
    for labels in labellings:
        scores = np.empty((len(labels), *Target.of(labels).shape))
        for train, test in folds:
            scores[test] = hold_out(source, pipeline, train, labels[train], test, seed)[0]
        rows.append(metrics(labels, scores))
    return rows


def _by_family(labels: np.ndarray, families: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shuffle labels by family: families of one size exchange their labels, and then shuffle them within."""
    by_size: dict[int, list[np.ndarray]] = {}
    for family in np.unique(families):
        members = np.flatnonzero(families == family)
        by_size.setdefault(len(members), []).append(members)
    dealt = labels.copy()
    for same_size in map(np.array, by_size.values()):
        dealt[same_size] = rng.permuted(labels[rng.permutation(same_size)], axis=1)
    return dealt


def permutations(dataset: Dataset, pipeline: Pipeline, seed: int, count: int, executor: Executor) -> pd.DataFrame:
    """Return the held-out metrics for each of `count` shuffles of the labels between people.

    Labels are shuffled within each fold. The folds therefore stay stratified, and all shuffles share the steps that
    are fitted without labels.
    """
    folds = outer_folds(dataset.labels, seed, dataset.families)
    rng = np.random.default_rng(derive_seed(seed, "permutations"))
    labellings = np.tile(dataset.labels, (count, 1))
    for _, test in folds:
        if dataset.families is None:
            labellings[:, test] = rng.permuted(labellings[:, test], axis=1)
        else:
            labellings[:, test] = [_by_family(dataset.labels[test], dataset.families[test], rng) for _ in range(count)]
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
