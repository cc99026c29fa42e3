"""Each feature against an independent reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import coherence
from scipy.stats import kurtosis, rankdata, skew

from suite.datasets.catalog import load_dataset
from suite.features.numerics import antropy
from suite.features.tangent import TangentSpace
from suite.preprocessing.epochs import epochs
from suite.preprocessing.filters import bandpass
from tests.helpers import feature, noise, signal, sine

ANTROPY = [
    ("approximate_entropy", "app_entropy", {}),
    ("approximate_entropy", "app_entropy", {"order": 4}),
    ("sample_entropy", "sample_entropy", {}),
    ("svd_entropy", "svd_entropy", {}),
    ("svd_entropy", "svd_entropy", {"order": 5, "delay": 2}),
    ("spectral_entropy", "spectral_entropy", {"sf": 128}),
    ("permutation_entropy", "perm_entropy", {}),
    ("dfa", "detrended_fluctuation", {}),
    *[(name, name, {}) for name in ("higuchi_fd", "katz_fd", "petrosian_fd")],
]


@pytest.fixture(params=["simulated", "raw", "filtered"], scope="module")
def eeg(request):
    if request.param == "simulated":
        return signal(noise(2, 3, 301).cumsum(axis=-1))
    read = load_dataset("ieee-adhd", request.getfixturevalue("real_data")).people[3].recordings[0].read()
    return epochs(read if request.param == "raw" else bandpass(read), 4, limit=3)


@pytest.mark.parametrize(("name", "theirs", "params"), ANTROPY)
def test_features_equal_antropy_s(eeg, name, theirs, params):
    expected = [[getattr(antropy(), theirs)(x.copy(), **params) for x in epoch] for epoch in eeg.data]
    found = feature(name, eeg, **{key: value for key, value in params.items() if key != "sf"})
    assert np.abs(found.values - expected).max() < 1e-9


def test_hjorth_equals_antropy_s(eeg):
    expected = np.hstack([eeg.data.var(axis=-1), *antropy().hjorth_params(eeg.data)])
    assert np.allclose(feature("hjorth", eeg).values, expected, rtol=1e-12, atol=1e-9)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 30)), min_size=5, max_size=40))
@settings(derandomize=True, deadline=None, max_examples=60)
def test_hoeffding_equals_the_formula_with_ties(points):
    x, y = np.array([(-1, -1), *points], dtype=float).T
    n, r, s = len(x), rankdata(x), rankdata(y)
    q = 1 + np.array(
        [(np.heaviside(a - x, 0.5) * np.heaviside(b - y, 0.5)).sum() - 0.25 for a, b in zip(x, y, strict=True)]
    )
    d1, d2, d3 = (
        ((q - 1) * (q - 2)).sum(),
        ((r - 1) * (r - 2) * (s - 1) * (s - 2)).sum(),
        ((r - 2) * (s - 2) * (q - 1)).sum(),
    )
    expected = 30 * ((n - 2) * (n - 3) * d1 + d2 - 2 * (n - 2) * d3) / np.prod(n - np.arange(5))
    assert feature("hoeffding", signal([[x, y]])).values[0, 0] == pytest.approx(expected, abs=1e-12)


def test_pearson_and_coherence_equal_numpy_s_and_scipy_s():
    x = noise(1, 2, 512) + noise(1, 1, 512, seed=1)
    assert feature("pearson", signal(x)).values[0, 0] == pytest.approx(np.corrcoef(x[0])[0, 1])
    expected = coherence(*x[0], fs=128, nperseg=128)[1][8:12].mean()
    assert feature("coherence", signal(x), bands=["alpha"]).values[0, 0] == pytest.approx(expected)


def test_phase_locking_ignores_a_constant_lag():
    locked, free, _ = feature(
        "phase_locking", signal([[sine(10), np.roll(sine(10), 3), sine(11)]]), bands=["alpha"]
    ).values[0]
    assert locked > 0.97 and free < 0.1


def test_powers_and_envelope_of_known_tones():
    tones = signal([[2 * sine(6) + sine(20), sine(6) + sine(20), 3 * sine(6) + sine(20), *[sine(6) + sine(20)] * 2]])
    assert feature("theta_beta_ratio", tones).values[0] == pytest.approx([4, 1, 9, 1, 1, 15 / 4])  # C3 is not frontal
    assert feature("relative_power", tones, bands=["theta"]).values[0, :2] == pytest.approx([0.8, 0.5])
    assert feature("std", tones).values[0, 1] == pytest.approx(1)
    assert feature("envelope", signal([[3 * sine(10)]])).values[0] == pytest.approx([3, 0])


def test_the_tangent_space_is_pyriemann_s_at_the_training_rows():
    from pyriemann.tangentspace import TangentSpace as Reference  # It loads PyTorch, if that is installed.

    x = noise(12, 3, 200) * [[1], [2], [3]]
    table, matrices = feature("tangent_space", signal(x), shrinkage=1e-9), np.array([np.cov(e, bias=True) for e in x])
    found = TangentSpace().fit(table.values[:8], columns=table.columns).transform(table.values[8:])
    assert np.allclose(found, Reference().fit(matrices[:8]).transform(matrices[8:]), atol=1e-6)


def test_the_waveform_s_shape_is_scipy_s_moments():
    x = noise(2, 3, 256) ** 2
    expected = np.hstack([skew(x, -1), kurtosis(x, -1, fisher=False), skew(np.diff(x), -1)])
    assert feature("waveform_shape", signal(x)).values == pytest.approx(expected)
