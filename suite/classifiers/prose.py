"""The sentences that several classifiers share in a study's methods."""

from collections.abc import Callable
from typing import Any

from suite.classifiers.balancing import NEARLY_EVEN
from suite.common.prose import Context


def by_target(for_groups: str, for_number: str) -> Callable[..., str]:
    """Return prose that fills in one template for groups, and another for a number."""

    def words(context: Context, **params: Any) -> str:
        return (for_number if context.predicts_number else for_groups).format(**params)

    return words


weighted = by_target(
    "Training examples were weighted, with a mean weight of 1, so that the groups counted equally, as did the people "
    "within each group",
    "Each person had the same total weight in training, with a mean weight of 1 per example",
)
undersampled = by_target(
    f"If one group had more than {NEARLY_EVEN} times as many training people as the other, it was divided at random "
    "into sets as large as the smaller group (reusing people to fill the last), a model was fitted on each set with "
    "the smaller group, and their outputs were averaged",
    "",
)
from_probability = by_target("The predicted probability of the positive group served as the score", "")
from_margin = by_target("A person's score was the logistic function of their (mean) decision value", "")
