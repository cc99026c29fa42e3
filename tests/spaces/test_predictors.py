"""The card's predictors in a search, in their baseline and in a stored model."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import suite
from suite.common.errors import UserError
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Predictor
from suite.pipeline.blend import Blend, Member
from suite.pipeline.trained import TrainedModel, fit_to_keep, save
from suite.spaces.baselines import baselines_for
from suite.spaces.grammar import FirstChoice
from suite.spaces.loading import load_space
from tests.datasets.test_layouts import named
from tests.datasets.test_manifest import table
from tests.datasets.test_targets import AGES
from tests.datasets.test_targets import cohort as cohort_folder
from tests.helpers import cohort, pipeline, source_of


def with_ages(dataset, ages):
    people = tuple(replace(p, predictors={"age": float(age)}) for p, age in zip(dataset.people, ages, strict=True))
    return replace(dataset, people=people, predictors=(Predictor("age"),))


def features_of(found):
    return [feature.name for feature in found.features]


def test_only_a_search_gains_the_predictors():
    plain, default = cohort(), load_space("default")
    dataset = with_ages(plain, range(24))
    suited = default.for_dataset(dataset)
    assert all(features_of(preset.pipeline)[-1] == "predictors" for preset in suited.presets)
    assert features_of(suited.sample(FirstChoice()))[-1] == "predictors"
    assert [preset.is_prior for preset in suited.presets if len(preset.pipeline.features) == 1] == [True]
    assert len(suited.presets) == len(default.for_dataset(plain).presets) + 1
    assert "predictors" not in features_of(load_space("baselines/band_power").for_dataset(dataset).members()[0])
    assert set(baselines_for(dataset)) - set(baselines_for(plain)) == {"predictors"}
    with pytest.raises(UserError, match="lists no 'predictors'"):
        load_space("baselines/predictors").for_dataset(plain)


@pytest.mark.slow
def test_a_search_uses_both_a_planted_age_effect_and_a_planted_rhythm(store):
    plain = cohort(sizes=(40, 40), size=2.5)
    ages = np.random.default_rng(0).normal(10 + 1.3 * plain.labels)
    auc = suite.run(with_ages(plain, ages), space="quick", store=store, jobs=1).set_index("entry").roc_auc
    assert auc["predictors"] == pytest.approx(roc_auc_score(plain.labels, ages), abs=0.03)
    without_age = suite.run(plain, space="quick", store=store, jobs=1).roc_auc[0]
    assert auc["search:quick"] > max(auc["predictors"], without_age) + 0.01


def test_new_recordings_get_their_predictors_from_the_table_beside_them(tmp_path):
    card = "target: score\npredictors: [age, sex]"
    scores = [2 * age + 5 * (n % 2) for n, age in enumerate(AGES)]
    dataset = load_dataset(cohort_folder(tmp_path / "old", card, score=scores, age=AGES, sex=[*"FM"] * 6))
    linear = pipeline("{features: predictors, classifier: {logistic_regression: {C: 1000000}}}")
    save(
        tmp_path / "model",
        Blend([Member(linear, None, fit_to_keep(source_of(dataset), linear, dataset.labels, 0))]),
        dataset,
    )
    model, new = TrainedModel(tmp_path / "model"), tmp_path / "new"
    named(new, ["p1.edf", "p2.edf"])
    with pytest.raises(UserError, match="with the columns file, person, age, sex"):
        model.predict([new])
    table(new / "participants.tsv", id=["p2", "p1"], gender=["male", "f"], age=["12,5", "10"])
    assert model.predict([new]).score.tolist() == pytest.approx([20, 30], abs=0.01)
    assert model.predict([new / "p2.edf", new / "p1.edf"]).score.tolist() == pytest.approx([30, 20], abs=0.01)
    table(new / "recordings.tsv", file=["p1.edf", "p2.edf"], person=["a", "b"], sex=["m", "2"], age=[11, ""])
    assert model.predict([new / "p1.edf"]).score.tolist() == pytest.approx([27], abs=0.01)
    with pytest.raises(UserError, match=r"'age' is missing for .*p2.edf.*must be one of f, m"):
        model.predict([new])
