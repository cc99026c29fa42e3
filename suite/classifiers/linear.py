"""Linear classifiers, and the classifier that scores at chance."""

from typing import Annotated

from pydantic import Field, PositiveFloat
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression

from suite.classifiers import regressors
from suite.classifiers.prose import by_target, from_probability, weighted
from suite.registry import Range, register


@register(
    "classifier",
    "chance",
    "Gives everybody the same score",
    regressor=regressors.mean,
    title="a constant prediction",
    prose=by_target("Everybody was given the same score", "Everybody was given the training people's mean"),
)
def chance() -> DummyClassifier:
    return DummyClassifier(strategy="uniform")


@register(
    "classifier",
    "logistic_regression",
    "Logistic regression with an L2 penalty",
    search={"C": Range(1e-3, 10, log=True)},
    regressor=regressors.ridge,
    title=by_target("logistic regression", "ridge regression"),
    prose=(
        by_target(
            "The classifier was a logistic regression with an L2 penalty (inverse strength C = {C:g})",
            "The model was a ridge regression with a penalty of 4/C, where C = {C:g}",
        ),
        weighted,
        from_probability,
    ),
)
def logistic_regression(C: PositiveFloat = 1.0) -> LogisticRegression:
    return LogisticRegression(C=C, max_iter=300)


@register(
    "classifier",
    "lda",
    "Linear discriminant; `shrinkage` draws the covariance towards a multiple of the identity",
    search={"shrinkage": Range(0.01, 0.9, log=True)},
    title="linear discriminant analysis",
    prose=(
        "The classifier was a linear discriminant with equal priors, whose covariance was shrunk by a fraction "
        "{shrinkage} towards the identity times its mean diagonal",
        from_probability,
    ),
)
def lda(shrinkage: Annotated[float, Field(ge=0, le=1)] = 0.1) -> LinearDiscriminantAnalysis:
    return LinearDiscriminantAnalysis("lsqr", shrinkage, priors=[0.5, 0.5])
