"""Scalers. They run before the selectors."""

from sklearn.preprocessing import MinMaxScaler, Normalizer, StandardScaler

from suite.registry import register


@register("scaler", "standard", "Mean 0 and variance 1 over the training people")
def standard() -> StandardScaler:
    return StandardScaler()


@register("scaler", "min_max", "From 0 to 1 over the training people")
def min_max() -> MinMaxScaler:
    return MinMaxScaler()


@register(
    "scaler",
    "unit_length",
    "Scales each row to length 1. After `standard`, it hides from an SVM how noisy a recording is, and so how short",
)
def unit_length() -> Normalizer:
    return Normalizer()
