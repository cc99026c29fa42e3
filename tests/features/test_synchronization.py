import numpy as np
import pytest

from tests.helpers import feature, noise, signal
from tests.references import synchronization_likelihood


@pytest.mark.parametrize(
    "params",
    [
        {"dimension": 10, "lag": 1, "w1": 18, "w2": 256, "p_ref": 0.05},
        {"dimension": 3, "lag": 4, "w1": 0, "w2": 50, "p_ref": 0.3},
        {"dimension": 1, "lag": 1, "w1": 5, "w2": 7, "p_ref": 0.01},
    ],
)
@pytest.mark.parametrize("ties", [False, True])
def test_it_equals_its_definition(params, ties):
    x = noise(2, 4, 200) + noise(2, 1, 200, seed=1)
    x = x.round() if ties else x
    found = feature("synchronization_likelihood", signal(x), **params).values
    assert np.allclose(found, [synchronization_likelihood(epoch, **params) for epoch in x], rtol=0, atol=1e-12)


@pytest.mark.parametrize("p_ref", [0.05, 0.2])
def test_it_is_p_ref_for_independent_signals_and_1_for_identical_ones(p_ref):
    x = noise(20, 3, 512)
    x[:, 1] = x[:, 0]
    same, other, _ = feature("synchronization_likelihood", signal(x), p_ref=p_ref).values.mean(axis=0)
    assert same == pytest.approx(1) and other == pytest.approx(p_ref, rel=0.05)
