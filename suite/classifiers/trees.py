"""Trees, and ensembles of them."""

from functools import partial

from pydantic import PositiveFloat, PositiveInt
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, ExtraTreesClassifier, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from suite.classifiers import regressors
from suite.classifiers.balancing import Undersampled, Unweighted
from suite.classifiers.prose import from_probability, undersampled, weighted
from suite.common import works
from suite.common.prose import Context, counted
from suite.registry import Range, register

LEAF = {"min_leaf": Range(1, 10, log=True)}


_BALANCED = undersampled, weighted, from_probability


def _splits_prose(context: Context) -> str:
    return f"Splits minimised the {'squared error' if context.predicts_number else 'Gini impurity'}"


def _forest_prose(forest: str, context: Context, trees: int, min_leaf: int) -> str:
    tried = "a third of the features" if context.predicts_number else "the square root of the number of features"
    return (
        f"The model was {forest.format(trees)}, with at least {counted(min_leaf, 'example')} in a leaf and {tried} "
        "tried at each split"
    )


def _tree_prose(depth: int | None, min_leaf: int) -> str:
    deep = f"a depth of at most {depth}" if depth else "unlimited depth"
    return f"The model was a decision tree with {deep} and at least {counted(min_leaf, 'example')} in a leaf"


@register(
    "classifier",
    "random_forest",
    "Random forest",
    search=LEAF,
    version=2,
    regressor=regressors.random_forest,
    title="a random forest",
    prose=(partial(_forest_prose, "a random forest of {} trees on bootstrap samples"), _splits_prose, *_BALANCED),
    sources=[works.BREIMAN_FORESTS],
)
def random_forest(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(RandomForestClassifier(trees, min_samples_leaf=min_leaf))


@register(
    "classifier",
    "extra_trees",
    "Extremely randomised trees",
    search=LEAF,
    version=2,
    regressor=regressors.extra_trees,
    title="extremely randomised trees",
    prose=(partial(_forest_prose, "an ensemble of {} extremely randomised trees"), _splits_prose, *_BALANCED),
    sources=[works.GEURTS],
)
def extra_trees(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(ExtraTreesClassifier(trees, min_samples_leaf=min_leaf))


@register(
    "classifier",
    "decision_tree",
    "One decision tree",
    search=LEAF,
    version=2,
    regressor=regressors.decision_tree,
    title="a decision tree",
    prose=(_tree_prose, _splits_prose, *_BALANCED),
)
def decision_tree(depth: PositiveInt | None = None, min_leaf: PositiveInt = 1) -> Undersampled:
    return Undersampled(DecisionTreeClassifier(max_depth=depth, min_samples_leaf=min_leaf))


@register(
    "classifier",
    "bagged_trees",
    "Full trees, each on a bootstrap sample",
    version=2,
    regressor=regressors.bagged_trees,
    title="bagged trees",
    prose=(
        "The model averaged {learners} fully grown decision trees, each fitted on a bootstrap sample",
        _splits_prose,
        *_BALANCED,
    ),
    sources=[works.BREIMAN_BAGGING],
)
def bagged_trees(learners: PositiveInt = 30) -> Undersampled:
    return Undersampled(BaggingClassifier(DecisionTreeClassifier(), learners))


@register(
    "classifier",
    "boosted_trees",
    "AdaBoost on trees of at most `splits` splits",
    version=2,
    title="AdaBoost",
    prose=(
        "The classifier was discrete AdaBoost, with up to {learners} decision trees of at most {splits} splits and a "
        "learning rate of {rate}",
        _splits_prose,
        *_BALANCED,
    ),
    sources=[works.FREUND],
)
def boosted_trees(learners: PositiveInt = 30, splits: PositiveInt = 20, rate: PositiveFloat = 0.1) -> Undersampled:
    tree = DecisionTreeClassifier(max_leaf_nodes=splits + 1)
    return Undersampled(AdaBoostClassifier(tree, n_estimators=learners, learning_rate=rate))


@register(
    "classifier",
    "rusboost",
    "AdaBoost that undersamples the larger class for each tree",
    version=2,
    title="RUSBoost",
    prose=(
        "The classifier was RUSBoost, which undersampled the larger group at random for each of up to {learners} "
        "decision trees of at most {splits} splits, with a learning rate of {rate}",
        _splits_prose,
        from_probability,
    ),
    sources=[works.SEIFFERT],
)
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
    title="XGBoost",
    prose=(
        "The model was XGBoost, with {trees} trees of depth at most {depth}, a learning rate of {rate}, 64 histogram "
        "bins and otherwise the library's defaults",
        *_BALANCED,
    ),
    sources=[works.CHEN],
)
def xgboost(trees: PositiveInt = 100, depth: PositiveInt = 6, rate: PositiveFloat = 0.3) -> Undersampled:
    try:
        from xgboost import XGBClassifier
    except ValueError as error:  # XGBoost's compiled library did not load.
        cure = "On macOS, run: brew install libomp. Elsewhere, install it again."
        raise ImportError(f"XGBoost cannot be loaded. {cure}") from error

    return Undersampled(XGBClassifier(n_estimators=trees, max_depth=depth, learning_rate=rate, max_bin=64, n_jobs=1))
