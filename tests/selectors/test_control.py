import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from suite.features.table import Column
from suite.selectors.control import NuisanceControl
from tests.helpers import noise

Y = np.arange(400) % 2
CONFOUND = noise(400, 1, seed=1) + 3 * Y[:, None]
Z = noise(400, 20)


def accuracy(X, nuisance):
    both, columns = np.hstack([X, nuisance]), [Column("x")] * X.shape[1] + [Column("nuisance")]
    left = NuisanceControl().fit(both[:100], columns=columns).transform(both)
    return RandomForestClassifier(40, random_state=0).fit(left[:100], Y[:100]).score(left[100:], Y[100:])


@pytest.mark.parametrize(
    "X", [np.exp(2 * Z), np.where(Z > 1.2, Z, 0), np.exp(Z + 0.4 * CONFOUND)], ids=["skewed", "ties", "confounded"]
)
def test_the_control_adds_no_confound_and_removes_one(X):
    assert accuracy(X, CONFOUND) == pytest.approx(0.5, abs=0.08)


def test_an_effect_that_has_nothing_to_do_with_nuisance_stays():
    assert accuracy(np.exp(Z + Y[:, None]), noise(400, 1, seed=1)) > 0.85
