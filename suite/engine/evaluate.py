"""Score a way of choosing on held-out people. Every score that eeg-suite reports comes from here.

In each fold the chooser sees the training people alone, and picks a blend. Its members are then fitted on those people,
and score the others once. The labels of the held-out people never come into this module.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from suite.common.files import digest
from suite.engine.choosing import Chooser, choose
from suite.engine.folds import Fold
from suite.engine.runner import Runner
from suite.engine.threads import all_at_once
from suite.engine.views import Account, Fit, View
from suite.pipeline.blend import Blend, Member
from suite.pipeline.source import Source
from suite.pipeline.trained import fit_to_keep

METHOD = 1  # Raise it when the same study or analysis would give other scores, so that old and new never mix.
MOST_FITS_PER_TASK = 25


@dataclass(frozen=True)
class Scored:
    """What one fold chose, and the scores that this gave its held-out people."""

    fold: Fold
    blend: Blend
    scores: np.ndarray
    accounts: list[Account]  # for each member


@dataclass(frozen=True)
class HeldOut:
    """The result of an evaluation."""

    folds: list[Scored]
    winner: Blend | None  # what was chosen on everybody, if a fold trained on everybody
    cpu_seconds: float

    @property
    def scores(self) -> np.ndarray:
        """Each person's score, with a row for each repeat."""
        return self._by_person([scored.scores for scored in self.folds])

    @property
    def fold_numbers(self) -> np.ndarray:
        """The fold in which each person was held out, with a row for each repeat."""
        return self._by_person([np.full(len(scored.fold.test), scored.fold.number) for scored in self.folds])

    @property
    def accounts(self) -> dict[str, list[Account]]:
        """The accounts of each fold's members, by the fold's name."""
        return {scored.fold.name: scored.accounts for scored in self.folds}

    def _by_person(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Arrange the folds' values by repeat and person. Each repeat must have tested everybody once."""
        repeats = np.concatenate([np.full(len(scored.fold.test), scored.fold.repeat) for scored in self.folds])
        people = np.concatenate([scored.fold.test for scored in self.folds])
        in_order = np.concatenate(values)[np.lexsort((people, repeats))]
        return in_order.reshape(len(np.unique(repeats)), people.max() + 1, *in_order.shape[1:])


def _fit_and_score(source: Source, view: View, fits: Sequence[Fit], seed: int) -> list[tuple[np.ndarray, Account]]:
    return [view.hold_out(source, fit, seed) for fit in fits]


def _on_workers(runner: Runner, fits: Sequence[Fit]) -> list[tuple[np.ndarray, Account]]:
    """Return the scores and the account of each fit.

    A task takes several fits if there are plenty. Those of one pipeline go together, since they share its tables.
    """
    runner.start_features(fit.pipeline for fit in fits)
    order = sorted(range(len(fits)), key=lambda number: fits[number].pipeline.key)
    size = int(np.clip(len(fits) // (2 * runner.workers), 1, MOST_FITS_PER_TASK))
    batches = [order[first : first + size] for first in range(0, len(order), size)]

    def run(batch: list[int]) -> list[tuple[np.ndarray, Account]]:
        own = [fits[number] for number in batch]
        needs = [fit.pipeline for fit in own]
        return runner.call(_fit_and_score, runner.view, own, runner.seed, needs=needs, trials=len(own))

    results = [result for of_batch in all_at_once(run, batches) for result in of_batch]
    return [results[position] for position in np.argsort(order)]


def _computed(runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> dict[str, Any]:
    """Choose and score in each fold, and return the result as the JSON value that a checkpoint holds."""
    runner = replace(runner)  # The copy counts the CPU time of this evaluation alone.
    chosen = list(zip(folds, choose(runner, folds, chooser), strict=True))
    fits = [
        Fit(member.pipeline, fold.train, fold.labels, fold.test)
        for fold, blend in chosen
        for member in blend
        if len(fold.test)
    ]
    results = iter(_on_workers(runner, fits))
    by_fold = []
    for fold, blend in chosen:
        record: dict[str, Any] = {"blend": blend.to_data()}
        if len(fold.test):
            scores, accounts = zip(*(next(results) for _ in blend), strict=True)
            record["scores"] = blend.score(scores).tolist()
            record["accounts"] = list(map(_with_weight, accounts, blend))
        by_fold.append(record)
    return {"folds": by_fold, "cpu_seconds": sum(runner.cpu_seconds)}


def _with_weight(account: Account, member: Member) -> Account:
    return account | {"weight": member.weight} if member.weight else account


def _key(runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> str:
    """Return a digest of all that an evaluation's result depends on."""
    splits = [(fold.train.tolist(), fold.labels.tolist(), fold.test.tolist(), fold.shares_fits) for fold in folds]
    return digest(METHOD, runner.dataset.identity, type(runner.view).__name__, runner.seed, splits, chooser.identity)


def evaluate(runner: Runner, folds: Sequence[Fold], chooser: Chooser) -> HeldOut:
    """Score a way of choosing on some folds, or take the result from the runner's checkpoints.

    It raises `TaskFailed` if a member cannot be fitted, crashes its worker twice, or runs past its time limit.
    """
    compute = partial(_computed, runner, folds, chooser)
    result = compute() if chooser.identity is None else runner.remembered(_key(runner, folds, chooser), compute)
    scored = []
    winner = None
    for fold, record in zip(folds, result["folds"], strict=True):
        blend = Blend.from_data(record["blend"])
        if len(fold.test):
            scored.append(Scored(fold, blend, np.array(record["scores"]), record["accounts"]))
        else:
            winner = blend
    return HeldOut(scored, winner, result["cpu_seconds"])


def fit_on_everybody(runner: Runner, blend: Blend) -> Blend:
    """Return the blend with each member fitted on everybody, as a model that can be stored."""

    def fitted(member: Member) -> Member:
        arguments = member.pipeline, runner.dataset.labels, runner.seed
        return replace(member, fitted=runner.call(fit_to_keep, *arguments, needs=[member.pipeline]))

    return Blend(all_at_once(fitted, blend))
