"""Nearest neighbours."""

from pydantic import PositiveInt
from sklearn.neighbors import KNeighborsClassifier

from suite.classifiers import regressors
from suite.classifiers.balancing import Undersampled
from suite.registry import Range, register


@register(
    "classifier",
    "knn",
    "The vote of the `k` nearest rows",
    search={"k": Range(1, 15, log=True)},
    version=2,
    regressor=regressors.neighbours,
)
def knn(k: PositiveInt = 5) -> Undersampled:
    return Undersampled(KNeighborsClassifier(k))
