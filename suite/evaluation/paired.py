"""Differences between entries that scored the same people.

A difference varies for two reasons. People differ, which is all that McNemar's and DeLong's tests see. And each person
trains the model that scores another, who in turn trains theirs, so their errors go together. That second part acts
through the order of the scores, whatever the metric, and repeats do not average it away.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtr

from suite.evaluation import numeric
from suite.evaluation.intervals import Z, auc_interval, equal_halves, family_factor, residuals
from suite.evaluation.metric import Metric
from suite.evaluation.metrics import correct
from suite.evaluation.targets import Target

ALPHA = 0.05
# The second part, as a multiple of DeLong's variance. If one person's influence on another is returned in full, it
# doubles the variance of a linear score. Ranks keep about all of that. A threshold keeps 2 / pi of a variance of 1/16,
# where the AUC has 1/12, which makes about a half. An absolute error keeps 2 / pi of its own variance.
# For each metric: the metric whose variance is multiplied, and the multiple.
RETURNED: dict[str, tuple[Metric, float]] = {
    Metric.BALANCED_ACCURACY: (Metric.ROC_AUC, 0.5),
    Metric.ROC_AUC: (Metric.ROC_AUC, 1.0),
    Metric.MAE: (Metric.MAE, 2 / np.pi),
    Metric.PEARSON_R: (Metric.PEARSON_R, 1.0),
}
BORROWED_PEOPLE = 20  # A group's variance is shrunk toward that of all groups, as if by this many more people.
ADDED_DISAGREEMENT = 0.1  # People added to each group, so that entries that happen to agree still have an error.
ADDED_AGAINST_CHANCE = 0.75  # the same, for a test against an entry that gives everybody one score
COLUMNS = ["better", "worse", "difference", "ci_low", "ci_high", "p", "p_holm"]
AUC_COLUMNS = [f"auc_{name}" for name in COLUMNS[2:]]


def holm(p: np.ndarray) -> np.ndarray:
    """Return p-values adjusted by Holm's method, for tests that are corrected together."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def _placements(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return, for each person, the share of the other group against whom they are ranked correctly.

    These are the placements of DeLong's test.
    """
    ranked, placements = np.nan_to_num(scores, nan=0.5), np.empty(len(labels))
    for label in (0, 1):
        in_group, others = labels == label, np.sort(ranked[labels != label])
        below = sum(np.searchsorted(others, ranked[in_group], side) for side in ("left", "right")) / (2 * len(others))
        placements[in_group] = below if label else 1 - below
    return placements


def _in_auc(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return each person's contribution to the AUC, or with several groups to their mean AUC against the rest.

    A placement's distance from the AUC counts twice, since the mean placement of either group is the whole AUC.
    """
    if scores.ndim == 1:
        placed = _placements(labels, scores)
        return 2 * placed - placed[labels == 1].mean()
    count, by_group = scores.shape[1], []
    for group, column in enumerate(np.nan_to_num(scores, nan=1 / count).T):
        sides = (labels == group).astype(int)
        placed, weights = _placements(sides, column), count * np.bincount(labels)[labels] / np.bincount(sides)[sides]
        auc = placed[sides == 1].mean()
        by_group.append(auc + weights * (placed - auc))
    return np.mean(by_group, axis=0)


_CONTRIBUTIONS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    Metric.BALANCED_ACCURACY: lambda labels, scores: correct(labels, scores).astype(float),
    Metric.ROC_AUC: _in_auc,
    Metric.MAE: lambda labels, scores: -np.abs(numeric.filled(scores) - labels),
    Metric.PEARSON_R: numeric.in_pearson_r,
}


def contributions(labels: np.ndarray, scores: np.ndarray, metric: str) -> np.ndarray:
    """Return each person's contribution to a metric, with a row for each repeat.

    The metric is their mean, where every group weighs the same. More is always better, so an absolute error is
    negative.
    """
    target = Target.of(labels)
    if metric not in (target.score, target.ranking):
        raise ValueError(f"Entries are compared by {target.score} or {target.ranking}, not by {metric}.")
    return np.array([_CONTRIBUTIONS[metric](labels, repeat) for repeat in scores])


