import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from benchmarks.cheap_cohorts import cohort
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import contributions, difference, mean_difference
from suite.evaluation.targets import with_intervals
from tests.helpers import noise

Y = np.repeat([0, 1], [25, 15])
A, B, C = np.round(0.4 + 0.2 * Y + 0.2 * noise(3, 40), 1)  # with ties
REFERENCES = {"roc_auc": roc_auc_score, "balanced_accuracy": lambda y, s: balanced_accuracy_score(y, s > 0.5)}


@pytest.mark.parametrize("metric", REFERENCES)
def test_leads_are_scikit_learn_s_and_a_pair_given_twice_is_no_surer(metric):
    a, b, c = (REFERENCES[metric](Y, scores) for scores in (A, B, C))
    once = difference(Y, A, B, metric=metric)
    assert once[0] == pytest.approx(a - b)
    assert mean_difference(Y, [(A, B), (A, C)], metric=metric)[0] == pytest.approx(a - (b + c) / 2)
    assert mean_difference(Y, [(A, B), (A, B)], metric=metric) == pytest.approx(once)
    lead, error = difference(Y, A, A, metric=metric)
    assert lead == 0 < error


def test_a_contribution_to_the_auc_is_what_leaving_the_person_out_changes():
    auc, others = roc_auc_score(Y, A), np.bincount(Y)[Y] - 1
    without = np.array([roc_auc_score(np.delete(Y, n), np.delete(A, n)) for n in range(40)])
    assert contributions(Y, A[None], "roc_auc")[0] == pytest.approx(auc + 2 * others * (auc - without))


def test_against_chance_the_test_of_the_auc_agrees_with_its_interval():
    lead, error = difference(Y, A, np.full(40, 0.5), metric="roc_auc")
    assert 0.5 + lead - Z * error == pytest.approx(with_intervals(Y, A)["roc_auc_low"])


def test_fitted_pipelines_with_no_effect_differ_about_as_often_as_the_level_says():
    made = [cohort((20, 20), 0, 5, seed, repeats=1, new_people=2) for seed in range(250)]
    for metric in REFERENCES:
        tests = [difference(m.labels, m.scores[n], m.scores[n - 1], metric=metric) for m in made for n in range(3)]
        assert 0.025 < np.mean([abs(lead) > Z * error for lead, error in tests]) < 0.07


def test_a_cohort_that_is_pooled_twice_counts_once():
    twice = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    found = pooled(np.array([0.1, 0.1, 0.15]), np.array([0.1, 0.1, 0.2]), twice)
    assert found["p"] == pytest.approx(pooled(np.array([0.1, 0.15]), np.array([0.1, 0.2]))["p"])
