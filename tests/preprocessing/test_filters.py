import runpy

import numba
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from suite import UserError
from suite.preprocessing.channels import average_reference
from suite.preprocessing.epochs import epochs, reject_outliers
from suite.preprocessing.filters import bandpass, butterworth, notch, resample
from suite.preprocessing.kernels import sections
from tests.helpers import noise, signal, sine

MIDDLE = np.s_[0, 0, 256:-256]


@pytest.mark.parametrize(("step", "unwanted"), [(bandpass, 60), (notch, 50), (notch, 60)])
def test_a_filter_removes_one_tone_and_keeps_the_other_in_phase(step, unwanted):
    filtered = step(signal([[sine(10) + sine(unwanted)]]))
    assert np.allclose(filtered.data[MIDDLE], sine(10)[256:-256], atol=0.02)


@pytest.mark.parametrize("order", [2, 6])
def test_butterworth_has_the_gain_of_its_order(order):
    gain = butterworth(signal([[sine(24)]]), 0, 20, order).data[MIDDLE].std() * 2**0.5
    warped = np.tan(np.pi * 24 / 128) / np.tan(np.pi * 20 / 128)
    assert gain == pytest.approx(1 / (1 + warped ** (2 * order)), rel=1e-3)


def test_an_empty_band_is_refused():
    with pytest.raises(UserError, match="is empty"):
        bandpass(signal(noise(1, 1, 256)), 70, 90)


def test_resampling_does_not_alias():
    result = resample(signal([[sine(10, rate=500) + sine(100, rate=500) + 1000]], 500), 128)
    assert np.allclose(result.data[MIDDLE] - 1000, sine(10)[256:-256], atol=0.01)


def test_the_average_reference_removes_what_is_common():
    x = noise(1, 4, 99)
    assert np.allclose(average_reference(signal(x + sine(3)[:99])).data, x - x.mean(axis=1, keepdims=True))


def test_epochs_overlap():
    cut = epochs(signal([[np.arange(650)]]), seconds=2, overlap=0.5)
    assert cut.data[:, 0, 0].tolist() == [0, 128, 256, 384]


@pytest.mark.parametrize("unit", [1e-6, 1, 35])
def test_rejection_needs_no_unit(unit):
    x = np.linspace(0.9, 1.1, 20)[:, None, None] * sine(5, 1)
    x[7] *= 20
    assert np.array_equal(reject_outliers(signal(x * unit)).data, np.delete(x, 7, axis=0) * unit)


@pytest.mark.parametrize("shape", [(1, 19, 700), (9, 7, 76), (2, 3, 20), (1, 1, 1)])
def test_filtering_equals_scipy_s_and_a_flat_channel_becomes_zero(shape):
    x = noise(*shape) + 100
    x[..., -1] = x[..., 0]
    x[0, 0] = 3
    design = butter(4, (1, 40), "bandpass", fs=128, output="sos")
    expected = sosfiltfilt(design, x, padlen=min(64, shape[-1] - 1))
    filtered = bandpass(signal(x)).data
    assert not filtered[0, 0].any()
    assert np.allclose(filtered, expected, rtol=0, atol=1e-10)


def test_filters_work_where_numba_has_no_folder_for_its_cache(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "IPythonCacheLocator", raising=False)
    both_ways = runpy.run_path(sections.__file__)["both_ways"]
    x, filtered = noise(3, 9), np.empty((3, 9))
    both_ways(np.array([[2.0, 0, 0, 1, 0, 0]]), np.zeros((1, 2)), x, 4, filtered)
    assert np.array_equal(filtered, 4 * x)
