"""Metrics and paired differences for several groups and for a number, against scikit-learn and the bootstrap."""

import numpy as np
import pytest
from scipy.special import softmax
from sklearn import metrics as reference

from suite.evaluation.paired import difference, differences
from suite.evaluation.targets import metrics


def groups(rng):
    labels = np.repeat([0, 1, 2], [90, 60, 30])
    return labels, *(softmax(effect * np.eye(3)[labels] + rng.normal(size=(180, 3)), axis=1) for effect in (1.5, 0.5))


def number(rng):
    labels = rng.normal(20, 5, 180)
    return labels, *(labels + rng.normal(0, noise, 180) for noise in (3, 7))


REFERENCES = {
    "balanced_accuracy": (groups, lambda y, s: reference.balanced_accuracy_score(y, s.argmax(axis=1))),
    "roc_auc": (groups, lambda y, s: reference.roc_auc_score(y, s, multi_class="ovr")),
    "accuracy": (groups, lambda y, s: reference.accuracy_score(y, s.argmax(axis=1))),
    "precision": (groups, lambda y, s: reference.precision_score(y, s.argmax(axis=1), average="macro")),
    "f1": (groups, lambda y, s: reference.f1_score(y, s.argmax(axis=1), average="macro")),
    "f2": (groups, lambda y, s: reference.fbeta_score(y, s.argmax(axis=1), beta=2, average="macro")),
    "mae": (number, reference.mean_absolute_error),
    "r2": (number, reference.r2_score),
    "pearson_r": (number, lambda y, s: np.corrcoef(y, s)[0, 1]),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_metric_is_scikit_learns(name):
    make, expected = REFERENCES[name]
    labels, scores, _ = make(np.random.default_rng(0))
    assert metrics(labels, scores)[name] == pytest.approx(expected(labels, scores))


@pytest.mark.parametrize("name", ["balanced_accuracy", "roc_auc", "mae", "pearson_r"])
def test_a_lead_and_its_error_on_a_plain_sample_are_the_bootstraps(name):
    (make, expected), rng = REFERENCES[name], np.random.default_rng(1)
    labels, good, poor = make(rng)
    lead, error = difference(labels, good, poor, metric=name, is_plain_sample=True)
    assert lead == pytest.approx(abs(expected(labels, good) - expected(labels, poor)))
    draws = rng.integers(len(labels), size=(300, len(labels)))
    leads = [metrics(labels[own], good[own])[name] - metrics(labels[own], poor[own])[name] for own in draws]
    assert error == pytest.approx(np.std(leads), rel=0.15)
    assert difference(labels, good, poor, metric=name)[1] > error


def test_the_lower_error_is_better_in_any_unit_and_twins_do_not_differ():
    labels, good, poor = number(np.random.default_rng(2))
    scores = {"poor": poor, "good": good, "twin": good, "mean": np.full(len(labels), 20.0)}
    found = differences(labels, scores).set_index(["better", "worse"])
    assert found.p["good", "poor"] < 0.001 and found.auc_difference["good", "mean"] > 0.8
    assert found.p["good", "twin"] == 1
    scaled = differences(labels / 1000, {name: own / 1000 for name, own in scores.items()})
    assert scaled.p.to_numpy() == pytest.approx(found.p.to_numpy())
