"""Trees, and ensembles of them."""

from pydantic import PositiveFloat, PositiveInt
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, ExtraTreesClassifier, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from suite.classifiers import regressors
from suite.classifiers.balancing import Undersampled, Unweighted
from suite.registry import Range, register

LEAF = {"min_leaf": Range(1, 10, log=True)}


@register("classifier", "random_forest", "Random forest", search=LEAF, version=2, regressor=regressors.random_forest)
def random_forest(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(RandomForestClassifier(trees, min_samples_leaf=min_leaf))


@register(
    "classifier", "extra_trees", "Extremely randomised trees", search=LEAF, version=2, regressor=regressors.extra_trees
)
def extra_trees(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(ExtraTreesClassifier(trees, min_samples_leaf=min_leaf))


@register(
    "classifier", "decision_tree", "One decision tree", search=LEAF, version=2, regressor=regressors.decision_tree
)
def decision_tree(depth: PositiveInt | None = None, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(DecisionTreeClassifier(max_depth=depth, min_samples_leaf=min_leaf))


@register(
    "classifier", "bagged_trees", "Full trees, each on a bootstrap sample", version=2, regressor=regressors.bagged_trees
)
def bagged_trees(learners: PositiveInt = 30) -> Undersampled:
    return Undersampled(BaggingClassifier(DecisionTreeClassifier(), learners))


@register("classifier", "boosted_trees", "AdaBoost on trees of at most `splits` splits", version=2)
def boosted_trees(learners: PositiveInt = 30, splits: PositiveInt = 20, rate: PositiveFloat = 0.1) -> Undersampled:
    tree = DecisionTreeClassifier(max_leaf_nodes=splits + 1)
    return Undersampled(AdaBoostClassifier(tree, n_estimators=learners, learning_rate=rate))


@register("classifier", "rusboost", "AdaBoost that undersamples the larger class for each tree", version=2)
def rusboost(learners: PositiveInt = 30, splits: PositiveInt = 20, rate: PositiveFloat = 0.1) -> Unweighted:
    from imblearn.ensemble import RUSBoostClassifier

    tree = DecisionTreeClassifier(max_leaf_nodes=splits + 1)
    return Unweighted(RUSBoostClassifier(tree, n_estimators=learners, learning_rate=rate))


@register(
    "classifier",
    "xgboost",
    "Gradient-boosted trees",
    search={"depth": Range(2, 6), "rate": Range(0.03, 0.3, log=True)},
    version=2,
    regressor=regressors.xgboost,
)
def xgboost(trees: PositiveInt = 100, depth: PositiveInt = 6, rate: PositiveFloat = 0.3) -> Undersampled:
    try:
        from xgboost import XGBClassifier
    except ValueError as error:  # XGBoost's compiled library did not load.
        cure = "On macOS, run: brew install libomp. Elsewhere, install it again."
        raise ImportError(f"XGBoost cannot be loaded. {cure}") from error

    return Undersampled(XGBClassifier(n_estimators=trees, max_depth=depth, learning_rate=rate, max_bin=64, n_jobs=1))
