"""Trees and forests."""

from pydantic import PositiveInt
from sklearn.ensemble import RandomForestClassifier

from suite.registry import Range, register

LEAF = {"min_leaf": Range(1, 10, log=True)}


@register("classifier", "random_forest", "Random forest", search=LEAF)
def random_forest(trees: PositiveInt = 100, min_leaf: PositiveInt = 1) -> RandomForestClassifier:
    return RandomForestClassifier(trees, min_samples_leaf=min_leaf)
