"""Halves in order, and the two tests for batches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ttest_ind

from suite.evaluation import batches
from suite.evaluation.batches import EarlyOrLate, later_half, random_half, tells_early_from_late


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_each_group_is_cut_at_its_middle(seed, groups):
    rng = np.random.default_rng(seed)
    labels = np.r_[np.arange(groups), rng.integers(groups, size=30)]
    ranks = rng.permutation(len(labels))
    is_later = later_half(labels, ranks, None)
    for group in range(groups):
        in_turn = sorted(np.flatnonzero(labels == group), key=ranks.__getitem__)
        assert [person for person in in_turn if is_later[person]] == in_turn[len(in_turn) // 2 :]


@pytest.mark.parametrize("is_number", [False, True])
def test_families_stay_whole_in_order_and_at_random(is_number):
    rng = np.random.default_rng(0)
    families = np.sort(rng.integers(30, size=80))
    labels = rng.normal(size=80) if is_number else rng.integers(2, size=80)
    halves = [later_half(labels, np.arange(80), families), *(random_half(labels, families, seed) for seed in range(5))]
    assert len({half.tobytes() for half in halves}) == 6
    for half in halves:
        assert not set(families[half]) & set(families[~half]) and 32 <= half.sum() <= 48


def test_a_number_that_rises_with_the_order_is_spread_over_both_halves():
    labels = np.arange(80.0)
    assert list(later_half(labels, np.arange(80), None)) == ([False] * 10 + [True] * 10) * 4


def test_the_test_of_a_drop_is_students():
    at_random = np.random.default_rng(0).normal(0.8, 0.05, 10)
    scores = np.linspace(0.5, 0.9, 41)
    expected = [ttest_ind([one], at_random, alternative="less").pvalue <= batches.DROP_ALPHA for one in scores]
    assert [batches.is_beyond_random_halves(one, at_random) for one in scores] == expected and 0 < sum(expected) < 41


def test_early_against_late_has_to_be_both_large_and_beyond_chance():
    def group(size, gap, families=None):
        is_later = np.arange(size) >= size / 2
        return EarlyOrLate.of(is_later, np.linspace(0, 1, size) % 0.5 + gap * is_later, families)

    assert tells_early_from_late([group(40, 1), group(40, 0)])
    assert not tells_early_from_late([group(1000, 0.1)])
    assert not tells_early_from_late([group(12, 1)])
    assert tells_early_from_late([group(12, 1)] * 2)
    assert not tells_early_from_late([group(40, 1, families=np.arange(40) // 4)])
