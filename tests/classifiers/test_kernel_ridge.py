import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize

from suite.classifiers.kernel_ridge import KernelRidge
from suite.features.table import Column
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
