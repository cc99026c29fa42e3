"""Patients' recordings are often longer or shorter than controls', and a feature must not give that away unmarked."""

import numpy as np
import pytest
from scipy.signal import lfilter

from suite import registry
from tests.helpers import feature, noise, signal

# One measures the length on purpose, and the other is the samples themselves.
FEATURES = [c for c in registry.components("feature") if c.name not in ("nuisance", "predictors", "samples")]
MIXING = np.eye(4) + 0.3 * np.eye(4, k=1)


def recordings(count, seconds, seed):
    """Of one stationary process: a slope, and an alpha rhythm."""
    slope, rhythm = noise(2, count, 4, 128 * (seconds + 1), seed=seed)
    return signal(MIXING @ (lfilter([1], [1, -0.9], slope) + 0.5 * lfilter([1], [1, -1.72, 0.95], rhythm))[..., 128:])


SHORT, LONG = recordings(48, 10, 0), recordings(12, 60, 1)


@pytest.mark.parametrize("component", FEATURES, ids=lambda component: component.name)
def test_a_feature_depends_on_length_only_if_it_is_marked_so(component):
    short, long = (feature(component.name, given).values for given in (SHORT, LONG))
    shift = np.abs(short.mean(axis=0) - long.mean(axis=0)) / short.std(axis=0)
    assert (shift.mean() > 0.6) == component.depends_on_length
