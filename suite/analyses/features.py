"""A cohort's features as one table."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from suite.common.errors import UserError
from suite.common.places import Place
from suite.common.progress import progress
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.features.table import Table, side_by_side
from suite.pipeline.extraction import extract
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step, Steps
from suite.spaces.loading import load_fixed
from suite.studies.execution.executor import Executor
from suite.workers.pools import LocalPool

log = logging.getLogger("suite")


def extracted(dataset: Dataset, preprocess: Steps, features: Steps, executor: Executor) -> Table:
    """A row for each epoch. The workers fill the cache, and this process reads it."""
    for feature in features:
        if feature.component.fitted:
            raise UserError(f"{feature.name} is fitted inside each fold, so it has no one table. Try log_covariance.")
    if executor.pool.size == 1 and isinstance(executor.pool, LocalPool):  # one worker would only add its start-up
        recordings = [recording for person in dataset.people for recording in person.recordings]
        steps: list[Any] = [
            partial(extract, recording, preprocess, features, executor.cache) for recording in recordings
        ]
    else:
        steps = [task.result for task in executor.extraction(dataset, [(preprocess, features)])]
    with progress("Features") as update, threadpool_limits(1):
        for done, step in enumerate(steps):
            update(done, len(steps))
            step()
    source = Source(dataset.people, executor.cache)
    table = side_by_side([source.table(preprocess, feature) for feature in features])
    if absent := [person.id for number, person in enumerate(dataset.people) if number not in table.owners]:
        log.warning("Left without epochs, and so not in the table: %s", ", ".join(absent))
    return table


def feature_table(
    dataset: str | Path,
    features: str | Sequence[str] = (),
    *,
    epoch_seconds: float | None = None,
    pipeline: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """A row for each epoch: person, label, epoch and the features.

    pipeline: a fixed pipeline, for its preprocessing, and for its features if none are named.
        Without one, nothing is preprocessed.
    epoch_seconds: cuts epochs. With neither this nor a pipeline's epochs, a recording is one row.
    """
    given = load_fixed(pipeline).members()[0] if pipeline else Pipeline()
    named = dict.fromkeys([features] if isinstance(features, str) else features)
    steps, preprocess = tuple(Step.of("feature", name) for name in named) or given.features, given.preprocess
    if not steps:
        raise UserError("Name a feature with --feature, or give a --pipeline. 'eeg-suite components' lists them.")
    if epoch_seconds is not None:
        if not epoch_seconds > 0:
            raise UserError(f"--epoch-seconds is {epoch_seconds:g}. Give a positive number.")
        if any(step.name == "epochs" for step in preprocess):
            raise UserError(f"{pipeline} cuts its own epochs. Leave out --epoch-seconds, or change them there.")
        preprocess += (Step.of("preprocessor", "epochs", seconds=epoch_seconds),)
    cohort = load_dataset(dataset, data, cache)
    with Executor(jobs, cache, scheduler) as executor:
        table = extracted(cohort, preprocess, steps, executor)
    frame = pd.DataFrame(np.asarray(table.values), columns=table.names, copy=False)
    frame.insert(0, "epoch", np.arange(len(frame)) - np.searchsorted(table.owners, table.owners))
    labels = cohort.labels if cohort.target else np.array(cohort.classes)[cohort.labels]
    frame.insert(0, "label", labels[table.owners])
    frame.insert(0, "person", np.array([person.id for person in cohort.people])[table.owners])
    return frame
