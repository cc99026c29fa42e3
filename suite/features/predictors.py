"""The feature that holds each person's values of the card's `predictors`."""

import numpy as np

from suite.common.prose import Context, series
from suite.features.table import Column, Table
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "predictors"


def _title(context: Context) -> str:
    return series(context.predictors) if context.predictors else "the predictors"


@register(
    "feature",
    NAME,
    "The columns that the card lists as `predictors`, such as age and sex. It sees no EEG",
    raw=True,
    title=_title,
    prose=lambda context: (
        f"Each person's values of {_title(context)} were taken as features, with any categories coded as indicators "
        "(one for two categories, and otherwise one each)"
    ),
)
def predictors(signal: Signal) -> Table:
    """Return a placeholder, because a recording holds no predictors. `Source` takes them from the people."""
    return Table(np.zeros((1, 1)), (Column(NAME),))
