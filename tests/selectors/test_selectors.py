import random
from itertools import combinations

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from suite import registry
from suite.evaluation.folds import person_splits
from suite.features.table import Column
from suite.pipeline.model import Model
from suite.selectors import subsets
from suite.selectors.base import Notice
from suite.selectors.embedded import fit_deviance
from suite.selectors.filters import Anova, CorrelationFilter, LikelihoodRatio
from suite.selectors.genetic import Genetic
from suite.selectors.regions import RegionMeans
from tests.helpers import cohort, noise, pipeline, source_of

Y, PEOPLE, PLANTED = np.repeat([0, 1], 150), np.arange(300) // 3, [4, 11, 17]


def planted(size=1.3):
    X = noise(300, 25)
    X[:, PLANTED] += size * Y[:, None]
    return X


@pytest.mark.parametrize("component", registry.components("selector"), ids=lambda c: c.name)
def test_each_selector_recovers_planted_features(component):
    selector = component.make(k=3)
    if "random_state" in selector.get_params():
        selector.set_params(random_state=0)
    X = planted(6 if component.name == "variance" else 1.3)  # that one sees no label, only two humps
    assert selector.fit(X, Y, PEOPLE).get_support(indices=True).tolist() == PLANTED


def test_cfs_finds_the_subset_of_highest_merit_by_the_formula():
    X = planted()[:, 10:18]
    X[:, 0] += X[:, 1]
    r = np.abs(np.corrcoef(X.T, Y))

    def merit(subset):
        k, among = len(subset), [r[a, b] for a, b in combinations(subset, 2)]
        return k * r[-1, list(subset)].mean() / np.sqrt(k + k * (k - 1) * np.mean(among or [0]))

    winner = max((subset for k in range(1, 9) for subset in combinations(range(8), k)), key=merit)
    found = subsets.Cfs().fit(X, Y)
    assert (tuple(found.get_support(indices=True)), found.merit_) == (winner, pytest.approx(merit(winner)))


def test_the_deviance_is_scikit_learn_s():
    X = planted()[:, :6]
    expected = 2 * log_loss(Y, LogisticRegression(C=1e9, tol=1e-9).fit(X, Y).predict_proba(X), normalize=False)
    assert fit_deviance(np.c_[X, np.ones(300)], Y, np.zeros(7))[0] == pytest.approx(expected, abs=0.01)


def test_the_correlation_filter_drops_a_copy():
    X = planted()[:, [4, 4, 11]]
    assert CorrelationFilter().fit(X, Y).get_support().tolist() == [True, False, True]


def test_the_genetic_algorithm_is_seeded_elitist_and_leaves_no_trace():
    state = random.getstate()
    first, again, other = (Genetic(k=8, generations=6, random_state=s).fit(planted(0.2), Y, PEOPLE) for s in (0, 0, 1))
    assert first.history_ == again.history_ == sorted(first.history_) != other.history_
    assert random.getstate() == state


@pytest.mark.parametrize("name", ["lasso", "sequential", "genetic"])
def test_cross_validation_inside_a_selector_is_by_person(name, monkeypatch):
    seen = []

    def spy(*arguments):
        seen.extend(splits := person_splits(*arguments))
        return splits

    for module in ("embedded", "subsets"):
        monkeypatch.setattr(f"suite.selectors.{module}.person_splits", spy)
    registry.get("selector", name).make().fit(planted(), Y, PEOPLE)
    assert seen and not any(set(PEOPLE[train]) & set(PEOPLE[test]) for train, test in seen)


def test_one_that_would_keep_nothing_keeps_its_best_and_says_so():
    with pytest.warns(Notice, match="kept its best feature"):
        assert Anova(p=1e-200).fit(planted()[:, :8], Y).get_support(indices=True).tolist() == [4]


def test_selectors_chain_and_what_they_kept_has_names():
    dataset = cohort(size=8, seconds=30)
    chain = "{features: band_power, pooling: summarize, select: [{chi2: {k: 9}}, {anova: {k: 2}}], classifier: chance}"
    model = Model.fit(pipeline(chain), source_of(dataset), np.arange(24), dataset.labels, 0)
    assert model.account()["features"] == ["band_power.theta.F3.mean", "band_power.theta.F4.mean"]


@pytest.mark.parametrize(
    ("name", "params", "expected"),
    [
        ("correlation_pairs", {}, "ABCDEF"),
        ("correlation_pairs", {"combine": "intersection"}, "ABCD"),
        ("correlation_pairs", {"p": 1e-6}, "EF"),
        ("correlation_pairs", {"measure": "hoeffding", "top": 1}, "ABEF"),
        ("graph_degree", {"degrees": 1}, "AB"),
    ],
)
def test_channel_selectors_recover_planted_channels(name, params, expected):
    pairs = list(combinations("ABCDEFGH", 2))
    strengths = {"AB": (0.8, 0.8), "AC": (0.7, 0.7), "BD": (0.7, 0.7), "EF": (0.1, 0.9)}
    X = np.array([strengths.get("".join(pair), (0.1, 0.1)) for pair in pairs]).T[Y] + 0.05 * noise(300, len(pairs))
    selector = registry.get("channel_selector", name).make(**params)
    assert "".join(selector.fit(X, Y, PEOPLE, [Column(channels=pair) for pair in pairs]).channels_) == expected


@pytest.mark.parametrize("name", ["anova", "logistic_deviance", "correlation_pairs"])
def test_a_p_value_counts_people_and_not_their_epochs(name):
    people = np.repeat(np.arange(40), 25)
    y, X = people % 2, noise(40, 190)[people] + 0.1 * noise(1000, 190, seed=1)
    if name == "correlation_pairs":
        assert len(registry.get("channel_selector", name).make(p=0.01, threshold=-9).fit(X, y, people).channels_) < 9
    else:
        assert registry.get("selector", name).make(p=0.01, k=190).fit(X, y, people).get_support().mean() < 0.05


def test_the_likelihood_ratio_finds_a_group_that_differs_in_either_direction():
    X = noise(300, 25)
    X[:, 7] += 2 * Y * (-1) ** np.arange(300)
    assert LikelihoodRatio(1).fit(X, Y).get_support()[7] and not Anova(1).fit(X, Y).get_support()[7]


def test_region_means_average_each_measure_over_the_scalp_and_its_regions():
    columns = [Column("power", band, (name,)) for band in ("theta", "beta") for name in ("Fp1", "F4", "Cz", "E9")]
    X, means = noise(5, 8), RegionMeans().fit(noise(5, 8), columns=columns)
    found = dict(zip((column.name for column in means.columns_), means.transform(X).T, strict=True))
    assert len(found) == 6 and found["power.beta.frontal"] == pytest.approx(X[:, 4:6].mean(axis=1))
    assert found["power.theta.all channels"] == pytest.approx(X[:, :4].mean(axis=1))
