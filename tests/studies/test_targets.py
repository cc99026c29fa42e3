"""The default search on several groups and on a number, against planted effects."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize

from suite.classifiers.kernel_ridge import KernelRidgeRegressor
from suite.datasets.builtin.simulation import SimulatedRecording
from suite.datasets.dataset import Person
from suite.evaluation.targets import metrics
from suite.features.table import Column
from suite.spaces.loading import load_space
from suite.studies.study import baseline, entry_for
from tests.helpers import FEW, Here, cohort, noise


def scored(entry):
    with tempfile.TemporaryDirectory() as folder:
        entry.open(Path(folder))
        return metrics(entry.dataset.labels, entry.compute(Here()).scores)


def with_effects(effects, **target):
    people = [Person(str(n), (SimulatedRecording(str(n), n, FEW, 8, *own),)) for n, own in enumerate(effects)]
    return replace(cohort(), people=tuple(people), **target)


def test_a_graded_effect_is_predicted_and_a_shuffled_one_is_not():
    doses = np.linspace(0, 8, 40)
    dataset = with_effects([("theta", dose) for dose in doses.tolist()], labels=doses, classes=(), target="dose")
    search, mean = scored(entry_for(dataset, load_space("quick"), 0)), scored(baseline("chance", dataset, 0))
    assert search["r2"] > 0.5 and search["mae"] < 0.7 * mean["mae"]
    assert mean["mae"] == pytest.approx(np.abs(doses - doses.mean()).mean(), rel=0.02)
    shuffled = [replace(dataset, labels=np.random.default_rng(seed).permutation(doses)) for seed in range(3)]
    assert np.mean([scored(entry_for(own, load_space("quick"), 0))["r2"] for own in shuffled]) < 0.05


def test_three_groups_with_two_kinds_of_effect_are_told_apart():
    effects = [("theta", 0.0), ("theta", 6.0), ("slope", 10.0)] * 10
    dataset = with_effects(effects, labels=np.arange(30) % 3, classes=("a", "b", "c"))
    assert scored(entry_for(dataset, load_space("quick"), 0))["balanced_accuracy"] > 0.8
    assert scored(baseline("chance", dataset, 0))["balanced_accuracy"] == pytest.approx(1 / 3)


def test_the_kernel_ridge_of_a_number_is_scikit_learn_s_ridge_on_unit_rows():
    X, y, weights = noise(30, 50), 7 + noise(20, seed=1), np.linspace(0.5, 1.5, 20)
    rows = normalize(np.clip(X, -3, 3))
    found = KernelRidgeRegressor(0.3).fit(X[:20], y, weights, [Column("one")] * 50).predict(X[20:])
    assert found == pytest.approx(Ridge(0.3).fit(rows[:20], y, weights).predict(rows[20:]))
