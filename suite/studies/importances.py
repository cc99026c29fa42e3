"""Measure which choices mattered to a search's selection scores, by Optuna's parameter importances."""

import warnings
from contextlib import suppress
from typing import Any

import optuna
import pandas as pd
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from suite.engine.fits import State
from suite.studies.execution.journal import quietly

FEWEST_TRIALS = 10


def _distribution(values: pd.Series) -> tuple[pd.Series, BaseDistribution]:
    """Return a choice's values, as numbers if they all are, with an Optuna distribution that covers them."""
    with suppress(ValueError):
        numbers = values.astype(float)
        is_log = bool(numbers.min() > 0 and numbers.max() > 20 * numbers.min())
        return numbers, FloatDistribution(numbers.min(), numbers.max(), log=is_log)
    return values, CategoricalDistribution(sorted(set(values)))


@quietly
def importances(history: list[dict[str, Any]]) -> pd.Series:
    """Return each choice's importance in the search on everybody, the largest first.

    `history` is the study's trials.json. The choices are each stage's components, and the parameters that every
    pipeline has. The result is empty if the search is too small to tell.
    """
    trials = {t["pipeline"]: t for t in history if t["search"] == "final" and t["state"] == State.COMPLETE}.values()
    choices = pd.DataFrame(trial["params"] for trial in trials)
    varied = {
        str(name): _distribution(column) for name, column in choices.dropna(axis=1).items() if column.nunique() > 1
    }
    if len(trials) < FEWEST_TRIALS or len(varied) < 2 or len({trial["cv_score"] for trial in trials}) < 2:
        return pd.Series(dtype=float)
    study = optuna.create_study(direction="maximize")
    distributions = {name: distribution for name, (_, distribution) in varied.items()}
    for number, trial in enumerate(trials):
        params = {name: values.tolist()[number] for name, (values, _) in varied.items()}
        study.add_trial(optuna.trial.create_trial(value=trial["cv_score"], params=params, distributions=distributions))
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.FanovaImportanceEvaluator(n_trees=16, seed=0)
        return pd.Series(optuna.importance.get_param_importances(study, evaluator=evaluator))
