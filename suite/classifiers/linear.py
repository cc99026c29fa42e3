"""Linear classifiers, and the one that knows nothing."""

from pydantic import PositiveFloat
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression

from suite.registry import Range, register


@register("classifier", "chance", "Gives everybody the same score")
def chance() -> DummyClassifier:
    return DummyClassifier(strategy="uniform")


@register(
    "classifier",
    "logistic_regression",
    "Logistic regression with an L2 penalty",
    search={"C": Range(1e-3, 10, log=True)},
)
def logistic_regression(C: PositiveFloat = 1.0) -> LogisticRegression:
    return LogisticRegression(C=C, max_iter=300)
