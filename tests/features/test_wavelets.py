import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet

from tests.helpers import feature, noise, signal, sine

HZ = np.geomspace(1, 40, 32)


def test_coherence_finds_a_coupling_at_its_time_and_frequency():
    x = noise(48, 3, 1024)
    x[:, 0, 640:896] += 2 * sine(20, 2)
    x[:, 1, 640:896] += 2 * np.roll(sine(20, 2), 2)
    table = feature("wavelet_coherence", signal(x), image=True)
    coupled, other, _ = table.values.reshape(48, 3, 32, 32).mean(axis=0)
    scale, time = np.unravel_index(coupled.argmax(), coupled.shape)
    assert 16 < HZ[scale] < 25 and 20 <= time < 28 and coupled.max() > 0.85
    assert max(coupled[scale, 2:16].max(), other[scale].max()) < 0.6
    assert (table.columns[0].channels, table.columns[0].shape) == (("Fp1", "Fp2"), (32, 32))


def test_coherence_is_1_for_a_copy_and_by_band_is_the_mean_of_the_map():
    x = noise(2, 3, 256)
    x[:, 1] = -3 * x[:, 0]
    maps = feature("wavelet_coherence", signal(x), image=True).values.reshape(2, 3, 32, 32)
    assert np.allclose(maps[:, 0], 1) and 0 <= maps[:, 1].min() < maps[:, 1].max() < 1
    alpha = feature("wavelet_coherence", signal(x), bands=["alpha"]).values
    assert np.allclose(alpha, maps[:, :, (HZ >= 8) & (HZ <= 12)].mean(axis=(2, 3)))


def test_the_scalogram_is_mne_s_morlet_power_but_for_each_scale_s_norm():
    x = noise(1, 2, 512)
    x -= x.mean(axis=-1, keepdims=True)
    ours = feature("scalogram", signal(x), span=[8, 30], scales=5, times=64).values.reshape(2, 5, 64)
    theirs = tfr_array_morlet(x, 128, np.geomspace(8, 30, 5), n_cycles=6, output="power", verbose="error")
    theirs = np.log(theirs.reshape(2, 5, 64, 8).mean(axis=-1))
    for a, b in zip(ours.reshape(10, -1), theirs.reshape(10, -1), strict=True):
        assert np.corrcoef(a, b)[0, 1] == pytest.approx(1, abs=1e-4)
