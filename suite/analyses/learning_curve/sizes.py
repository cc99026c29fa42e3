"""Refit each outer fold's own winner on subsets of that fold's training people, and score its held-out people."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suite.common.files import derive_seed
from suite.datasets.dataset import Dataset
from suite.engine.choosers import ByFold, Given
from suite.engine.choosing import Chooser
from suite.engine.evaluate import evaluate
from suite.engine.folds import Fold
from suite.engine.runner import Runner
from suite.engine.threads import in_turn
from suite.evaluation.learning import nested_subsets
from suite.evaluation.targets import Target

SHARES = (0.2, 0.35, 0.5, 0.75)  # of a fold's training people. The curve ends with all of them.
DRAWS = 3
LEAST_IN_GROUP = 3  # A size is left out if a subset would have fewer people of one group.
LEAST_FOR_NUMBER = 8


class Size(NamedTuple):
    """The held-out scores of the models that were fitted on one share of the training people."""

    share: float
    people: float  # the mean number of people that a model was fitted on
    draws: list[np.ndarray]  # everybody's scores, for each draw


def _smaller_folds(dataset: Dataset, folds: Sequence[Fold], seed: int) -> dict[float, list[Fold]]:
    """Return the folds that train on each share of the people, with a repeat for each draw."""
    by_share: dict[float, list[Fold]] = {share: [] for share in SHARES}
    for fold in folds:
        families = None if dataset.families is None else dataset.families[fold.train]
        for draw in range(DRAWS):
            rng = np.random.default_rng(derive_seed(seed, "learning curve", fold.name, draw))
            for share, kept in zip(SHARES, nested_subsets(fold.labels, families, SHARES, rng), strict=True):
                by_share[share].append(fold.trained_on(fold.train[kept], fold.labels[kept], draw))
    return by_share


def _has_enough_people(dataset: Dataset, folds: Sequence[Fold]) -> bool:
    groups = Target.of(dataset.labels).groups(dataset.labels)
    fewest = min(np.bincount(groups[fold.train], minlength=groups.max() + 1).min() for fold in folds)
    return fewest >= (LEAST_FOR_NUMBER if dataset.target else LEAST_IN_GROUP)


def _size(share: float, folds: Sequence[Fold], scores: np.ndarray) -> Size:
    return Size(share, float(np.mean([len(fold.train) for fold in folds])), list(scores))


def sizes(runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> tuple[list[Size], dict[float, str]]:
    """Return the scores at each size, smallest first, and why a pipeline could not be fitted at any other share.

    A fold's pipelines, weights and calibration stay those that the chooser gives for all its training people.
    """
    whole = evaluate(runner, folds, chooser)
    winners = {scored.fold.number: Given(scored.blend) for scored in whole.folds}
    by_share = _smaller_folds(runner.dataset, folds, runner.seed)
    shares = [share for share in SHARES if _has_enough_people(runner.dataset, by_share[share])]

    def scored(share: float) -> Size:
        smaller = by_share[share]
        held_out = evaluate(runner, smaller, ByFold({fold.name: winners[fold.number] for fold in smaller}))
        return _size(share, smaller, held_out.scores)

    found = []
    failures = {}
    for share, result in zip(shares, in_turn("Learning curve", scored, shares, runner.workers), strict=True):
        if isinstance(result, Size):
            found.append(result)
        elif result.by_machine:
            raise result
        else:
            failures[share] = str(result)
    return [*found, _size(1.0, folds, whole.scores)], failures
