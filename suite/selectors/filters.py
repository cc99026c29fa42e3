"""Selectors that judge features without training a classifier."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt
from sklearn.feature_selection import chi2, mutual_info_classif, mutual_info_regression
from sklearn.preprocessing import minmax_scale

from suite.common import works
from suite.common.prose import Context, counted
from suite.evaluation.columns import f_test, standardized
from suite.registry import Range, register
from suite.selectors.base import (
    CORRELATED,
    NEVER_EMPTY,
    Selector,
    best,
    mask_of,
    person_means,
    relevance,
    shortlist,
)

Share = Annotated[float, Field(gt=0, le=1)]
HOW_MANY = {"k": Range(5, 200, log=True)}


def _anova_prose(context: Context, k: int | None, p: float | None) -> str:
    test = "a linear regression on the label" if context.predicts_number else "a one-way analysis of variance"
    if not p:
        return (
            f"Selection kept the {counted(k, 'feature')} with the highest F in {test}"
            if k
            else "No feature was dropped"
        )
    most = f", up to the {k} with the highest F" if k else ""
    return f"Features were kept if they had p < {p:g}, uncorrected, in {test}{most}"


@register(
    "selector",
    "anova",
    "The `k` features with the highest F, of those with a p-value below `p`, for which each person counts once",
    search=HOW_MANY,
    version=lambda params: 2 if params.get("p") else 1,
    title="the F test",
    prose=(_anova_prose, lambda p: f"The test used each person's mean. {NEVER_EMPTY}" if p else ""),
)
class Anova(Selector):
    takes_numbers = True

    def __init__(self, k: PositiveInt | None = 20, p: Share | None = None) -> None:
        self.k = k
        self.p = p

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        f, p = f_test(*person_means(X, y, groups)) if self.p else f_test(X, y)
        return best(f, self.k) & (p < (self.p or np.inf)), f


@register(
    "selector",
    "likelihood_ratio",
    "The `k` features whose classes differ most in mean or in spread, as when a group has subgroups on either side",
    search={"k": Range(1, 50, log=True)},
    title="a Gaussian likelihood ratio",
    prose="Selection kept the {k} features with the highest likelihood ratio of one Gaussian for each group against "
    "one for everybody, that is, the lowest sum over groups of n log((n v + 1) / (n + 1)), where n is a group's "
    "number of examples and v its variance of the standardised feature",
)
class LikelihoodRatio(Selector):
    """A selector that compares a Gaussian for each group with one Gaussian for everybody."""

    def __init__(self, k: PositiveInt = 10) -> None:
        self.k = k

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        Z = standardized(X)
        ratios = np.zeros(X.shape[1])
        for rows in (Z[y == label] for label in np.unique(y)):
            # Each class is given one more row of the usual spread, so that a few equal values prove nothing.
            ratios -= len(rows) * np.log((len(rows) * rows.var(axis=0) + 1) / (len(rows) + 1))
        ratios[np.ptp(Z, axis=0) == 0] = -np.inf
        return best(ratios, self.k), ratios


def _variance_prose(k: int | None, threshold: float, rescale: bool) -> str:
    scaled = ", after rescaling each to the range 0 to 1," if rescale else ""
    most = f", up to the {k} with the highest variance" if k else ""
    return f"Features were kept if their variance{scaled} was above {threshold:g}{most}"


@register(
    "selector",
    "variance",
    "The `k` features of highest variance above `threshold`; `rescale` first puts each in 0 to 1, so no unit counts",
    search=HOW_MANY,
    title="a variance filter",
    prose=(_variance_prose, NEVER_EMPTY),
)
class Variance(Selector):
    takes_numbers = True

    def __init__(self, k: PositiveInt | None = 20, threshold: NonNegativeFloat = 0.0, rescale: bool = True) -> None:
        self.k = k
        self.threshold = threshold
        self.rescale = rescale

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        spread = (minmax_scale(X - X[0]) if self.rescale else X - X[0]).var(axis=0)
        return best(spread, self.k) & (spread > self.threshold), spread


@register(
    "selector",
    "chi2",
    "The `k` features with the highest chi-squared, each put in 0 to 1",
    search=HOW_MANY,
    title="the chi-squared statistic",
    prose="Selection kept the {k} features with the highest chi-squared statistic of their sums in each group, after "
    "rescaling each to the range 0 to 1",
)
class Chi2(Selector):
    def __init__(self, k: PositiveInt = 20) -> None:
        self.k = k

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(invalid="ignore"):
            scores = np.nan_to_num(chi2(minmax_scale(X).clip(0), y)[0])
        return best(scores, self.k), scores


@register(
    "selector",
    "mutual_information",
    "The `k` features that say most about the class",
    search=HOW_MANY,
    title="mutual information",
    prose="Selection kept the {k} features with the highest mutual information with the label, estimated from three "
    "nearest neighbours",
    sources=lambda context: [works.KRASKOV if context.predicts_number else works.ROSS],
)
class MutualInformation(Selector):
    takes_numbers = True

    def __init__(self, k: PositiveInt = 20, random_state: Any = None) -> None:
        self.k = k
        self.random_state = random_state

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        information = mutual_info_regression if y.dtype.kind == "f" else mutual_info_classif
        scores = information(X, y, random_state=self.random_state)
        return best(scores, self.k), scores


def _correlation_prose(threshold: float, k: int | None) -> str:
    most = f", until there were {k}" if k else ""
    return (
        f"Features were taken in order of their {CORRELATED}, and each was kept unless its absolute correlation with "
        f"one already kept was above {threshold:g}{most}"
    )


@register(
    "selector",
    "correlation_filter",
    "In order of correlation with the class, up to `k` features that correlate with no earlier one above `threshold`",
    search={"threshold": Range(0.6, 0.95)},
    title="a correlation filter",
    prose=_correlation_prose,
)
class CorrelationFilter(Selector):
    takes_numbers = True

    def __init__(self, threshold: Share = 0.9, k: PositiveInt | None = None) -> None:
        self.threshold = threshold
        self.k = k

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit, Z = relevance(X, y), standardized(X)
        free, kept = np.ptp(Z, axis=0) > 0, list[int]()
        for column in shortlist(merit, len(merit)):
            if free[column] and len(kept) != self.k:
                kept.append(column)
                free &= np.abs(Z[:, column] @ Z) <= self.threshold * len(Z)
        return mask_of(kept, merit), merit
