import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.metrics import balanced_accuracy_score, confusion_matrix, precision_score, roc_auc_score, roc_curve

from suite.evaluation.learning import Trend, nested_subsets, trend
from suite.evaluation.operating_points import at_own_threshold, at_specificity, controls_needed
from suite.evaluation.subgroups import bands, subgroup_scores
from suite.evaluation.targets import TwoGroups


def scored(controls=40, cases=30, repeats=1, places=6):
    labels = np.repeat([0, 1], [controls, cases])
    noise = np.random.default_rng(0).normal(size=(repeats, len(labels)))
    return labels, np.round(0.4 + 0.2 * labels + 0.15 * noise, places)


@pytest.mark.parametrize("places", [6, 1], ids=["distinct", "tied"])
@pytest.mark.parametrize("specificity", [0.55, 0.7, 0.9, 0.93])
def test_the_sensitivity_is_the_best_of_the_roc_curve_that_keeps_the_specificity(specificity, places):
    labels, scores = scored(controls=100, repeats=3, places=places)
    curves = [roc_curve(labels, repeat, drop_intermediate=False) for repeat in scores]
    point = at_specificity(labels == 1, scores, specificity)
    expected = np.mean([tpr[fpr <= 1 - specificity + 1e-12].max() for fpr, tpr, _ in curves])
    assert point.sensitivity.low < point.sensitivity.value == pytest.approx(expected)
    first = at_specificity(labels == 1, scores[:1], specificity)
    (tn, _), (_, tp) = confusion_matrix(labels, scores[0] > first.threshold, normalize="true")
    assert (first.sensitivity.value, first.specificity) == pytest.approx((tp, tn)) and tn >= specificity - 1e-12


def test_few_controls_resolve_no_high_specificity_and_give_no_lower_limit():
    assert [controls_needed(specificity) for specificity in (0.8, 0.9, 0.95, 0.99)] == [5, 10, 20, 100]
    lows = [
        at_specificity(labels == 1, scores + labels, 0.9).sensitivity.low for labels, scores in map(scored, (19, 20))
    ]
    assert lows[0] == 0 and lows[1] > 0.8


def test_the_own_threshold_gives_the_counts_and_wilsons_intervals():
    labels, scores = scored()
    point, called = at_own_threshold(labels, scores, 1, is_plain_sample=True), scores[0] > 0.5
    (tn, fp), (fn, tp) = confusion_matrix(labels, called)
    assert point[:4] == (tp, fn, tn, fp)
    assert [point.npv.value, point.ppv.value] == pytest.approx(precision_score(labels, called, average=None))
    assert point.ppv[1:] == pytest.approx(tuple(binomtest(tp, tp + fp).proportion_ci(method="wilson")))
    assert at_own_threshold(labels, np.full((1, len(labels)), 0.5), 1).ppv is None


def test_a_subgroup_gets_only_the_scores_that_it_has_people_for():
    (labels, scores), even = scored(), np.arange(0, 70, 2)
    measured = subgroup_scores(labels, scores, even)
    assert measured["roc_auc"].value == pytest.approx(roc_auc_score(labels[even], scores[0, even]))
    assert measured["balanced_accuracy"].value == pytest.approx(
        balanced_accuracy_score(labels[even], scores[0, even] > 0.5)
    )
    assert list(subgroup_scores(labels, scores, np.arange(44))) == ["specificity"]
    assert list(subgroup_scores(labels, scores, np.arange(40, 70))) == ["recall"]


def test_bands_are_halves_or_thirds_and_never_part_equal_values():
    assert list(map(len, bands(np.arange(89.0)))) == [44, 45] and list(map(len, bands(np.arange(90.0)))) == [30] * 3
    assert [band.tolist() for band in bands(np.array([9, 7, 9, np.nan, 9, 9]))] == [[1], [0, 2, 4, 5]]
    assert len(bands(np.ones(9))) == 1 and bands(np.full(3, np.nan)) == []


@pytest.mark.parametrize("families", [None, np.arange(120) // 2], ids=["alone", "pairs"])
@pytest.mark.parametrize("labels", [np.repeat([0, 1, 2], [60, 40, 20]), np.arange(120.0)], ids=["groups", "number"])
def test_subsets_are_nested_and_stratified_and_keep_families_whole(labels, families):
    subsets = nested_subsets(labels, families, [0.2, 0.5, 1], np.random.default_rng(0))
    assert list(map(len, subsets)) == [24, 60, 120] and set(subsets[0]) < set(subsets[1])
    for people in subsets:
        assert families is None or set(np.bincount(families[people])) <= {0, 2}
        thirds = np.bincount(np.digitize(people, [60, 100]))
        assert thirds == pytest.approx(len(people) * np.array([3, 2, 1]) / 6, abs=2 if labels.dtype == int else 4)


@pytest.mark.parametrize(
    ("auc_low", "gain", "expected"),
    [
        (0.49, (0.01, 0.2), Trend.AT_CHANCE),
        (0.6, (0.01, 0.2), Trend.RISING),
        (0.6, (-0.01, 0.2), Trend.UNCLEAR),
        (0.6, (0.001, 0.015), Trend.LEVEL),
    ],
)
def test_the_verdict_follows_the_intervals(auc_low, gain, expected):
    assert trend(TwoGroups(), {"gain_low": gain[0], "gain_high": gain[1]}, {"roc_auc_low": auc_low}) == expected
