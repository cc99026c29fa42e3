"""Scalers. They run before the selectors."""

from sklearn.preprocessing import MinMaxScaler, Normalizer, StandardScaler

from suite.common.prose import Context
from suite.registry import register


def _standard_prose(context: Context) -> str:
    equal = "people counted equally" if context.predicts_number else "the groups counted equally, as did their people"
    return f"The mean and the standard deviation were weighted so that {equal}"


@register(
    "scaler",
    "standard",
    "Mean 0 and variance 1 over the training people",
    title="standardisation",
    prose=("Each feature was standardised by its mean and standard deviation in the training data", _standard_prose),
)
def standard() -> StandardScaler:
    return StandardScaler()


@register(
    "scaler",
    "min_max",
    "From 0 to 1 over the training people",
    title="scaling to the training range",
    prose="Each feature was rescaled so that it ran from 0 to 1 in the training data",
)
def min_max() -> MinMaxScaler:
    return MinMaxScaler()


@register(
    "scaler",
    "unit_length",
    "Scales each row to length 1. After `standard`, it hides from an SVM how noisy a recording is, and so how short",
    title="scaling to unit length",
    prose="Each example's vector of features was scaled to unit Euclidean length",
)
def unit_length() -> Normalizer:
    return Normalizer()