def _variance(labels: np.ndarray, values: np.ndarray) -> float:
    """Return the variance of the mean of `values`, where every group weighs the same and people are independent.

    If `values` has several rows, return their mean variance.
    """
    sizes = np.bincount(labels)
    rows = np.atleast_2d(values)
    means = np.array([np.bincount(labels, row) for row in rows]) / sizes
    squares = np.bincount(labels, ((rows - means[:, labels]) ** 2).sum(axis=0)) / len(rows)
    common = squares.sum() / max(1, len(labels) - len(sizes))
    shrunk = (squares + BORROWED_PEOPLE * common) / (sizes - 1 + BORROWED_PEOPLE)
    return float((shrunk / (len(sizes) ** 2 * sizes)).sum())


def _returned_variance(labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """Return the variance that arises because people train each other's models, before its multiple in RETURNED.

    `first` and `second` are the two entries' contributions. The result is DeLong's variance in one repeat, discounted
    as far as the entries are alike. Between nearly identical entries, most of that variance comes from neighbours in
    rank who swap places, which is no influence of one person on another. Such a swap matters less with more people, so
    the discount fades beyond 20 in each group.
    """
    apart, unrelated = _variance(labels, first - second), _variance(labels, first) + _variance(labels, second)
    discount = min(0.5, 10 * float(np.mean(1 / np.bincount(labels))))
    return apart * min(1.0, apart / unrelated) ** discount if unrelated else 0.0


def _variance_against_chance(labels: np.ndarray, gains: np.ndarray, lead: float, repeats: int, metric: str) -> float:
    """Return the variance of an entry's lead over an entry that gives everybody the same score.

    This is the entry's own uncertainty. It has to be wider than the spread between people suggests, because that spread
    is small for an extreme score.
    """
    sizes = np.bincount(labels)
    if metric == Metric.ROC_AUC:  # The test then agrees with the entry's own interval.
        auc = 0.5 + abs(lead)
        return ((auc - auc_interval(auc, equal_halves(sizes.tolist()), repeats)[0]) / Z) ** 2
    alone = (residuals(labels, gains) ** 2).sum() + (ADDED_AGAINST_CHANCE / (len(sizes) * sizes) ** 2).sum()
    return float((2.2 - 0.4 / repeats) * alone)


class _Side:
    """One side of a comparison: an entry's scores, or those of several entries whose mean is compared.

    It keeps its contributions, since an entry is compared with every other.
    """

    def __init__(self, labels: np.ndarray, scores: Sequence[np.ndarray]) -> None:
        self.labels = labels
        self.scores = list(map(Target.of(labels).by_repeat, scores))
        self.repeats = min(map(len, self.scores))
        self._contributions: dict[str, np.ndarray] = {}

    def contributions(self, metric: str, repeats: int) -> np.ndarray:
        if metric not in self._contributions:
            of_each = [contributions(self.labels, scores[: self.repeats], metric) for scores in self.scores]
            self._contributions[metric] = np.mean(of_each, axis=0)
        return self._contributions[metric][:repeats]

    def is_constant(self, repeats: int) -> bool:
        """Say whether it gives everybody the same score."""
        known = [scores[:repeats][~np.isnan(scores[:repeats])] for scores in self.scores]
        return all(not len(values) or np.ptp(values) < 1e-9 for values in known)


def _difference(
    first: _Side, second: _Side, families: np.ndarray | None, metric: str, is_plain_sample: bool
) -> tuple[float, float]:
    """Return the lead of one side over another, and its standard error."""
    labels = first.labels
    groups = Target.of(labels).groups(labels)
    sizes = np.bincount(groups)
    repeats = min(first.repeats, second.repeats)
    gains = (first.contributions(metric, repeats) - second.contributions(metric, repeats)).mean(axis=0)
    lead = float((np.bincount(groups, gains) / sizes).mean())
    if len(sizes) > 1 and not is_plain_sample and (first.is_constant(repeats) or second.is_constant(repeats)):
        variance = _variance_against_chance(labels, gains, lead, repeats, metric)
    else:
        variance = _variance(groups, gains)
        if not is_plain_sample:
            through, multiple = RETURNED[metric]
            if through != metric:  # A mean of several groups' AUCs varies less than one AUC. An accuracy does not.
                multiple *= len(sizes) / 2
            ranks = [side.contributions(through, repeats) for side in (first, second)]
            variance += multiple * _returned_variance(groups, *ranks)
        unit = labels.var() if metric == Metric.MAE else 1
        variance += unit * (ADDED_DISAGREEMENT / (len(sizes) * sizes) ** 2).sum()
        if len(sizes) == 1:
            variance *= numeric.few_people_factor(len(labels))
    return lead, float(np.sqrt(variance * family_factor(residuals(groups, gains), families)))


def mean_difference(
    labels: np.ndarray,
    pairs: Iterable[tuple[np.ndarray, np.ndarray]],
    families: np.ndarray | None = None,
    metric: str | None = None,
    is_plain_sample: bool = False,
) -> tuple[float, float]:
    """Return the mean lead of each pair's first scores over its second, and the standard error of that lead.

    Only the repeats that all scores have are used. `metric` is by default the target's score. A lead is positive where
    the first is better, as with a lower MAE. Set `is_plain_sample` if none of these people trained any model: the
    variance then has no second part.
    """
    first, second = (_Side(labels, scores) for scores in zip(*pairs, strict=True))
    return _difference(first, second, families, metric or Target.of(labels).score, is_plain_sample)


def difference(
    labels: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    families: np.ndarray | None = None,
    metric: str | None = None,
    is_plain_sample: bool = False,
) -> tuple[float, float]:
    """Return the lead of `first` over `second`, and its standard error. See `mean_difference`."""
    return mean_difference(labels, [(first, second)], families, metric, is_plain_sample)


def tested(lead: float, error: float) -> dict[str, float]:
    """Return a difference with its 95% interval and its two-sided p, given its standard error."""
    p = float(2 * ndtr(-abs(lead) / error))
    return {"difference": lead, "ci_low": lead - Z * error, "ci_high": lead + Z * error, "p": p}


def by_auc(test: Mapping[str, float]) -> dict[str, float]:
    """Prefix the names of a test's results with `auc_`, so that they can stand beside those of the target's score."""
    return {f"auc_{name}": value for name, value in test.items()}


def corrected(tests: pd.DataFrame) -> pd.DataFrame:
    """Add Holm's adjusted p-values. All rows are corrected together, separately for each of the two metrics."""
    return tests.assign(p_holm=holm(tests.p.to_numpy(float)), auc_p_holm=holm(tests.auc_p.to_numpy(float)))


def differences(
    labels: np.ndarray,
    scores: Mapping[str, np.ndarray],
    families: np.ndarray | None = None,
    is_plain_sample: bool = False,
    only_with: str | None = None,
) -> pd.DataFrame:
    """Test the difference between every pair of entries, or `only_with` one entry, and return a row for each pair.

    All pairs are corrected together, since the best entry is known only afterwards. The target's score decides which
    entry is `better`, and `difference` says by how much. The `auc_` columns are in the target's ranking metric, which
    for a number is Pearson's r, and there the lead may be negative.
    """
    target = Target.of(labels)
    sides = {entry: _Side(labels, [own]) for entry, own in scores.items()}
    rows = []
    for better, worse in (pair for pair in combinations(sides, 2) if only_with in (None, *pair)):
        lead, error = _difference(sides[better], sides[worse], families, target.score, is_plain_sample)
        if round(lead, 12) < 0:
            better, worse = worse, better
        ranked = _difference(sides[better], sides[worse], families, target.ranking, is_plain_sample)
        rows.append({"better": better, "worse": worse} | tested(abs(lead), error) | by_auc(tested(*ranked)))
    return corrected(pd.DataFrame(rows, columns=[*COLUMNS, *AUC_COLUMNS]))
