import numpy as np
import pytest
from scipy.linalg import logm
from scipy.signal import welch

from suite.features.spectral import Spectrum
from tests.helpers import feature, noise, signal, sine


def test_band_power_finds_a_tone_in_its_band_and_channel():
    table = feature("band_power", signal([[3 * sine(10), sine(20)]]), log=False)
    found = {(c.band, *c.channels): v for c, v in zip(table.columns, table.values[0], strict=True) if v > 1e-6}
    assert found == pytest.approx({("alpha", "Fp1"): 4.5, ("beta", "Fp2"): 0.5})


def test_log_covariance_is_the_matrix_logarithm():
    x = noise(1, 4, 300)
    expected = logm(np.cov(x[0], bias=True))[np.triu_indices(4)]
    assert np.allclose(feature("log_covariance", signal(x), shrinkage=1e-9).values[0], expected, atol=1e-7)


def test_a_feature_within_bands_sees_only_its_band():
    table = feature("log_covariance", signal([[sine(10)]]), bands=["alpha", [25, 35]])
    assert [column.band for column in table.columns] == ["alpha", "25-35Hz"]
    assert table.values[0, 0] == pytest.approx(np.log(0.5), abs=0.1)
    assert table.values[0, 1] < -6


@pytest.mark.parametrize("samples", [75, 76, 256, 1500])
def test_the_spectrum_equals_scipy_s(samples):
    x = noise(3, 2, samples) + 10
    hz, density = welch(x, 128, nperseg=min(samples, 256))
    spectrum = Spectrum(signal(x))
    assert np.allclose(spectrum.hz, hz)
    assert np.allclose(spectrum.density, density, rtol=1e-9, atol=0)
