"""Scalers. They run before the selectors."""

from sklearn.preprocessing import MinMaxScaler, StandardScaler

from suite.registry import register


@register("scaler", "standard", "Mean 0 and variance 1 over the training people")
def standard() -> StandardScaler:
    return StandardScaler()


@register("scaler", "min_max", "From 0 to 1 over the training people")
def min_max() -> MinMaxScaler:
    return MinMaxScaler()
