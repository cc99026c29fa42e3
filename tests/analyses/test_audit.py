from dataclasses import dataclass, replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import suite
from suite.datasets.builtin.simulation import CAP_19, SimulatedRecording
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Person
from suite.evaluation.confounds import suspects
from suite.evaluation.targets import metrics
from suite.studies.study import baseline
from tests.helpers import cohort, space_file
from tests.stored import shown_leaderboard

WIDE = """
preprocess: {epochs: {seconds: 2}}
features: {band_power: {bands: [theta, alpha, [45, 55]]}}
classifier: {logistic_regression: {C: 1}}
"""


@pytest.mark.parametrize(("effect", "confounded"), [("mains", True), ("theta", False)])
@pytest.mark.slow
def test_a_planted_confound_is_flagged_and_a_planted_brain_effect_is_not(tmp_path, store, effect, confounded):
    dataset, pipeline = cohort(effect=effect, sizes=(25, 25)), space_file(tmp_path, WIDE)
    found = suite.audit(dataset, pipeline=pipeline, permutations=19, store=store, jobs=1)
    score = found["scores"].set_index("check").balanced_accuracy
    assert found["confounded"] == confounded == ("50 Hz power" in found["summary"][-1])
    assert found["p_value"] == 0.05 and score.by_person > 0.8
    assert score.shuffled_by_person == pytest.approx(0.5, abs=0.07)
    assert (score.controlled < 0.65) if confounded else (score.controlled > 0.75)
    suite.run(dataset, space=pipeline, store=store, jobs=1)
    shown = shown_leaderboard(store)
    assert ("mains hum at 50 Hz" in shown) == confounded == ("On small, " in shown)
    assert ("cannot tell brain from confound" in found["summary"][-1]) == confounded == ("matched" not in score)


def test_the_nuisance_entry_sees_age_even_with_gaps(executor):
    dataset = cohort(size=0)
    ages = np.where(np.arange(24) % 8, 8 + 3 * dataset.labels, np.nan)
    people = tuple(replace(person, covariates={"age": age}) for person, age in zip(dataset.people, ages, strict=True))
    scores = baseline("nuisance", replace(dataset, people=people), 0).compute(executor).scores
    assert metrics(dataset.labels, scores)["roc_auc"] > 0.9


@dataclass(frozen=True)
class Subtype(SimulatedRecording):
    loud: str = ""

    def read(self):
        signal = super().read()
        return signal.with_data(signal.data * [[3 if name[0] in self.loud else 1] for name in self.channels])


def test_planted_subgroups_and_a_planted_difference_are_found(store, tmp_path):
    dataset = cohort(channels=CAP_19, sizes=(24, 24), effect="coupling", size=4, seconds=16)
    kinds = np.cumsum(dataset.labels) % 3
    people = tuple(
        Person(p.id, (Subtype(**vars(p.recordings[0]), loud=["F", "PO", ""][kind] * label),))
        for p, kind, label in zip(dataset.people, kinds, dataset.labels, strict=True)
    )
    found = suite.explore(replace(dataset, people=people), store=store, out=tmp_path, jobs=1)
    assert adjusted_rand_score(found["members"].subgroup, kinds[dataset.labels == 1]) == 1
    assert found["subgroups"]["supported"]
    assert all(name[0] in "POC" for pair in found["pairs"].channels[:10] for name in pair)
    assert {path.name for path in tmp_path.iterdir()} == {"features.png", "pairs.png", "subgroups.png"}


def test_the_nuisance_entry_does_not_see_a_change_of_the_whole_spectrum(executor):
    dataset = cohort(effect="slope", size=6, sizes=(30, 30), channels=CAP_19)
    result = baseline("nuisance", dataset, 0).compute(executor)
    assert metrics(dataset.labels, result.scores)["roc_auc"] < 0.65 and not result.variables.differs.any()


@pytest.mark.slow
def test_both_confounds_of_epilepsy_gb_are_found(real_data, executor):
    variables = baseline("nuisance", load_dataset("epilepsy-gb", real_data), 0).compute(executor).variables
    assert {"date of recording", "Eyes.condition"} <= {name.split("=")[0] for name in suspects(variables)}
