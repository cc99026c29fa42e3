import numpy as np
import pytest

from suite.datasets.builtin.simulation import CAP_19
from suite.preprocessing.bad_channels import find_bad_channels, interpolate_bad_channels
from suite.recordings.channels import montage
from tests.helpers import noise, signal

PLACES = np.array([montage().get_positions()["ch_pos"][name] for name in CAP_19])
SOUND = 200 * PLACES @ noise(3, 2560) + 10 * noise(1, 2560, seed=1) + noise(19, 2560, seed=2)  # smooth over the head


@pytest.mark.parametrize(
    ("fault", "samples"),
    [("flat", 7.0), ("noisy", SOUND[4] + 200 * noise(2560, seed=3)), ("uncorrelated", 15 * noise(2560, seed=3))],
)
def test_a_planted_fault_is_found_and_the_channel_comes_back(fault, samples):
    x = SOUND.copy()
    x[4] = samples
    assert find_bad_channels(signal(x[None])) == {"C3": fault}
    repaired = interpolate_bad_channels(signal(x[None])).data[0]
    assert np.corrcoef(repaired[4], SOUND[4])[0, 1] > 0.95
    assert np.array_equal(np.delete(repaired, 4, 0), np.delete(SOUND, 4, 0))


def test_a_few_blinks_make_no_channel_bad():
    x = SOUND.copy()
    x[:2, ::500] += 3000
    assert find_bad_channels(signal(x[None])) == {}
