"""Random-subspace ensembles: each learner sees every row, and a few features."""

from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import PositiveInt
from sklearn.ensemble import BaggingClassifier
from sklearn.neighbors import KNeighborsClassifier

from suite.classifiers.balancing import Undersampled
from suite.classifiers.base import BinaryClassifier
from suite.classifiers.linear import lda
from suite.classifiers.prose import undersampled
from suite.common import works
from suite.common.prose import counted
from suite.registry import register


class Subspace(BinaryClassifier):
    """An ensemble of `learners` copies of a learner, each fitted on `dimensions` random features."""

    def __init__(self, learner: Any, learners: int = 30, dimensions: int | None = 2, random_state: Any = None) -> None:
        self.learner = learner
        self.learners = learners
        self.dimensions = dimensions
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        X, y = self._training_data(X, y)
        dimensions = min(self.dimensions or (X.shape[1] + 1) // 2, X.shape[1])
        self.ensemble_ = BaggingClassifier(
            self.learner, self.learners, max_features=dimensions, bootstrap=False, random_state=self.random_state
        ).fit(X, y)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        X = self._new_data(X)
        return self.ensemble_.predict_proba(X)


def _prose(learner: str, learners: int, dimensions: int | None) -> str:
    features = counted(dimensions, "feature") if dimensions else "half of the features"
    return (
        f"The classifier averaged the predicted probabilities of {learners} {learner}, each fitted on all examples "
        f"and on {features} drawn at random"
    )


@register(
    "classifier",
    "subspace_knn",
    "Nearest neighbour in random subspaces; null `dimensions` is half the features",
    version=2,
    title="random-subspace nearest neighbours",
    prose=(partial(_prose, "single-nearest-neighbour classifiers"), undersampled),
    sources=[works.HO],
)
def subspace_knn(learners: PositiveInt = 30, dimensions: PositiveInt | None = 2) -> Undersampled:
    return Undersampled(Subspace(KNeighborsClassifier(1), learners, dimensions))


@register(
    "classifier",
    "subspace_discriminant",
    "Linear discriminants in random subspaces",
    version=2,
    title="random-subspace discriminants",
    prose=(partial(_prose, "linear discriminants with equal priors"), undersampled),
    sources=[works.HO],
)
def subspace_discriminant(learners: PositiveInt = 30, dimensions: PositiveInt | None = 2) -> Undersampled:
    return Undersampled(Subspace(lda(0), learners, dimensions))
