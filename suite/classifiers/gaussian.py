"""Classifiers with one Gaussian for each class and feature."""

from typing import Any, Self

import numpy as np
from scipy.stats import norm
from sklearn.naive_bayes import GaussianNB

from suite.classifiers.base import BinaryClassifier
from suite.classifiers.prose import from_probability, weighted
from suite.registry import register


@register(
    "classifier",
    "naive_bayes",
    "Gaussian naive Bayes: multiplies the features' likelihoods",
    title="naive Bayes",
    prose=("The classifier was Gaussian naive Bayes", weighted, from_probability),
)
def naive_bayes() -> GaussianNB:
    return GaussianNB()


@register(
    "classifier",
    "maximum_likelihood",
    "Each feature votes for its likelier class, and the majority wins",
    title="a maximum-likelihood vote",
    prose=(
        "The classifier fitted one Gaussian to each feature in each group, and each feature voted for the group "
        "under which its value was likelier",
        "The score was the positive group's share of the votes, with ties broken by the summed log likelihoods",
    ),
)
class MaximumLikelihood(BinaryClassifier):
    def fit(self, X: Any, y: Any) -> Self:
        X, y = self._training_data(X, y)
        self.means_ = np.array([X[y == label].mean(axis=0) for label in (0, 1)])
        spreads = np.array([X[y == label].std(axis=0) for label in (0, 1)])
        self.voters_ = np.ptp(X, axis=0) > 0
        self.spreads_ = np.where(self.voters_, np.maximum(spreads, 1e-6 * X.std(axis=0)), 1)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return each group's share of the votes. The likelihoods count for less than a vote, and only break ties."""
        X = self._new_data(X)
        negative, positive = (norm.logpdf(X, *gaussian) for gaussian in zip(self.means_, self.spreads_, strict=True))
        evidence = (positive - negative)[:, self.voters_]
        votes = np.sign(evidence).sum(axis=1) + 1e-3 * np.tanh(evidence.sum(axis=1))
        share = 0.5 + votes / (2 * (self.voters_.sum() + 1e-3))
        return np.column_stack([1 - share, share])
