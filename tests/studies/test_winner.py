"""The blend of families, and what it is said to use."""

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import norm

import suite
from suite.analyses.patterns import strongest_patterns
from suite.datasets.builtin.simulation import CAP_19
from suite.engine.fits import Outcome
from suite.engine.weights import shares, shares_with_prior, weighed
from suite.evaluation.metrics import reliability
from suite.pipeline.blend import Blend
from suite.studies.winner import finalists
from suite.tracking.records import Trial
from tests.helpers import cohort, noise, pipeline, space
from tests.stored import stored

SPACE = space("{combine: families, features: std, classifier: chance}")
RULE = SPACE.settings.blend
Y = np.arange(400) % 2


def of(feature, ridge=1):
    return pipeline(f"{{features: {feature}, classifier: {{kernel_ridge: {{ridge: {ridge}}}}}}}")


def test_each_family_sends_its_best_trial_only():
    trials = [
        Trial("final", n, {}, of(name, n + 1), Outcome("complete"), 0) for n, name in enumerate(["std"] * 3 + ["dfa"])
    ]
    assert [trial.number for trial in finalists(trials, SPACE.settings)] == [0, 3]


def test_shares_stay_near_equal_unless_a_member_is_clearly_behind():
    strong, slightly_weaker, useless = (noise(400) + effect * Y for effect in (1.5, 1.2, 0))
    few = shares([strong[:32], slightly_weaker[:32]], Y[:32], RULE)
    assert 0.5 < few[0] < 0.56 < shares([strong, slightly_weaker], Y, RULE)[0]
    assert shares([strong, useless], Y, RULE).tolist() == [1, 0]


@pytest.mark.parametrize(("effect", "challenger", "least", "most"), [(1.5, 1.5, 0.8, 1), (0, 2, 0, 0)])
def test_the_prior_holds_against_luck_and_gives_way_to_an_effect(effect, challenger, least, most):
    y = Y[:64]
    scores = [noise(64, seed=n) + effect * y for n in range(3)] + [noise(64, seed=3) + challenger * y]
    scores += [noise(64, seed=n) for n in range(4, 100)]
    weights = shares_with_prior([expit(own) for own in scores], y, np.arange(100) < 3, RULE)
    assert least <= weights[:3].sum() <= most and np.count_nonzero(weights) <= 9
    assert weights[3] > 0.9 or challenger == effect


def test_a_blend_is_calibrated_whatever_its_members_scales():
    first, second = noise(400) + Y, noise(400, seed=1) + Y

    def blended(*scores):
        blend = weighed([of("std"), of("dfa")], scores, Y, SPACE.settings)
        return Blend(sorted(blend, key=lambda member: member.pipeline.feature_set != "std")).score(scores)

    found = blended(first, second)
    assert blended(0.01 * first + 7, second) == pytest.approx(found)
    assert np.polyfit(first + second - 1, logit(found), 1) == pytest.approx([1, 0], abs=0.25)  # the true log odds
    assert np.abs(np.subtract(*reliability(Y, found))).max() < 0.1


def test_reliability_weighs_both_classes_the_same():
    scores, shares = reliability(np.array([0, 0, 0, 1]), np.array([0.1, 0.3, 0.5, 0.9]), 2)
    assert (scores, shares) == (pytest.approx([0.2, 0.8]), pytest.approx([0, 0.75]))


def test_the_planted_channels_and_band_are_found(store):
    dataset = cohort(sizes=(20, 20), channels=CAP_19, seconds=12)
    study = stored(store, suite.run(dataset, space="quick", store=store, jobs=1).run_id[0])
    pattern = next(iter(strongest_patterns(study).values())).stack()
    assert set(pattern.nlargest(7).index) == {(name, "theta") for name in CAP_19 if name.startswith("F")}
    assert len(dict(study.winner_members)) > 1
    assert sum(share for _, share in study.winner_members) == pytest.approx(1)


def test_a_group_between_two_others_is_found_if_the_groups_are_calibrated_together():
    def scores_of(labels, seed):
        """The outer groups' scores follow a severity, and that of the middle group is noise."""
        rng = np.random.default_rng(seed)
        severity = labels - 1 + rng.normal(0, 0.6, len(labels))
        values = 1 / 3 + 0.1 * np.c_[-severity, 0.2 * rng.normal(size=len(labels)), severity]
        return values / values.sum(axis=1, keepdims=True)

    labels = np.arange(600) % 3
    recalls = {}
    for groups in ("apart", "together"):
        blend = Blend.weighted(
            [pipeline("{features: std, classifier: chance}")], [scores_of(labels, 0)], labels, [1.0], (0.25, 2), groups
        )
        probabilities = Blend.from_data(blend.to_data()).score([scores_of(labels, 1)])
        assert probabilities.sum(axis=1) == pytest.approx(1)
        recalls[groups] = [np.mean(probabilities[labels == group].argmax(axis=1) == group) for group in range(3)]
    assert recalls["apart"][1] < recalls["together"][1] - 0.15
    assert recalls["together"] == pytest.approx(
        [norm.cdf(0.5 / 0.6), 1 - 2 * norm.sf(0.5 / 0.6), norm.cdf(0.5 / 0.6)], abs=0.08
    )
