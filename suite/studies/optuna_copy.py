"""A stored search as an Optuna study, for Optuna's own tools.

Its parameters are read off each trial's pipeline. Those that Optuna drew are named by their places in the space, and a
pipeline of the portfolio may have none.
"""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from suite.common.delimited import is_number
from suite.common.errors import UserError, suggest
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.engine.fits import State
from suite.engine.folds import FINAL, IN_ORDER
from suite.studies.execution.journal import OPTUNA_STATES, Journal, quietly
from suite.tracking.entries import choose, current, named, read_runs
from suite.tracking.records import Trial
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

WIDE = 20  # A parameter whose largest value is so many times its smallest has a logarithmic scale.


def _search_run(store: Store, dataset: str | Dataset, entry: str | None) -> StoredRun:
    name = dataset.name if isinstance(dataset, Dataset) else dataset
    history = read_runs(store, [name])
    searches = [run for run in history if run.has_own_trials]
    if not searches or (entry and named(history, entry) and not named(searches, entry)):
        what = f"'{entry}' is no search" if entry else f"The store has no search of {name}"
        raise UserError(f"{what}, so there are no trials. 'eeg-suite run' makes one, such as search:default.")
    standing = [run for run in searches if run.run_id == entry] or named(current(searches), entry) or current(searches)
    return choose(standing, entry, lambda run: (run.question, -run.scored))


def _trials(run: StoredRun, search: str) -> list[Trial]:
    """Read one search's trials from a copy of its journal, which a running study may be writing."""
    pattern = "in-order-*.journal" if search in IN_ORDER and not run.split else "optuna.journal"
    paths = sorted(run.store.study_folder(run.key).glob(pattern), key=lambda path: path.stat().st_mtime)
    if not paths:
        raise UserError(
            f"The journal of {run.entry} on {run.dataset} is not in {run.store.folder}. It stays on the machine that "
            "ran the study, so ask there, or run the study again."
        )
    with tempfile.TemporaryDirectory() as folder:
        return Journal(Path(shutil.copy(paths[-1], folder)), [search]).of(search)


def _distribution(texts: Sequence[str]) -> BaseDistribution:
    """Return the narrowest distribution that holds a parameter's values."""
    if not all(map(is_number, texts)):
        return CategoricalDistribution(sorted(texts))
    low = min(map(float, texts))
    high = max(map(float, texts))
    is_wide = 0 < WIDE * low <= high
    if all(text.lstrip("-").isdigit() for text in texts):
        return IntDistribution(int(low), int(high), log=is_wide)
    return FloatDistribution(low, high, log=is_wide)


def _distributions(trials: Sequence[Trial]) -> dict[str, BaseDistribution]:
    """Return those of the features, of the classifier, and of each other stage or parameter that varies."""
    values = defaultdict(set)
    for trial in trials:
        for name, text in trial.pipeline.flat().items():
            values[name].add(text)
    always = ("features", "classifier")
    return {name: _distribution(list(own)) for name, own in values.items() if len(own) > 1 or name in always}


def _frozen(trial: Trial, distributions: dict[str, BaseDistribution], pipeline: str, seconds: float) -> FrozenTrial:
    outcome = trial.outcome
    params: dict[str, Any] = {name: text for name, text in trial.pipeline.flat().items() if name in distributions}
    for name in params:
        if not isinstance(distributions[name], CategoricalDistribution):
            params[name] = (int if isinstance(distributions[name], IntDistribution) else float)(params[name])
    means = np.cumsum(outcome.fold_scores) / np.arange(1, len(outcome.fold_scores) + 1)
    about = {"pipeline": pipeline, "source": str(trial.origin), "drawn": trial.params}
    frozen = optuna.trial.create_trial(
        state=OPTUNA_STATES[outcome.state],
        value=None if outcome.state == State.FAILED else outcome.value,
        params=params,
        distributions={name: distributions[name] for name in params},
        intermediate_values=dict(enumerate(means.tolist(), 1)),
        user_attrs=about | ({"reason": outcome.reason} if outcome.reason else {}),
    )
    frozen.datetime_start = datetime.fromtimestamp(trial.ended - seconds)
    frozen.datetime_complete = datetime.fromtimestamp(trial.ended)
    return frozen


@own_session
def optuna_study(
    dataset: str | Dataset, *, entry: str | None = None, search: str = FINAL, store: Place = None
) -> optuna.Study:
    """Return a stored search as an Optuna study in memory, for Optuna's plots and importances.

    It is a copy, so nothing that is done to it changes the store. Its values chose the trials, and so are optimistic.

    Parameters
    ----------
    dataset : str or Dataset
        A dataset that has a study in the store.
    entry : str, optional
        The search, by its name, such as "search:quick", or its ``run_id``. By default, the latest.
    search : str, default "final"
        Which of its searches: that on everybody, or that of an outer fold, such as "fold 1".
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    optuna.Study
        A trial's value is its ROC AUC on the inner folds, or Pearson's r for a number. Its parameters are the
        components of each stage, and those of their parameters that vary, as in "svm.C". Its ``user_attrs`` have its
        ``pipeline`` and its ``source``.

    Examples
    --------
    >>> entries = suite.run("sim-theta", space="quick")
    >>> study = suite.optuna_study("sim-theta")
    >>> best = study.best_trial.user_attrs["pipeline"]
    """
    run = _search_run(Store(store), dataset, entry)
    pipelines = {row["number"]: row["pipeline"] for row in run.every_trial if row["search"] == search}
    if not pipelines:
        hint = suggest(search, {row["search"] for row in run.every_trial})
        raise UserError(f"{run.entry} on {run.dataset} has no search '{search}'. {hint}")
    trials = [trial for trial in _trials(run, search) if trial.number in pipelines]
    distributions = _distributions(trials)
    name = f"{run.title}, {run.entry}, {'on everybody' if search == FINAL else search}"
    study = quietly(optuna.create_study)(study_name=name, direction="maximize")
    study.set_user_attr("value", f"{run.predicts.ranking.heading} on the inner folds, which is optimistic")
    study.set_user_attr("run_id", run.run_id)
    seconds: dict[
        str, float
    ] = {}  # A pipeline that was drawn again took no time, and is given that of its first trial.
    for trial in trials:
        pipeline = pipelines[trial.number]
        study.add_trial(_frozen(trial, distributions, pipeline, seconds.setdefault(pipeline, trial.outcome.seconds)))
    return study
