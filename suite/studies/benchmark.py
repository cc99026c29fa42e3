"""A user's own estimator as an entry, beside the baselines."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite import registry
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.recordings.recording import FileRecording
from suite.registry.estimators import component_of
from suite.spaces.loading import parse_space
from suite.spaces.space import Space
from suite.studies.study import Datasets, Options, check_name, study
from suite.tracking.session import own_session

TRIAL_SECONDS = 7200
USUAL_PREPROCESSING = [
    {"resample": {"rate": 128}},
    "notch",
    {"bandpass": {"low": 1, "high": 40}},
    {"epochs": {"seconds": 2}},
]


def _is_cut(dataset: Dataset) -> bool:
    """Say whether every recording was stored as epochs, or as an average of them."""
    recordings = (recording for person in dataset.people for recording in person.recordings)
    return all(isinstance(own, FileRecording) and (own.facts.epochs > 1 or own.facts.is_average) for own in recordings)


def _check_suits(classifier: registry.Component, dataset: Dataset) -> None:
    if dataset.is_table:
        raise UserError(
            f"An estimator is given epochs, and {dataset.name} is a table of features. Register it as a classifier "
            "with suite.register, and name that in a space for suite.run."
        )
    if bool(dataset.target) != bool(classifier.regressor):
        has = f"a number to predict, {dataset.target}" if dataset.target else "groups"
        raise UserError(f"{dataset.name} has {has}. Give a {'regressor' if dataset.target else 'classifier'}.")


@own_session
def benchmark(
    estimator: Any,
    datasets: Datasets,
    *,
    name: str,
    preprocess: Any = None,
    papers: bool = False,
    repeats: int | None = None,
    test: str | Path | Dataset | None = None,
    split: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Score your own scikit-learn estimator on held-out people, beside the baselines, as the entry ``pipeline:NAME``.

    In each fold a fresh copy is fitted on the training people's epochs, and a person's score is the mean over theirs.
    The entry gets a score in order and a stored model, and can be audited and reported like any other. If the
    estimator's parameters or your code behind it change, it is scored again.

    Parameters
    ----------
    estimator : scikit-learn estimator
        A classifier or a regressor of arrays of epochs x channels x samples. They are in microvolts if the unit is
        known. The positive group is 1, and the other 0.
    datasets : str, path or Dataset, or a list of them
        Built-in names, folders, cards or datasets in memory.
    name : str
        What the leaderboard calls it.
    preprocess : list, optional
        The steps that make the epochs, as a space writes them, such as ``["notch", {"epochs": {"seconds": 4}}]``. By
        default, a recording is brought to at most 128 Hz, filtered to 1-40 Hz and cut into epochs of 2 s. A dataset
        that was stored as epochs is given as it is.
    papers : bool
        Whether to add the published pipelines, as for `run`.
    repeats : int, optional
        The number of different splits. By default, as many as the dataset's stored baselines have, or else one.
    test, split, seed, jobs, scheduler, store, data, cache : optional
        As for `run`.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset and entry, as from `run`. The estimator's rows come first.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> log_variance = FunctionTransformer(lambda epochs: np.log(epochs.var(axis=-1)))
    >>> entries = suite.benchmark(make_pipeline(log_variance, LogisticRegression()), "sim-theta", name="variance")
    """
    check_name(name)
    if isinstance(datasets, Sequence) and not datasets:
        raise UserError("`datasets` is empty. Give a built-in name, a folder or a Dataset.")
    classifier = component_of(estimator)
    registry.adopt([classifier])

    def space_with(steps: Any) -> Space:
        stages = {"preprocess": steps, "features": {"samples": {"exact": True}}, "scale": "none"}
        space = parse_space(stages | {"classifier": classifier.name, "trial_seconds": TRIAL_SECONDS}, name, name)
        if not space.is_fixed:
            raise UserError("`preprocess` has choices. Give each step, and each of its parameters, one value.")
        return space

    stated = (
        None if preprocess is None else space_with(list(preprocess) if isinstance(preprocess, tuple) else preprocess)
    )

    def space_for(dataset: Dataset) -> Space:
        _check_suits(classifier, dataset)
        return stated or space_with([] if _is_cut(dataset) else USUAL_PREPROCESSING)

    options = Options(seed=seed, repeats=repeats, test=test, split=split, papers=papers, joins=True)
    return study(space_for, datasets, options, jobs, scheduler, store, data, cache)
