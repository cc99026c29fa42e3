"""Whether an entry's score may rest on the batches in which people were recorded.

Both tests fit the winners of the entry's outer folds again. The order played no part in choosing those, so a shuffled
order would do just as well if the order carries nothing. Each person is scored by the winner that was chosen without
them, so the score of random halves is not optimistic either.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from suite.common.errors import UserError
from suite.common.prose import series
from suite.datasets.dataset import Dataset
from suite.datasets.person import LEAST_PEOPLE, ranks_of
from suite.engine.choosers import Given
from suite.engine.evaluate import HeldOut, evaluate
from suite.engine.folds import NO_ORDER, Fold, InOrder, RandomHalves, WithinGroups
from suite.engine.probes import people_alike
from suite.engine.runner import Runner
from suite.engine.threads import all_at_once
from suite.evaluation.batches import (
    LARGE_DROP,
    EarlyOrLate,
    is_beyond_random_halves,
    later_half,
    likeness_in_order,
    merit_in_halves,
    tells_early_from_late,
)
from suite.evaluation.targets import Target
from suite.pipeline.blend import Blend, standardised_mean
from suite.tracking.records import Batches, EntryRecord
from suite.workers.process import WorkersUnavailable

T = TypeVar("T")
FIRST_DRAWS = 2  # pairs of random halves; the others are drawn only if a drop could still decide the verdict
MOST_DRAWS = 10
POSSIBLE_DROP = 0.75 * LARGE_DROP
UNTESTED = "Not tested for batches"
OUT_OF_TIME = Batches(f"{UNTESTED}: time ran out. Run the same command again.", is_final=False)


def why_untested(entry: EntryRecord) -> str | None:
    """Say why an entry is not tested for batches, or return None if it is. Some need no test, and no note."""
    dataset = entry.dataset
    is_asked = entry.space.settings.in_order
    if is_asked is False or entry.test:
        return ""
    if entry.splitter.column:
        return f"{UNTESTED}: a study without --split does that."
    if entry.space.has_network and not is_asked:
        return f"{UNTESTED}: a network takes long. Ask for it with 'in_order: true' in its space."
    if not dataset.order:
        return f"{UNTESTED}: {NO_ORDER}"
    is_later = later_half(dataset.labels, ranks_of(dataset.people), dataset.families)
    groups = Target.of(dataset.labels).groups(dataset.labels)
    fewest = min(np.bincount(groups[half], minlength=groups.max() + 1).min() for half in (is_later, ~is_later))
    needed = LEAST_PEOPLE if dataset.classes else 2 * LEAST_PEOPLE
    if fewest < needed:
        who = "people of each group" if dataset.classes else "people"
        return f"{UNTESTED}: the cohort is too small. Each half in order needs {needed} {who}, and one has {fewest}."
    return None


def attempt(work: Callable[[], T], so_far: Batches) -> T | Batches:
    """Return the work's result, or else `so_far` with the reason why it failed, which must not fail the entry."""
    try:
        return work()
    except WorkersUnavailable:
        raise
    except UserError as error:
        reason = f"{UNTESTED}: it failed on a part of the people. {error}"
        return replace(so_far, reason=reason, is_final=not getattr(error, "by_machine", False))


class Refits:
    """The winners of the outer folds of an entry's first repeat, which can be fitted on other people."""

    def __init__(self, runner: Runner, held_out: HeldOut) -> None:
        self._runner = runner
        self._folds = [scored for scored in held_out.folds if scored.fold.repeat == 0]
        self._pipelines = {member.pipeline.key: member.pipeline for scored in self._folds for member in scored.blend}

    def _refitted(self, folds: Sequence[Fold]) -> dict[str, np.ndarray]:
        """Return each member's held-out scores in these folds, with a row for each repeat, by its pipeline's key."""
        choosers = [Given(Blend.of([pipeline])) for pipeline in self._pipelines.values()]
        runner = self._runner
        results = all_at_once(lambda chooser: evaluate(runner, folds, chooser), choosers, runner.workers + 1)
        return {key: result.scores for key, result in zip(self._pipelines, results, strict=True)}

    def merits(self, halves: Sequence[Fold]) -> list[float]:
        """Return the score of each pair of halves."""
        refitted = self._refitted(halves)
        labels = self._runner.dataset.labels
        merits = []
        for repeat, later in enumerate(halves[1::2]):
            scores = np.empty((len(labels), *Target.of(labels).shape))
            for scored in self._folds:
                people = scored.fold.test
                members = [refitted[pipeline.key][repeat, people] for pipeline in scored.blend.pipelines]
                scores[people] = scored.blend.score(members)
            merits.append(merit_in_halves(labels, scores, np.isin(np.arange(len(labels)), later.test)))
        return merits

    def early_or_late(self, is_later: np.ndarray) -> list[EarlyOrLate]:
        """Tell the earlier from the later people of each group. A member weighs as it does over all folds."""
        dataset = self._runner.dataset
        refitted = self._refitted(WithinGroups(is_later).folds(dataset, self._runner.seed))
        shares = Counter[str]()
        for scored in self._folds:
            shares.update({member.pipeline.key: member.weight or 1 / len(scored.blend) for member in scored.blend})
        groups = Target.of(dataset.labels).groups(dataset.labels)
        results = []
        for group in np.unique(groups):
            own = groups == group
            members = [refitted[key][0, own] for key in shares]
            blended = standardised_mean(members, list(shares.values()), is_later[own].astype(int))
            families = None if dataset.families is None else dataset.families[own]
            results.append(EarlyOrLate.of(is_later[own], np.nan_to_num(blended) + 0.5, families))
        return results


