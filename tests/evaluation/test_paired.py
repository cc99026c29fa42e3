import numpy as np
import pytest
from scipy.stats import f_oneway, false_discovery_control

from suite.analyses.effects import component_effects
from suite.evaluation.exploration import ranked_features, subgroups
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import differences, holm
from suite.features.table import per_channel
from tests.helpers import FEW, noise


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9])) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_pairing_finds_a_lead_that_overlapping_intervals_hide():
    labels = np.tile([0, 1], 50)
    worse, better = (np.where(np.arange(100) < right, labels, 1 - labels) * 1.0 for right in (70, 80))
    row = differences(labels, {"worse": worse, "better": better}).iloc[0]
    assert (row.better, row.difference) == ("better", pytest.approx(0.1))
    assert 0 < row.ci_low < 0.1 < row.ci_high and row.p_holm < 0.05


def test_features_are_ranked_as_scipy_ranks_them():
    labels, X = np.tile([0, 1], 20), noise(40, 4)
    X[:, 2] -= 2 * labels
    found, expected = ranked_features(per_channel(X, FEW), labels), f_oneway(X[labels == 0], X[labels == 1])
    assert found.feature[0] == "C3" and found.d[0] == pytest.approx(-2, abs=0.6)
    assert found.q.tolist() == pytest.approx(sorted(false_discovery_control(expected.pvalue)))


def test_one_stretched_cloud_has_no_subgroups():
    assert not subgroups(noise(45, 1) * 3 + noise(45, 20, seed=1), 3, 0)[1]["supported"]


def test_a_component_is_not_credited_with_its_company():
    pairs = [("good", "svm")] * 12 + [("good", "knn")] * 3 + [("bad", "svm")] * 3 + [("bad", "knn")] * 12
    rest = dict.fromkeys(["preprocess", "channels", "pooling", "scale", "select"], "none")
    history = [
        {"search": "final", "state": "complete", "pipeline": str(i), "features": feature, "classifier": classifier}
        | {"fold_scores": [0.6 + 0.2 * (feature == "good")] * 5, **rest}
        for i, (feature, classifier) in enumerate(pairs)
    ]
    effect = component_effects(history).set_index("component").effect
    assert effect.good == pytest.approx(0.2, abs=0.01) and abs(effect.svm) < 0.02  # its raw lead is 0.12


def test_skewed_clouds_have_subgroups_no_more_often_than_the_test_s_level_allows(monkeypatch):
    monkeypatch.setattr("suite.evaluation.exploration.DRAWS", 39)
    clouds = [(-1) ** n * np.exp(noise(45, 1, seed=n) + 0.5 * noise(45, 12, seed=n + 9)) for n in range(6)]
    assert sum(subgroups(cloud, 2 + n // 3, 0)[1]["supported"] for n, cloud in enumerate(clouds)) <= 1


def test_a_pooled_difference_is_dersimonian_and_laird_s():
    leads, errors = np.array([0.1, 0.3, 0.5]), np.array([0.1, 0.1, 0.1])  # Q = 8, so the variance between is 0.03
    found = pooled(leads, errors)
    assert (found["difference"], found["i_squared"]) == pytest.approx((0.3, 0.75))
    assert found["ci_high"] == pytest.approx(0.3 + 1.96 * (0.04 / 3) ** 0.5, abs=1e-4)
    assert found["p_disagreement"] == pytest.approx(np.exp(-4))
    assert pooled(np.array([0.1, -0.1]), np.array([0.05, 0.5]))["difference"] == pytest.approx(9.9 / 101)
