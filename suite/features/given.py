"""The columns of a table of ready-made features, as a feature."""

from typing import Any

import numpy as np

from suite.recordings.signal import Setup, Signal
from suite.registry import register

NAME = "table"


def _has_recordings(setup: Setup, **_: Any) -> str | None:
    return "it has recordings, and no table of features." if setup.rate else None


@register(
    "feature",
    NAME,
    "The columns of a dataset that is a table of ready-made features",
    unfit=_has_recordings,
    title="the table's columns",
    prose="The table's columns were used as they were",
)
def table(signal: Signal) -> dict[str, np.ndarray]:
    """Return each column by its name. `TableRows` hands the columns over as channels of one sample."""
    return dict(zip(signal.channels, signal.data[:, :, 0].T, strict=True))
