"""The regressors that take the place of classifiers when the target is a number."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import BaggingRegressor, ExtraTreesRegressor, RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor


class OnStandardScores(RegressorMixin, BaseEstimator):
    """A wrapper that fits a learner to the standardised target, so that its parameters mean the same in any unit."""

    def __init__(self, learner: Any) -> None:
        self.learner = learner

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        self.centre_, self.spread_ = np.mean(y), np.std(y) or 1.0
        self.learner_ = clone(self.learner).fit(X, (y - self.centre_) / self.spread_, sample_weight=sample_weight)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.centre_ + self.spread_ * self.learner_.predict(X)


class _Svr(RegressorMixin, BaseEstimator):
    """A support vector regressor whose `gamma` is a multiple of scikit-learn's 'scale', as it is for `svm`."""

    def __init__(self, kernel: str, C: float, gamma: float) -> None:
        self.kernel, self.C, self.gamma = kernel, C, gamma

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        gamma = self.gamma / (X.shape[1] * X.var() or 1)
        self.solver_ = SVR(kernel=self.kernel, C=self.C, gamma=gamma, max_iter=500 * len(X)).fit(X, y, sample_weight)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.solver_.predict(X)


def support_vectors(kernel: str, C: float, gamma: float) -> OnStandardScores:
    return OnStandardScores(_Svr(kernel, C, gamma))


def mean() -> DummyRegressor:
    return DummyRegressor()


def ridge(C: float) -> Ridge:
    """Return a ridge with the penalty that a logistic regression with this C has where its curve is steepest."""
    return Ridge(alpha=4 / C)


def neighbours(k: int) -> KNeighborsRegressor:
    return KNeighborsRegressor(k)


def perceptron(layers: tuple[int, ...], alpha: float, passes: int) -> OnStandardScores:
    return OnStandardScores(MLPRegressor(hidden_layer_sizes=tuple(layers), alpha=alpha, max_iter=passes))


def random_forest(trees: int, min_leaf: int) -> RandomForestRegressor:
    return RandomForestRegressor(trees, min_samples_leaf=min_leaf, max_features=1 / 3)


def extra_trees(trees: int, min_leaf: int) -> ExtraTreesRegressor:
    return ExtraTreesRegressor(trees, min_samples_leaf=min_leaf, max_features=1 / 3)


def decision_tree(depth: int | None, min_leaf: int) -> DecisionTreeRegressor:
    return DecisionTreeRegressor(max_depth=depth, min_samples_leaf=min_leaf)


def bagged_trees(learners: int) -> BaggingRegressor:
    return BaggingRegressor(DecisionTreeRegressor(), learners)


def xgboost(trees: int, depth: int, rate: float) -> Any:
    from xgboost import XGBRegressor

    return XGBRegressor(n_estimators=trees, max_depth=depth, learning_rate=rate, max_bin=64, n_jobs=1)
