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
from suite.engine.executor import Executor
from suite.features import given
from suite.features.table import Table, side_by_side
from suite.pipeline.extraction import extract
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step, Steps
from suite.spaces.loading import load_fixed
from suite.workers.pools import LocalPool

log = logging.getLogger("suite")


def extracted(dataset: Dataset, preprocess: Steps, features: Steps, executor: Executor) -> Table:
    """Compute the features of every recording, and return them with a row for each epoch.

    The workers fill the cache, and this process reads the table from it.
    """
    for feature in features:
        if feature.component.fitted:
            raise UserError(f"{feature.name} is fitted inside each fold, so it has no one table. Try log_covariance.")
    if executor.pool.size == 1 and isinstance(executor.pool, LocalPool):  # One worker would only add its start-up.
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


def _steps(features: Sequence[str], epoch_seconds: float | None, pipeline: str | Path | None) -> tuple[Steps, Steps]:
    """Return the preprocessing and the features that the arguments of `feature_table` ask for."""
    fixed = load_fixed(pipeline).members()[0] if pipeline else Pipeline()
    preprocess, steps = fixed.preprocess, tuple(Step.of("feature", name) for name in features) or fixed.features
    if not steps:
        raise UserError("Name a feature with --feature, or give a --pipeline. 'eeg-suite components' lists them.")
    if epoch_seconds is not None:
        if not epoch_seconds > 0:
            raise UserError(f"--epoch-seconds is {epoch_seconds:g}. Give a positive number.")
        if any(step.name == "epochs" for step in preprocess):
            raise UserError(f"{pipeline} cuts its own epochs. Leave out --epoch-seconds, or change them there.")
        preprocess += (Step.of("preprocessor", "epochs", seconds=epoch_seconds),)
    return preprocess, steps


def feature_table(
    dataset: str | Path | Dataset,
    features: str | Sequence[str] = (),
    *,
    epoch_seconds: float | None = None,
    pipeline: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Compute a dataset's features, and return them as one table.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    features : str or list of str, optional
        The names of the features, as ``components`` lists them. By default, those of ``pipeline``, or the
        columns of a dataset that is a table of features.
    epoch_seconds : float, optional
        The length of the epochs to cut. If neither this nor the pipeline cuts epochs, each recording is one row.
    pipeline : str or path, optional
        A fixed pipeline, whose preprocessing is applied first. By default, nothing is preprocessed.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each epoch, with the columns ``person``, ``label`` and ``epoch``, and then the features.

    Examples
    --------
    >>> import suite
    >>> table = suite.feature_table("sim-theta", "band_power", epoch_seconds=4)
    >>> list(table.columns[:3])
    ['person', 'label', 'epoch']
    """
    named = list(dict.fromkeys([features] if isinstance(features, str) else features))
    cohort = load_dataset(dataset, data, cache)
    if cohort.is_table:
        if set(named) - {given.NAME} or pipeline or epoch_seconds is not None:
            raise UserError(
                f"{cohort.name} is a table of features, and has no recordings to compute others from. "
                "Leave out --feature, --pipeline and --epoch-seconds to get its columns."
            )
        named = [given.NAME]
    elif given.NAME in named:
        raise UserError(f"{cohort.name} has recordings, and no '{given.NAME}'. 'eeg-suite components' lists features.")
    preprocess, steps = _steps(named, epoch_seconds, pipeline)
    with Executor(jobs, cache, scheduler) as executor:
        table = extracted(cohort, preprocess, steps, executor)
    frame = pd.DataFrame(np.asarray(table.values), columns=table.names, copy=False)
    frame.insert(0, "epoch", np.arange(len(frame)) - np.searchsorted(table.owners, table.owners))
    labels = cohort.labels if cohort.target else np.array(cohort.classes)[cohort.labels]
    frame.insert(0, "label", labels[table.owners])
    frame.insert(0, "person", np.array([person.id for person in cohort.people])[table.owners])
    return frame