def _reason(result: Batches, tells_when: bool, dataset: Dataset) -> str:
    """Return the sentence that explains a verdict."""
    metric = Target.of(dataset.labels).ranking
    at_random = metric.text(result.random_halves)
    in_order = metric.text(result.in_order)
    aucs = [f"{auc:.2f} in {group}" if group else f"{auc:.2f}" for group, auc in result.early_late.items()]
    when = f"it tells earlier from later people with an AUC of {series(aucs)}"
    if not result.verdict:
        scores = f"its {metric.label} is {at_random} in random halves and {in_order} in order"
        return f"No sign of batches is both large and beyond chance: {scores}, and {when}."
    signs = [when] if tells_when else []
    if result.random_halves - result.in_order >= LARGE_DROP:
        signs.insert(0, f"its {metric.label} falls from {at_random} in random halves to {in_order} in order")
    return f"The score may rest on batches: {', and '.join(signs)}."


def _with_verdict(result: Batches, entry: EntryRecord, runner: Runner, held_out: HeldOut) -> Batches:
    """Add the two tests and their verdict to a result that has the score in order."""
    dataset = runner.dataset
    halves = InOrder(dataset)
    winners = Refits(runner, held_out)
    groups = winners.early_or_late(halves.is_later)
    tells_when = tells_early_from_late(groups)
    draws = RandomHalves().folds(dataset, runner.seed, MOST_DRAWS)
    at_random = winners.merits(draws[: 2 * FIRST_DRAWS])
    has_dropped = False
    if not tells_when and np.mean(at_random) - result.in_order >= POSSIBLE_DROP:
        at_random += winners.merits(draws[2 * FIRST_DRAWS :])
        comparable = result.in_order
        if entry.space.calibrated:  # Each half chose its own blend, whereas the random halves had these winners.
            (comparable,) = winners.merits(halves.folds(dataset, runner.seed))
        is_large = np.mean(at_random) - result.in_order >= LARGE_DROP
        has_dropped = bool(is_large) and is_beyond_random_halves(comparable, at_random)
    early_late = {name: group.auc for name, group in zip(dataset.classes or [""], groups, strict=True)}
    result = replace(result, at_random=at_random, early_late=early_late, verdict=has_dropped or tells_when)
    return replace(result, reason=_reason(result, tells_when, dataset))


def score_in_order(entry: EntryRecord, held_out: HeldOut) -> Batches:
    """Return a result without a verdict, which has a score if the entry's own folds are the halves in order."""
    result = Batches(why_untested(entry) or "")
    if not isinstance(entry.splitter, InOrder):
        return result
    in_order = merit_in_halves(entry.dataset.labels, held_out.scores[0], entry.splitter.is_later)
    return replace(result, ordered_by=str(entry.dataset.order), in_order=in_order)


def batches_of(halves: EntryRecord, runner: Runner, held_out: HeldOut, by_half: HeldOut) -> Batches:
    """Test an entry for batches. `held_out` is its ordinary result, and `by_half` that of its `halves`."""
    dataset = runner.dataset
    result = score_in_order(halves, by_half)
    if held_out.winner and (alike := runner.call(people_alike, held_out.winner[0].pipeline)):
        people, values = alike
        picture = likeness_in_order(values, ranks_of(dataset.people)[people], dataset.labels[people])
        result = replace(result, likeness=picture)
    return attempt(lambda: _with_verdict(result, halves, runner, held_out), result)
