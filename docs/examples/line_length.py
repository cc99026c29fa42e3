"""A component of your own. Try: eeg-suite run --plugin line_length.py --space line_length.yaml"""

import numpy as np

import suite


@suite.register("feature", "line_length", "Mean size of the step over `lag` samples", search={"lag": suite.Range(1, 4)})
def line_length(signal: suite.Signal, lag: int = 1) -> np.ndarray:
    """`signal.data` has the shape (epochs, channels, samples). This returns (epochs, channels)."""
    return np.abs(signal.data[..., lag:] - signal.data[..., :-lag]).mean(axis=-1)
