"""The promises that make a score worth reporting."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest
from sklearn.base import BaseEstimator

import suite
from suite.datasets.builtin.simulation import CAP_19
from suite.evaluation.targets import metrics
from suite.spaces.loading import load_space
from suite.studies.study import entry_for
from tests.helpers import Dealt, cohort, sine, space


def computed(dataset, executor, folder, text=None, splits=None, trials=4, repeats=1):
    entry = entry_for(dataset, space(text) if text else space(), 0, trials, repeats)
    if splits:
        entry.splitter = Dealt(splits)
    folder.mkdir(exist_ok=True)
    entry.open(folder)
    return entry, entry.compute(executor)


def whose(signal):
    return np.full(len(signal.data), signal.data[0, 0, 0])


class Witness(BaseEstimator):
    """Fails when it is asked about anybody it was trained on."""

    def fit(self, X, y):
        self.seen_ = set(X[:, 0])
        return self

    def decision_function(self, X):
        assert not self.seen_ & set(X[:, 0]), "seen before"
        return np.zeros(len(X))


def test_no_person_is_on_both_sides_of_any_split(executor, tmp_path):
    suite.register("feature", "whose", "")(whose)
    suite.register("classifier", "witness", "")(Witness)
    text = "{preprocess: {epochs: {seconds: {one_of: [1, 2]}}}, features: whose, scale: none, classifier: witness}"
    entry, result = computed(cohort(name="witnessed"), executor, tmp_path, text)
    assert [trial.outcome.state for trial in entry.finished_trials] == ["complete"] * 24
    assert sorted(set(result.folds[0])) == [1, 2, 3, 4, 5]

    everybody = np.arange(24)
    with pytest.raises(suite.UserError, match="seen before"):  # so the witness can tell
        computed(entry.dataset, executor, tmp_path / "leak", text, [(everybody, everybody)])


def test_a_planted_effect_is_found_and_shuffled_diagnoses_score_at_chance(executor, tmp_path):
    dataset = cohort(sizes=(30, 30))

    def score(labels, name):
        return metrics(labels, computed(replace(dataset, labels=labels), executor, tmp_path / name)[1].scores)

    assert score(dataset.labels, "true")["balanced_accuracy"] > 0.8
    shuffled = [score(np.random.default_rng(n).permutation(dataset.labels), str(n)) for n in range(4)]
    assert np.mean([s["balanced_accuracy"] for s in shuffled]) == pytest.approx(0.5, abs=0.1)


def test_a_person_without_epochs_stays_in_the_denominator(executor, tmp_path):
    dataset = cohort()
    dataset = replace(dataset, people=(cohort(seconds=1).people[0], *dataset.people[1:]))
    result = computed(dataset, executor, tmp_path)[1]
    assert np.isnan(result.scores[0]).tolist() == [True] + [False] * 23


def test_the_default_space_is_blind_to_mains_and_offset():
    default, dataset = load_space("default"), cohort(seconds=24)
    steps, plain = default.trees[0]["preprocess"].sample(None, ""), dataset.people[0].recordings[0].read()

    def seen(signal):
        for step in takewhile(lambda step: step.name != "reject_worst", steps):
            signal = step.component.make(signal, **step.params)
        return signal.data[6:-6]  # the filters ring in a recording's first and last 6 s

    assert np.abs(seen(plain.with_data(plain.data + 1000 + 100 * sine(50, 24))) - seen(plain)).max() < 0.01


def test_no_family_is_on_both_sides_of_any_split(executor, tmp_path):
    suite.register("feature", "whose", "")(whose)
    suite.register("classifier", "witness", "")(Witness)
    dataset, text = cohort(name="siblings"), "{features: {one_of: [whose, whose]}, scale: none, classifier: witness}"
    twins = tuple(replace(dataset.people[n // 2], id=str(n), family=str(n // 2)) for n in range(24))
    entry, result = computed(replace(dataset, people=twins), executor, tmp_path, text, trials=1, repeats=2)
    assert {trial.outcome.state for trial in entry.finished_trials} == {"complete"}
    assert np.array_equal(result.folds[:, ::2], result.folds[:, 1::2]) and not np.array_equal(*result.folds)
    strangers = replace(dataset, people=tuple(replace(person, family="") for person in twins))
    with pytest.raises(suite.UserError, match="seen before"):
        computed(strangers, executor, tmp_path / "leak", text, trials=1)


@pytest.mark.slow
def test_the_default_search_cannot_tell_recordings_of_40_s_from_those_of_80_s(executor, tmp_path):
    short, long = (cohort(size=0, sizes=(30, 30), channels=CAP_19, seconds=seconds) for seconds in (40, 80))
    dataset = replace(short, people=tuple(np.where(short.labels, long.people, short.people)))
    entry = entry_for(dataset, load_space("default"), 0)
    entry.open(tmp_path)
    assert metrics(dataset.labels, entry.compute(executor).scores)["roc_auc"] < 0.7
