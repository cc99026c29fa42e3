"""Nearest neighbours."""

from pydantic import PositiveInt
from sklearn.neighbors import KNeighborsClassifier

from suite.registry import Range, register


@register("classifier", "knn", "The vote of the `k` nearest rows", search={"k": Range(1, 15, log=True)})
def knn(k: PositiveInt = 5) -> KNeighborsClassifier:
    return KNeighborsClassifier(k)
