"""Band eigenvalues and whitened covariance, against their definitions and under changes of set-up."""

import numpy as np
import pytest
from scipy.linalg import eigvalsh, fractional_matrix_power, logm

from suite.common.bands import ALL
from suite.common.errors import UserError
from suite.datasets.builtin.simulation import CAP_19
from suite.features.fourier import Fourier
from tests.helpers import cohort, feature, noise, signal

PEOPLE = [person.recordings[0].read() for person in cohort(channels=CAP_19, sizes=(3, 3), seconds=20).people]


def values(name, change=lambda data: data):
    return np.array([feature(name, person.with_data(change(person.data))).values[0] for person in PEOPLE])


def moved(name, change):
    """How far a change moves people, as a share of how far apart they are."""
    before = values(name)
    return np.sqrt(np.mean((values(name, change) - before) ** 2) / before.var(axis=0).mean())


def test_they_follow_their_definitions():
    short = signal(PEOPLE[0].data[:, :5, :1024])
    bands = [Fourier.of(short, ALL).cross_spectrum(band)[0].real for band in ALL]
    sizes = np.array([np.trace(np.linalg.solve(sum(bands), band)) for band in bands])
    mean = np.mean([band / size for band, size in zip(bands, sizes, strict=True)], axis=0) * sizes.prod() ** 0.2
    root = fractional_matrix_power(mean, -0.5)
    eigenvalues = [np.log(eigvalsh(band, mean))[::-1] for band in bands]
    whitened = [logm(root @ band @ root)[np.triu_indices(5)] for band in bands]
    assert feature("band_eigenvalues", short, shrinkage=1e-9).values[0] == pytest.approx(
        np.hstack(eigenvalues), abs=1e-6
    )
    assert feature("whitened_covariance", short, shrinkage=1e-9).values[0] == pytest.approx(
        np.hstack(whitened), abs=1e-6
    )


@pytest.mark.parametrize("mixing", [noise(19, 19), 1e-6 * np.diag(np.exp(noise(19)))], ids=["any", "gains"])
def test_no_invertible_mixing_changes_the_eigenvalues(mixing):
    assert values("band_eigenvalues", lambda data: mixing @ data) == pytest.approx(values("band_eigenvalues"), abs=1e-6)


@pytest.mark.parametrize("reference", [lambda x: x.mean(axis=1, keepdims=True), lambda x: x[:, [17]]])
def test_a_new_reference_moves_the_eigenvalues_little(reference):
    def change(data):
        return data - reference(data)

    assert moved("band_eigenvalues", change) < 0.5 < 1 < moved("band_covariance", change)


def test_gains_move_whitened_covariance_far_less_than_covariance():
    def change(data):
        return np.exp(0.3 * noise(19, 1)) * data

    assert moved("whitened_covariance", change) < moved("band_covariance", change) / 4


def test_one_band_is_refused():
    with pytest.raises(UserError, match="two 'bands' or more"):
        feature("band_eigenvalues", PEOPLE[0], bands=["alpha"])
