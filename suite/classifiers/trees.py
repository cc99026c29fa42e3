"""Trees, and ensembles of them."""

from typing import Any

from pydantic import PositiveFloat, PositiveInt
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, ExtraTreesClassifier, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from suite.registry import Range, register

LEAF = {"min_leaf": Range(1, 10, log=True)}


@register("classifier", "random_forest", "Random forest", search=LEAF)
def random_forest(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> RandomForestClassifier:
    return RandomForestClassifier(trees, min_samples_leaf=min_leaf)


@register("classifier", "extra_trees", "Extremely randomised trees", search=LEAF)
def extra_trees(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> ExtraTreesClassifier:
    return ExtraTreesClassifier(trees, min_samples_leaf=min_leaf)


@register("classifier", "decision_tree", "One decision tree", search=LEAF)
def decision_tree(depth: PositiveInt | None = None, min_leaf: PositiveInt = 1) -> DecisionTreeClassifier:
    return DecisionTreeClassifier(max_depth=depth, min_samples_leaf=min_leaf)


@register("classifier", "bagged_trees", "Full trees, each on a bootstrap sample")
def bagged_trees(learners: PositiveInt = 30) -> BaggingClassifier:
    return BaggingClassifier(DecisionTreeClassifier(), learners)


@register("classifier", "boosted_trees", "AdaBoost on trees of at most `splits` splits")
def boosted_trees(learners: PositiveInt = 30, splits: PositiveInt = 20, rate: PositiveFloat = 0.1) -> Any:
    tree = DecisionTreeClassifier(max_leaf_nodes=splits + 1)
    return AdaBoostClassifier(tree, n_estimators=learners, learning_rate=rate)


@register("classifier", "rusboost", "AdaBoost that undersamples the larger class for each tree")
def rusboost(learners: PositiveInt = 30, splits: PositiveInt = 20, rate: PositiveFloat = 0.1) -> Any:
    from imblearn.ensemble import RUSBoostClassifier

    tree = DecisionTreeClassifier(max_leaf_nodes=splits + 1)
    return RUSBoostClassifier(tree, n_estimators=learners, learning_rate=rate)


@register(
    "classifier",
    "xgboost",
    "Gradient-boosted trees",
    search={"depth": Range(2, 6), "rate": Range(0.03, 0.3, log=True)},
)
def xgboost(trees: PositiveInt = 100, depth: PositiveInt = 6, rate: PositiveFloat = 0.3) -> Any:
    from xgboost import XGBClassifier

    return XGBClassifier(n_estimators=trees, max_depth=depth, learning_rate=rate, max_bin=64, n_jobs=1)
