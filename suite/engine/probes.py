"""What a worker measures of a cohort without fitting a model."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from suite.evaluation.batches import likeness
from suite.evaluation.confounds import variable_tests
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step


def means_of(source: Source, feature: Step) -> pd.DataFrame:
    """Return each person's mean of each column of a feature of the unprocessed recordings."""
    table = source.table((), feature, () if feature.component.raw else (Step.of("pooling", "summarize"),))
    names = [column.statistic if feature.component.raw else column.feature for column in table.columns]
    return pd.DataFrame(table.values, columns=names)


def variables_against_labels(source: Source, feature: Step, labels: np.ndarray) -> pd.DataFrame:
    """Test each column of a feature, such as the nuisance variables, against the labels."""
    values = means_of(source, feature)
    return variable_tests(list(values), values.to_numpy(), labels)


def people_alike(source: Source, pipeline: Pipeline) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the people who have epochs, and how alike each two are in a pipeline's features, unless it has images."""
    features = [step for step in pipeline.features if not step.component.raw]
    if not features or source.has_images(pipeline.preprocess, features[0]):
        return None
    pooling = pipeline.pooling if pipeline.pooling[0].name == "summarize" else (Step.of("pooling", "summarize"),)
    tables = [source.table(pipeline.preprocess, feature, pooling) for feature in features]
    return tables[0].owners, likeness([table.values for table in tables])


def extraction_seconds(source: Source, pipeline: Pipeline) -> float:
    """Return the CPU time that extracting the first recording's features takes with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        extract(source.people[0].recordings[0], pipeline.preprocess, pipeline.extracted, Cache(Path(folder)))
        return time.process_time() - started


def epoch_owners(source: Source, pipeline: Pipeline) -> np.ndarray:
    """Return the person of each epoch that a pipeline's preprocessing leaves."""
    of_epochs = [feature for feature in pipeline.features if not feature.component.raw]
    feature = of_epochs[0] if of_epochs else Step.of("feature", "std")
    return source.table(pipeline.preprocess, feature).owners
