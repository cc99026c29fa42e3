"""The families that share one Fourier transform, against SciPy, their definitions and planted signals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import logm
from scipy.signal import csd, spectrogram

from suite.preprocessing.epochs import epochs, join_epochs, reject_worst
from tests.helpers import feature, noise, signal

X = np.cumsum(noise(3, 3) @ noise(3, 1152, seed=1), axis=-1) + np.roll(noise(1152, seed=2), 2) * [[3], [0], [0]]
X[1] += 3 * noise(1152, seed=2)
HZ, _, WINDOWS = spectrogram(X, 128, "hann", 256, 128, mode="complex")  # channels, frequencies, windows
ALPHA = WINDOWS[:, (HZ >= 8) & (HZ < 12)]
PAIRS, WITH_DIAGONAL = np.triu_indices(3, 1), np.triu_indices(3)


def in_alpha(name, x=X, **params):
    return feature(name, signal([x]), bands=["alpha"], **params).values[0]


def even_cross_spectrum():
    scaled = ALPHA / np.sqrt((np.abs(ALPHA) ** 2).sum(axis=1).mean(axis=0))
    return np.einsum("ifw,jfw->ij", scaled, scaled.conj()) / ALPHA.shape[2]


def test_the_spectrum_is_the_mean_log_of_scipy_s_and_its_shape_ignores_gain():
    density = spectrogram(X, 128, "hann", 256, 128)[2]
    expected = np.array([np.log(density[:, 2 * hz : 2 * hz + 2].mean(axis=1)).mean(axis=1) for hz in range(1, 40)])
    assert feature("spectrum", signal([X])).values[0] == pytest.approx(expected.ravel())
    shape = feature("spectral_shape", signal([X * [[1], [5], [0.1]]])).values[0]
    assert shape == pytest.approx((expected - expected.mean(axis=0)).ravel())


def test_band_covariance_is_the_logarithm_of_scipy_s_cross_spectrum():
    hz, cross = csd(X[:, None], X[None], 128, nperseg=256)
    expected = logm(cross[..., (hz >= 8) & (hz < 12)].real.sum(axis=-1) * 0.5)[WITH_DIAGONAL]
    assert in_alpha("band_covariance", shrinkage=1e-9) == pytest.approx(expected, abs=1e-5)


def test_shape_and_coherence_weigh_every_window_the_same():
    cross = even_cross_spectrum()
    coherency = (cross / np.sqrt(np.outer(np.diag(cross), np.diag(cross))))[PAIRS]
    assert in_alpha("covariance_shape", shrinkage=1e-9) == pytest.approx(logm(cross.real)[WITH_DIAGONAL], abs=1e-5)
    assert in_alpha("band_coherence") == pytest.approx(np.abs(coherency))
    assert in_alpha("imaginary_coherence") == pytest.approx(coherency.imag)


def test_sign_covariance_follows_its_definition():
    vectors = [v / np.linalg.norm(v) for v in ALPHA.reshape(3, -1).T]
    expected = logm(np.mean([np.outer(v, v.conj()) for v in vectors], axis=0))
    table, place = feature("sign_covariance", signal([X]), bands=["alpha"], shrinkage=1e-9), ["Fp1", "Fp2", "F3"].index
    assert len(set(table.names)) == 9
    for column, value in zip(table.columns, table.values[0], strict=True):
        i, j = map(place, column.channels)
        assert value == pytest.approx(expected[i, j].real if i <= j else expected[i, j].imag, abs=1e-5)


def test_wpli_is_vinck_s_sum_over_pairs_of_windows():
    expected = []
    for a, b in zip(*PAIRS, strict=True):
        lagged = (ALPHA[a] * ALPHA[b].conj()).sum(axis=0).imag
        products = [x * y for j, x in enumerate(lagged) for k, y in enumerate(lagged) if j != k]
        expected.append(np.sum(products) / np.abs(products).sum())
    assert in_alpha("wpli") == pytest.approx(expected)


def test_only_a_lag_shows_in_imaginary_coherence_and_wpli():
    source = noise(128 * 120)
    x = np.array([source, source, np.roll(source, 3)]) + 0.3 * noise(3, 128 * 120, seed=1)
    for name in ("imaginary_coherence", "wpli"):
        conducted, lagged, _ = in_alpha(name, x)
        assert abs(conducted) < 0.1 and lagged > 0.8


@pytest.mark.parametrize(("exponent", "peak"), [(0.8, 8.5), (1.6, 11)])
def test_a_planted_slope_and_peak_are_recovered(exponent, peak):
    hz = np.maximum(np.fft.rfftfreq(128 * 300, 1 / 128), 0.5)
    power = hz**-exponent * 10 ** np.exp(-0.5 * ((hz - peak) / 0.8) ** 2)
    given = signal([[np.fft.irfft(np.fft.rfft(noise(128 * 300)) * np.sqrt(power))]])
    assert feature("aperiodic", given).values[0, 0] == pytest.approx(exponent, abs=0.08)
    assert feature("alpha_peak", given).values[0] == pytest.approx([peak, 1], abs=0.2)


def test_no_window_crosses_a_break():
    x = np.r_[noise(384), 1000 + noise(384, seed=1)]
    sides = [feature("spectrum", signal([[side]])).values for side in (x[:384], x[384:])]
    assert feature("spectrum", replace(signal([[x]]), breaks=(384,))).values == pytest.approx(np.mean(sides, axis=0))
    assert feature("spectrum", signal([[x]])).values != pytest.approx(np.mean(sides, axis=0), abs=1)


def test_joined_epochs_give_the_whole_recording_s_windows_and_other_features_their_mean():
    cut = epochs(signal([X]), 2, 0.5)
    assert feature("wpli", join_epochs(cut)).values == pytest.approx(feature("wpli", signal([X])).values)
    assert feature("katz_fd", join_epochs(cut)).values[0] == pytest.approx(feature("katz_fd", cut).values.mean(axis=0))


def test_the_largest_and_the_flat_epochs_are_rejected_in_any_unit():
    x = noise(21, 2, 64)
    x[3, 1, 5], x[17, 0, 9], x[8] = 50, -40, 7
    assert np.array_equal(reject_worst(signal(x * 1e-6)).data, np.delete(x, [3, 8, 17], axis=0) * 1e-6)


@pytest.mark.parametrize("name", ["band_covariance", "sign_covariance", "band_coherence", "wpli", "alpha_peak"])
def test_a_long_recording_gives_the_mean_of_its_segments(name):
    x = noise(2, 3, 128 * 17)
    segments = [feature(name, signal(x[..., start : start + 128 * 9])).values for start in (0, 128 * 8)]
    assert feature(name, signal(x)).values == pytest.approx(np.mean(segments, axis=0))
