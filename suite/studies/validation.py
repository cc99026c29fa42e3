"""Scoring one pipeline on folds. This is the work that workers do."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from suite.evaluation.confounds import variable_tests
from suite.evaluation.folds import inner_folds
from suite.evaluation.metrics import metrics, roc_auc
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step


@dataclass(frozen=True)
class Outcome:
    """How a pipeline did on the inner folds."""

    state: str  # complete, pruned or failed
    fold_scores: list[float] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)  # out of fold, one a training person
    metrics: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    reason: str = ""
    curves: dict[str, list[float]] = field(default_factory=dict)

    @property
    def value(self) -> float:
        """The selection score. It chose among trials, so it is optimistic."""
        return float(np.mean(self.fold_scores))


def cross_validate(
    source: Source,
    pipeline: Pipeline,
    people: np.ndarray,
    labels: np.ndarray,
    seed: int,
    floors: Sequence[float] = (),
) -> Outcome:
    """Stop early, as pruned, once the mean score after a fold is below that fold's floor."""
    started = time.perf_counter()
    scores, fold_scores, curves = np.full(len(people), np.nan), [], dict[str, list[float]]()
    families = None if source.families is None else source.families[people]
    for number, (train, test) in enumerate(inner_folds(labels, seed, families)):
        model = Model.fit(pipeline, source, people[train], labels[train], seed)
        scores[test] = model.score(source, people[test])
        fold_scores.append(roc_auc(labels[test], scores[test]))
        curves |= {f"{name}/inner fold {number + 1}": curve for name, curve in model.curves.items()}
        if number < len(floors) and np.mean(fold_scores) < floors[number]:
            return Outcome("pruned", fold_scores, seconds=time.perf_counter() - started, curves=curves)
    seconds = time.perf_counter() - started
    return Outcome("complete", fold_scores, scores.tolist(), metrics(labels, scores), seconds, curves=curves)


def hold_out(
    source: Source, pipeline: Pipeline, train: np.ndarray, labels: np.ndarray, test: np.ndarray, seed: int
) -> tuple[np.ndarray, dict]:
    """Fit on `train` and score `test`, whose labels are not passed in. Also says what was kept."""
    model = Model.fit(pipeline, source, train, labels, seed)
    return model.score(source, test), model.account()


def nuisance_tests(source: Source, feature: Step, labels: np.ndarray) -> pd.DataFrame:
    """How far each variable alone tells the groups apart. It is reported, and nothing is fitted to it."""
    table = source.table((), feature)
    return variable_tests([column.statistic for column in table.columns], table.values, labels)
