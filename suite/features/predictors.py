"""What the card's `predictors` say of each person, as a feature."""

import numpy as np

from suite.features.table import Column, Table
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "predictors"


@register(
    "feature", NAME, "The columns that the card lists as `predictors`, such as age and sex. It sees no EEG", raw=True
)
def predictors(signal: Signal) -> Table:
    """A recording holds none of them, so this only keeps their place. `Source` takes them from the people."""
    return Table(np.zeros((1, 1)), (Column(NAME),))
