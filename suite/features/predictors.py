"""The feature that holds each person's values of the card's `predictors`."""

import numpy as np

from suite.features.table import Column, Table
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "predictors"


@register(
    "feature", NAME, "The columns that the card lists as `predictors`, such as age and sex. It sees no EEG", raw=True
)
def predictors(signal: Signal) -> Table:
    """Return a placeholder, because a recording holds no predictors. `Source` takes them from the people."""
    return Table(np.zeros((1, 1)), (Column(NAME),))
