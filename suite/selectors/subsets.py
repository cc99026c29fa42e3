"""Selectors that search among subsets of features."""

import heapq
from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import PositiveInt

from suite.common.prose import counted
from suite.evaluation.columns import standardized
from suite.evaluation.folds import person_splits
from suite.registry import Range, register
from suite.selectors.base import CORRELATED, Selector, candidates_prose, mask_of, relevance, shortlist


class SubsetScore:
    """A function that scores a set of columns by a linear discriminant's ROC AUC in three folds of people."""

    def __init__(
        self, X: np.ndarray, y: np.ndarray, groups: np.ndarray, seed: Any, families: np.ndarray | None
    ) -> None:
        Z, y, self.folds = standardized(X), np.minimum(y, 1), []
        for train, test in person_splits(y, groups, 3, seed, families):
            means = np.array([Z[train][y[train] == label].mean(axis=0) for label in (0, 1)])
            within = Z[train] - means[y[train]]
            covariance = within.T @ within / len(train) + 0.01 * np.eye(X.shape[1])
            self.folds.append((covariance, means[1] - means[0], Z[test][y[test] == 0], Z[test][y[test] == 1]))

    def __call__(self, columns: Iterable[int]) -> float:
        chosen, areas = sorted(set(columns)), []
        for covariance, gap, negatives, positives in self.folds:
            weights = np.linalg.solve(covariance[np.ix_(chosen, chosen)], gap[chosen])
            beaten = np.searchsorted(np.sort(negatives[:, chosen] @ weights), positives[:, chosen] @ weights)
            areas.append(beaten.mean() / len(negatives))
        return float(np.mean(areas))


SUBSET_SCORE_PROSE = (
    "the mean ROC AUC, over three folds of training people, of a linear discriminant on the standardised features "
    "(with 0.01 added to the diagonal of its covariance)"
)


@register(
    "selector",
    "sequential",
    "Forward wrapper: adds the feature that most helps a linear discriminant in folds of people, until it has `k`",
    search={"k": Range(3, 25)},
    title="forward selection",
    prose=(
        f"Forward selection added, {{k}} times, the feature that gave the highest score, which was "
        f"{SUBSET_SCORE_PROSE}",
        lambda k, candidates: f"{candidates_prose(candidates)}, or {k} if that was more",
    ),
)
class Sequential(Selector):
    def __init__(self, k: PositiveInt = 10, candidates: PositiveInt = 60, random_state: Any = None) -> None:
        self.k = k
        self.candidates = candidates
        self.random_state = random_state

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit = relevance(X, y)
        listed = shortlist(merit, max(self.candidates, self.k))
        score, kept = SubsetScore(X[:, listed], y, groups, self.random_state, self.families_), list[int]()
        for _ in range(min(self.k, len(listed))):
            kept.append(max((j for j in range(len(listed)) if j not in kept), key=lambda j: score([*kept, j])))
        return mask_of((listed[j] for j in kept), merit), merit


def merits_with_one_more(subset: list[int], with_class: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Return Hall's merit of `subset` together with each other feature in turn.

    The merit is k r_cf / sqrt(k + k (k - 1) r_ff). `with_class` holds each feature's correlation with the label (r_cf),
    and `between` holds the correlations between features (r_ff).
    """
    redundancy = between[np.ix_(subset, subset)].sum() + 2 * between[subset].sum(axis=0) + 1
    return (with_class[subset].sum() + with_class) / np.sqrt(redundancy)


def _cfs_prose(k: int | None, patience: int) -> str:
    most = f" of at most {counted(k, 'feature')}" if k else ""
    return (
        f"Correlation-based feature selection kept the subset{most} with the highest merit n r / sqrt(n + n (n - 1) "
        f"q), where n is its size, r its mean {CORRELATED} and q the mean absolute correlation between its features. "
        f"The best-first forward search ended after {counted(patience, 'step')} without improvement"
    )


@register(
    "selector",
    "cfs",
    "Correlation-based selection by best-first search, which ends after `patience` steps without a better subset",
    title="correlation-based selection",
    prose=(_cfs_prose, candidates_prose),
)
class Cfs(Selector):
    takes_numbers = True

    def __init__(self, k: PositiveInt | None = None, patience: PositiveInt = 5, candidates: PositiveInt = 500) -> None:
        self.k = k
        self.patience = patience
        self.candidates = candidates

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit = relevance(X, y)
        listed = shortlist(merit, self.candidates)
        Z = standardized(X[:, listed])
        between = np.abs(Z.T @ Z) / len(Z)
        np.fill_diagonal(between, 1)
        leader: tuple[float, tuple[int, ...]] = (0.0, ())  # Merits are negated, because a heap pops its least.
        frontier, seen, stale = [leader], set(), 0
        while frontier and stale < self.patience:
            subset, stale = heapq.heappop(frontier)[1], stale + 1
            if len(subset) == self.k:
                continue
            for column, value in enumerate(merits_with_one_more(list(subset), merit[listed], between).tolist()):
                if column not in subset and (grown := tuple(sorted((*subset, column)))) not in seen:
                    seen.add(grown)
                    heapq.heappush(frontier, (-value, grown))
                    if -value < leader[0] - 1e-12:
                        leader, stale = (-value, grown), 0
        self.merit_ = -leader[0]
        return mask_of((listed[j] for j in leader[1]), merit), merit
