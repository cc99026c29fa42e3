"""Joshi and Nanavati's channel selectors. They are fitted on a table with a column for each pair of channels."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, islice
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveInt
from scipy.stats import ttest_ind

from suite.common import works
from suite.common.prose import series
from suite.features.table import Column
from suite.registry import Choice, register
from suite.selectors.base import Notice, Supervised, best, person_means
from suite.selectors.filters import Share

Measure = Literal["pearson", "hoeffding"]
_TRAITS: dict[str, Any] = {
    "search": {"measure": Choice(["pearson", "hoeffding"])},
    "guide": lambda measure, **_: (measure, {}),
}
_STRONG = "Strong pairs pass `threshold` or are the `top` ones: by default 0.6 for Pearson, and 25 for Hoeffding"


def _limits(measure: str, threshold: float | None, top: int | None) -> tuple[float | None, int | None]:
    """Return `threshold` and `top`, or the measure's usual ones if neither is given."""
    if threshold is None and top is None:
        return (0.6, None) if measure == "pearson" else (None, 25)
    return threshold, top


class _PairSelector(Supervised):
    """The base class of the selectors that choose channels by their strongly related pairs."""

    measure: Measure
    threshold: float | None
    top: int | None

    def _choose(self, classes: list[np.ndarray], pairs: np.ndarray) -> set[str]:
        """Return the channels to keep.

        `classes` holds each group's table, with a row for each person. `pairs` holds the two channels of each column.
        """
        raise NotImplementedError

    def _strong(self, people: np.ndarray) -> np.ndarray:
        """Return a mask of the pairs that are strong in the mean of these people's rows."""
        (threshold, top), mean = _limits(self.measure, self.threshold, self.top), people.mean(axis=0)
        return best(mean, top) & (mean > (-np.inf if threshold is None else threshold))

    def fit(self, X: Any, y: Any, groups: Any = None, columns: Sequence[Column] | None = None) -> Self:
        X, y = person_means(*self._checked(X, y, groups))
        numbered = islice(combinations(map(str, range(int((2 * X.shape[1]) ** 0.5) + 2)), 2), X.shape[1])
        pairs = np.array([column.channels for column in columns] if columns else list(numbered))
        kept = self._choose([X[y == 0], X[y > 0]], pairs)
        if len(kept) < 2:
            kept |= set(pairs[X.mean(axis=0).argmax()])
            message = f"{type(self).__name__} would have kept no pair of channels, so it kept the strongest."
            warnings.warn(message, Notice, stacklevel=2)
        self.channels_ = sorted(map(str, kept))
        return self


def _strong_prose(measure: str, threshold: float | None, top: int | None) -> str:
    threshold, top = _limits(measure, threshold, top)
    rules = [f"among the {top} highest"] if top else []
    rules += [] if threshold is None else [f"above {threshold:g}"]
    name = "Pearson's correlation" if measure == "pearson" else "Hoeffding's D"
    return (
        f"For this, {name} between channels was averaged over each training person's epochs and then within each "
        f"group, and a pair was strong in a group if that mean was {series(rules)}. If fewer than two channels were "
        "chosen, the strongest pair was added"
    )


def _pairs_prose(p: float | None, combine: str) -> str:
    tested = f" which also differed between the groups (Welch's t-test over people, p < {p:g})" if p else ""
    groups = "either group" if combine == "union" else "each of the two groups"
    return f"Features were limited to the channels that belonged, in {groups}, to a strong pair{tested}"


@register(
    "channel_selector",
    "correlation_pairs",
    f"Channels in each class's strong pairs; with `p`, in those whose classes differ by a t-test. {_STRONG}",
    **_TRAITS,
    title="channel selection by correlated pairs",
    prose=(_pairs_prose, _strong_prose),
    sources=[works.JOSHI],
)
class CorrelationPairs(_PairSelector):
    def __init__(
        self,
        measure: Measure = "pearson",
        threshold: float | None = None,
        top: PositiveInt | None = None,
        p: Share | None = None,
        combine: Literal["union", "intersection"] = "union",
    ) -> None:
        self.measure = measure
        self.threshold = threshold
        self.top = top
        self.p = p
        self.combine = combine

    def _choose(self, classes: list[np.ndarray], pairs: np.ndarray) -> set[str]:
        differs = ttest_ind(*classes, equal_var=False).pvalue < self.p if self.p else True
        first, second = (set(pairs[self._strong(people) & differs].ravel()) for people in classes)
        return first | second if self.combine == "union" else first & second


@register(
    "channel_selector",
    "graph_degree",
    f"Channels with one of the highest distinct `degrees` in either class's graph of strong pairs. {_STRONG}",
    **_TRAITS,
    title="channel selection by graph degree",
    prose=(
        "Features were limited to the channels whose degree was among the {degrees} highest distinct degrees in "
        "either group's graph of strong pairs",
        _strong_prose,
    ),
    sources=[works.JOSHI],
)
class GraphDegree(_PairSelector):
    def __init__(
        self,
        measure: Measure = "pearson",
        threshold: float | None = None,
        top: PositiveInt | None = None,
        degrees: PositiveInt = 3,
    ) -> None:
        self.measure = measure
        self.threshold = threshold
        self.top = top
        self.degrees = degrees

    def _choose(self, classes: list[np.ndarray], pairs: np.ndarray) -> set[str]:
        kept = set()
        for people in classes:
            degree = Counter(pairs[self._strong(people)].ravel())
            highest = sorted(set(degree.values()))[-self.degrees :]
            kept |= {channel for channel, count in degree.items() if count in highest}
        return kept
