"""The scores behind an audit: one pipeline, scored in honest ways and in ways that leak."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from suite.common.files import derive_seed
from suite.datasets.dataset import Dataset
from suite.engine.choosers import Given
from suite.engine.evaluate import evaluate
from suite.engine.folds import Fold
from suite.engine.runner import Runner
from suite.engine.threads import in_turn
from suite.evaluation.targets import metrics
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline, Step
from suite.spaces.paper import Protocol
from suite.studies.published import by_protocol
from suite.tracking.records import Result
from suite.workers.process import TaskFailed

EPOCH_SHUFFLES = 3
EPOCHS_A_RECORDING = 20  # There is a limit because a kernel's cost grows with the cube of its rows.
SHUFFLES_PER_CHECKPOINT = 10


def controlled(pipeline: Pipeline) -> Pipeline:
    """Return the pipeline with a first scaler that removes from each feature what the nuisance variables predict."""
    nuisance = Step.of("feature", "nuisance", version=3)
    control = Step.of("scaler", "without_nuisance")
    if control in pipeline.scale:
        return pipeline
    features = (*(step for step in pipeline.features if step.name != nuisance.name), nuisance)
    return replace(pipeline, features=features, scale=(control, *pipeline.scale))


def by_person(runner: Runner, folds: Sequence[Fold], pipeline: Pipeline) -> np.ndarray:
    """Return a pipeline's scores of held-out people, with a row for each repeat."""
    return evaluate(runner, folds, Given(Blend.of([pipeline]))).scores


def by_epoch(runner: Runner, pipeline: Pipeline) -> Result:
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
    if not runner.dataset.is_table and all(step.name != "epochs" for step in pipeline.preprocess):
        pipeline = replace(pipeline, preprocess=(*pipeline.preprocess, Step.of("preprocessor", "epochs")))
    return by_protocol(runner, pipeline, Protocol())


def shuffled(dataset: Dataset, seed: int, number: int) -> Dataset:
    """Return the dataset with its labels shuffled between people. Each `number` gives another shuffle."""
    rng = np.random.default_rng(derive_seed(seed, "shuffle", number))
    return replace(dataset, labels=rng.permutation(dataset.labels))


def shuffled_by_epoch(runner: Runner, pipeline: Pipeline) -> pd.DataFrame:
    """Return the metrics of a split by epoch, for each of a few shuffles of the labels between people."""
    rows = []
    for number in range(EPOCH_SHUFFLES):
        cohort = shuffled(runner.dataset, runner.seed, number)
        result = by_epoch(replace(runner, dataset=cohort), pipeline)
        rows.append(metrics(cohort.labels[result.people], result.scores))
    return pd.DataFrame(rows)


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


def _labellings(dataset: Dataset, folds: Sequence[Fold], seed: int, count: int) -> np.ndarray:
    """Return `count` rows of labels that are shuffled within each fold.

    The folds therefore stay stratified, and all shuffles share the steps that are fitted without labels.
    """
    rng = np.random.default_rng(derive_seed(seed, "permutations"))
    families = dataset.families
    labellings = np.tile(dataset.labels, (count, 1))
    for test in (fold.test for fold in folds):
        if families is None:
            labellings[:, test] = rng.permuted(labellings[:, test], axis=1)
        else:
            labellings[:, test] = [_by_family(dataset.labels[test], families[test], rng) for _ in range(count)]
    return labellings


def shuffled_by_person(runner: Runner, folds: Sequence[Fold], pipeline: Pipeline, count: int) -> pd.DataFrame:
    """Return the held-out metrics for each of `count` shuffles of the labels. `folds` are those of one repeat."""

    def measured(labellings: np.ndarray) -> list[dict[str, float]]:
        relabelled = [
            fold.trained_on(fold.train, labels[fold.train], repeat)
            for repeat, labels in enumerate(labellings)
            for fold in folds
        ]
        return list(map(metrics, labellings, by_person(runner, relabelled, pipeline)))

    every = _labellings(runner.dataset, folds, runner.seed, count)
    parts = np.split(every, range(SHUFFLES_PER_CHECKPOINT, count, SHUFFLES_PER_CHECKPOINT))
    rows = []
    for result in in_turn("Shuffles", measured, parts, runner.workers):
        if isinstance(result, TaskFailed):
            raise result
        rows += result
    return pd.DataFrame(rows)
