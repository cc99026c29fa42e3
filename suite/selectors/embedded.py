"""Selectors that read a fitted linear model."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveInt
from scipy.special import expit
from scipy.stats import chi2
from sklearn import linear_model
from sklearn.feature_selection import RFE

from suite.common import works
from suite.common.prose import Context, counted, percent
from suite.evaluation.columns import standardized
from suite.evaluation.folds import person_splits
from suite.registry import Range, register
from suite.selectors.base import (
    NEVER_EMPTY,
    Selector,
    best,
    candidates_prose,
    mask_of,
    relevance,
    shortlist,
)
from suite.selectors.filters import HOW_MANY, Share


def _lasso_prose(strength: float | None, k: int | None) -> str:
    most = f", up to the {k} with the largest absolute coefficients" if k else ""
    penalty = "chosen by three-fold cross-validation over people, among 15 logarithmically spaced values from 0.02 to 1"
    penalty = penalty if strength is None else f"{strength:g}"
    return (
        "A linear lasso regression of the label on the standardised features kept those with non-zero "
        f"coefficients{most}. Its penalty was {penalty} times the smallest penalty that keeps no feature"
    )


@register(
    "selector",
    "lasso",
    "Features that the Lasso keeps, at most `k`. `strength` 1 keeps none; null cross-validates it by person",
    search={"strength": Range(0.05, 0.6, log=True)},
    title="the lasso",
    prose=(_lasso_prose, NEVER_EMPTY),
    sources=[works.TIBSHIRANI],
)
class Lasso(Selector):
    takes_numbers = True

    def __init__(self, strength: Share | None = None, k: PositiveInt | None = None, random_state: Any = None) -> None:
        self.strength = strength
        self.k = k
        self.random_state = random_state

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit = relevance(X, y)
        largest = max(merit.max() * y.std(), 1e-12)  # the smallest penalty that keeps no feature
        if self.strength is None:
            splits = person_splits(y, groups, 3, self.random_state, self.families_)
            model = linear_model.LassoCV(alphas=largest * np.geomspace(1, 0.02, 15), cv=splits, tol=1e-3)
        else:
            model = linear_model.Lasso(largest * self.strength, tol=1e-3)
        size = np.abs(model.fit(standardized(X), y).coef_)
        return (size > 1e-12) & best(size, self.k), merit


def _rfe_prose(context: Context, k: int, step: float) -> str:
    model = "logistic regression (L2 penalty, C = 1, balanced class weights)"
    model = "ridge regression (penalty 4)" if context.predicts_number else model
    return (
        f"Recursive feature elimination kept {counted(k, 'feature')}, dropping {percent(step)} of the original number "
        f"in each round, by the absolute coefficients of a {model} on standardised features"
    )


@register(
    "selector",
    "rfe",
    "Recursive elimination by logistic regression's weights, down to `k`",
    search=HOW_MANY,
    title="recursive elimination",
    prose=_rfe_prose,
    sources=[works.GUYON],
)
class Rfe(Selector):
    takes_numbers = True

    def __init__(self, k: PositiveInt = 20, step: Annotated[float, Field(gt=0, lt=1)] = 0.1) -> None:
        self.k = k
        self.step = step

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if X.shape[1] <= self.k:
            return np.ones(X.shape[1], dtype=bool), relevance(X, y)
        logistic = linear_model.LogisticRegression(class_weight="balanced", tol=1e-3)
        model = linear_model.Ridge(4) if y.dtype.kind == "f" else logistic
        ranking = RFE(model, n_features_to_select=self.k, step=self.step).fit(standardized(X), y).ranking_
        return ranking == 1, -ranking


def fit_deviance(design: np.ndarray, y: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
    """Fit a logistic model by Newton's method from the weights `start`, and return its deviance and weights.

    A slight ridge keeps the weights finite when the groups are separable.
    """
    ridge, signs = 1e-4, 1 - 2 * y

    def deviance(weights: np.ndarray) -> float:
        return 2 * np.logaddexp(0, signs * (design @ weights)).sum() + ridge * weights @ weights

    weights, current = start, deviance(start)
    for _ in range(25):
        p = expit(design @ weights)
        curvature = (design.T * (p * (1 - p))) @ design + ridge * np.eye(len(weights))
        step = np.linalg.solve(curvature, design.T @ (y - p) - ridge * weights)
        while (tried := deviance(weights + step)) > current + 1e-9:
            step /= 2
        weights, gain, current = weights + step, current - tried, tried
        if gain < 1e-3:
            break
    return current, weights


@register(
    "selector",
    "logistic_deviance",
    "Adds the feature that most lowers a logistic model's deviance, while that is significant at `p`, up to `k`",
    search={"k": Range(3, 15)},
    title="stepwise logistic regression",
    prose=(
        "Forward selection added, up to {k} times, the feature that most lowered the deviance of a logistic "
        "regression, as long as the drop was significant (chi-squared with one degree of freedom, p < {p}, after "
        "dividing the drop by the mean number of examples per person)",
        candidates_prose,
        NEVER_EMPTY,
    ),
)
class LogisticDeviance(Selector):
    def __init__(self, k: PositiveInt = 15, p: Share = 0.05, candidates: PositiveInt = 60) -> None:
        self.k = k
        self.p = p
        self.candidates = candidates

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit, Z, y = relevance(X, y), standardized(X), np.minimum(y, 1)
        needed = chi2.isf(self.p, 1) * len(y) / len(np.unique(groups))  # A person's rows count as one observation.
        design, left, kept = np.ones((len(y), 1)), shortlist(merit, self.candidates), list[int]()
        deviance, weights = fit_deviance(design, y, np.zeros(1))
        while left and len(kept) < self.k:
            fits = {j: fit_deviance(np.column_stack([design, Z[:, j]]), y, np.append(weights, 0)) for j in left}
            winner = min(left, key=lambda j: fits[j][0])
            if deviance - fits[winner][0] < needed:
                break
            (deviance, weights), design = fits[winner], np.column_stack([design, Z[:, winner]])
            kept.append(left.pop(left.index(winner)))
        return mask_of(kept, merit), merit
