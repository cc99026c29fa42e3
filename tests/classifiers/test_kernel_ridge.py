import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize

from suite.classifiers.kernel_ridge import KernelRidge
from suite.features.table import Column
from suite.selectors.fitting import person_weights
from tests.helpers import noise


@pytest.mark.parametrize("width", [8, 200])
def test_it_is_ridge_on_each_family_s_unit_rows_with_a_leave_one_out_threshold(width):
    y, X = np.repeat([0, 1], [24, 6]), 2 * noise(40, width)
    columns, weights = [Column("narrow")] * 3 + [Column("wide")] * (width - 3), np.where(y, 2.5, 0.625)
    rows = np.hstack([normalize(part) for part in np.split(np.clip(X, -3, 3), [3], axis=1)]) / np.sqrt(2)

    def fitted(people):
        return Ridge(0.3).fit(rows[people], 2 * y[people] - 1, weights[people])

    left_out = np.array([fitted(np.delete(np.arange(30), i)).predict(rows[[i]])[0] for i in range(30)])
    expected = fitted(np.arange(30)).predict(rows[30:]) - (left_out[y == 0].mean() + left_out[y == 1].mean()) / 2
    assert KernelRidge(0.3).fit(X[:30], y, weights, columns).decision_function(X[30:]) == pytest.approx(expected)


@pytest.mark.parametrize("width", [8, 200])
def test_with_several_rows_a_person_its_threshold_comes_from_leaving_out_people(width):
    people = np.repeat(np.arange(12), [3, 4] * 6)
    y, X = (people > 8).astype(int), noise(12, width)[people] + 0.3 * noise(42, width, seed=1)
    rows, weights = normalize(np.clip(X, -3, 3)), person_weights(y, people)

    def fitted(kept):
        return Ridge(0.3).fit(rows[kept], 2 * y[kept] - 1, weights[kept])

    left_out = np.concatenate([fitted(people != person).predict(rows[people == person]) for person in range(12)])
    threshold = np.mean([np.average(left_out[y == label], weights=weights[y == label]) for label in (0, 1)])
    found = KernelRidge(0.3).fit(X, y, weights, groups=people).decision_function(X)
    assert found == pytest.approx(fitted(people >= 0).predict(rows) - threshold)
