import numpy as np
import pytest
from scipy.stats import binomtest

from benchmarks.cheap_cohorts import cohort
from suite.evaluation.confounds import matched, suspects, variable_tests
from suite.evaluation.metrics import roc_auc
from suite.evaluation.paired import ALPHA, differences
from suite.evaluation.targets import with_intervals
from tests.helpers import noise

Y = np.repeat([0, 1], 70)
SCORES = np.where(np.arange(140) % 5 > 0, Y, 1 - Y).astype(float)


def ends(found, name="balanced_accuracy"):
    return found[f"{name}_low"], found[f"{name}_high"]


def test_the_interval_is_wilson_s_for_fewer_people_however_many_rows_they_have():
    people = np.repeat(np.arange(140), 7)
    for found in (with_intervals(Y, SCORES), with_intervals(Y[people], SCORES[people], people)):
        assert ends(found) == pytest.approx(binomtest(64, 80).proportion_ci(method="wilson"))  # 140 / 1.75


def test_a_perfect_score_has_an_interval_and_the_smaller_class_decides_its_width():
    even, uneven = (with_intervals(y, y * 1.0) for y in (np.repeat([0, 1], 20), np.repeat([0, 1], [34, 6])))
    for name in ("balanced_accuracy", "roc_auc"):
        assert 0.5 < ends(uneven, name)[0] < ends(even, name)[0] < 0.95 and ends(even, name)[1] == pytest.approx(1)


def test_families_that_are_right_or_wrong_together_widen_it():
    alone, together = with_intervals(Y, SCORES), with_intervals(Y, SCORES, families=np.arange(140) % 35)
    assert np.ptp(ends(together)) > 1.8 * np.ptp(ends(alone))


def test_repeats_are_averaged():
    found = with_intervals(Y, np.array([SCORES, Y]))
    assert found["balanced_accuracy"] == pytest.approx(0.9) and ends(found)[1] < 0.96


def test_with_no_effect_intervals_cover_and_tests_keep_their_false_alarms():
    covered, alarms = [], []
    for seed in range(100):
        made = cohort((20, 20), 0, 5, seed, repeats=1, new_people=2)
        scores = dict(enumerate([*made.scores, np.full(40, 0.5)]))
        covered += [low <= 0.5 <= high for low, high in (ends(with_intervals(made.labels, s)) for s in made.scores)]
        alarms += list(differences(made.labels, scores).p <= ALPHA)
    assert 0.94 <= np.mean(covered) < 0.995 and 0.005 < np.mean(alarms) <= 0.06


def test_a_day_in_the_middle_is_found_and_named():
    day = np.where(Y, 4, np.arange(140) % 2 * 8)
    tests = variable_tests(["age", "day"], np.column_stack([noise(140), day]), Y)
    assert suspects(tests) == ["day"] and tests.roc_auc[0] == 0.5


def test_people_are_matched_only_where_the_groups_overlap():
    labels, scores = np.array([0, 0, 0, 1, 1, 1]), np.array([0.1, 0.45, 0.52, 0.47, 0.55, 0.9])
    assert matched(labels, scores).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("spread", [0.02, 0.1])
def test_matching_takes_the_nuisance_to_chance_however_narrow_its_scores_are(spread):
    scores = 0.5 + spread * (noise(140) + 1.4 * (Y - 0.5))
    people = matched(Y, scores)
    assert roc_auc(Y, scores) > 0.8 and roc_auc(Y[people], scores[people]) < 0.58 and len(people) > 40


def test_the_auc_s_interval_is_wider_than_for_independent_people():
    y = np.repeat([0, 1], 500)
    independent = 1.96 * np.sqrt(1001 / (12 * 500 * 500))  # Mann and Whitney's, with no effect
    assert np.ptp(ends(with_intervals(y, noise(1000)), "roc_auc")) / 2 == pytest.approx(
        2.05**0.5 * independent, rel=0.02
    )


def test_a_difference_is_one_of_balanced_accuracy():
    y = np.repeat([0, 1], [30, 6])
    assert differences(y, {"chance": np.full(36, 0.5), "perfect": y * 1.0}).difference[0] == 0.5
