import numpy as np
import pytest

from suite import UserError
from suite.preprocessing.artifacts import autoreject, ica, reject_amplitude
from suite.preprocessing.channels import pick_channels
from tests.helpers import noise, signal


@pytest.mark.parametrize(("channels", "unit"), [(19, 1), (6, 1e-6)])
def test_ica_removes_planted_blinks_and_leaves_the_rest(channels, unit):
    brain = noise(channels, channels) @ np.random.default_rng(1).laplace(size=(channels, 7680)) / channels**0.5
    blinks = np.convolve(np.arange(7680) % 400 == 200, 30 * np.hanning(40), "same")
    spread = np.r_[1, 1, np.full(channels - 2, 0.1)][:, None]
    cleaned = ica(signal([(brain + spread * blinks) * unit])).data[0] / unit
    assert abs(np.corrcoef(cleaned[0], blinks)[0, 1]) < 0.2
    assert np.corrcoef(cleaned[-1], brain[-1])[0, 1] > 0.85


@pytest.mark.parametrize("method", ["local", "global"])
def test_autoreject_gets_rid_of_a_planted_artifact(method):
    x = 200 * (noise(20, 1, 128) + 0.3 * noise(20, 6, 128, seed=1))
    x[7, :, 60] = 50_000
    cleaned = autoreject(signal(x, unit=None), method).data
    assert 10 <= len(cleaned) < 20 and 200 < np.abs(cleaned).max() < 2000


def test_amplitude_rejection_needs_a_unit():
    x = noise(3, 2, 99)
    x[1, 0, 5] = -151
    assert np.array_equal(reject_amplitude(signal(x)).data, x[[0, 2]])
    with pytest.raises(UserError, match=r"unit is unknown.*reject_outliers"):
        reject_amplitude(signal(x, unit=None))


def test_channels_are_picked_by_name():
    x = noise(1, 19, 9)
    assert np.array_equal(pick_channels(signal(x), ("cz", "T3")).data, x[:, [17, 12]])
    with pytest.raises(UserError, match="no channel Oz"):
        pick_channels(signal(x), ("Oz",))
