"""Wrappers that make the groups weigh the same for learners that do not respond to weights."""

import math
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state, get_tags

from suite.classifiers.base import BinaryClassifier
from suite.selectors.fitting import fit_on_people

NEARLY_EVEN = 1.2  # Up to this ratio of the groups' sizes, one learner sees everybody.


class Undersampled(BinaryClassifier):
    """An average of learners that each see the smaller group, and equally many people of the larger.

    Between them, the learners see everybody. This is for learners that weights do not help: a nearest neighbour takes
    none, and a tree that is grown until its leaves are pure is hardly changed by them.
    """

    weighs_people = True  # `fit_on_people` therefore passes everybody's rows as they are.

    def __init__(self, learner: Any, random_state: Any = None) -> None:
        self.learner = learner
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        X, y = self._training_data(X, y)
        groups = np.arange(len(y)) if groups is None else np.asarray(groups)
        fewer, more = sorted((np.unique(groups[y == label]) for label in (0, 1)), key=len)
        parts = [more]
        if len(more) > NEARLY_EVEN * len(fewer):
            shape = math.ceil(len(more) / len(fewer)), len(fewer)
            parts = list(np.resize(check_random_state(self.random_state).permutation(more), shape))
        self.learners_ = []
        for part in parts:
            rows = np.isin(groups, np.concatenate([fewer, part]))
            self.learners_.append(fit_on_people(clone(self.learner), X[rows], y[rows], groups[rows]))
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        X = self._new_data(X)
        return np.mean([learner.predict_proba(X) for learner in self.learners_], axis=0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = get_tags(self.learner).input_tags.allow_nan
        return tags


class Unweighted(BinaryClassifier):
    """A wrapper that withholds weights from a learner that balances the groups itself, or it would correct twice."""

    def __init__(self, learner: Any) -> None:
        self.learner = learner

    def fit(self, X: Any, y: Any) -> Self:
        self.learner_ = clone(self.learner).fit(*self._training_data(X, y))
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        X = self._new_data(X)
        return self.learner_.predict_proba(X)
