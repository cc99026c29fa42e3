"""The clinical results, on tables of features, which are quick to study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import suite
from suite.analyses.entries import choose_entry
from suite.analyses.learning_curve import sizes as refitting
from suite.analyses.learning_curve.analysis import learning_curve, stored_curve
from suite.analyses.subgroups import by_age, by_sex, stored_columns
from suite.engine.views import View
from suite.reporting.clinical import Clinical, Part
from suite.studies.entry import Entry
from suite.tracking.store import Store
from tests.helpers import Here, runs, space, space_file

FIXED = "features: band_power\npooling: summarize\nclassifier: {kernel_ridge: {ridge: 1}}"
SEARCH = """
keep_best: 2
features: band_power
pooling: summarize
classifier: kernel_ridge
"""


def table(name, labels, effect, columns=60, **others):
    """People whose ids are 2, 03 and the like, with a little of the effect in every feature."""
    signal = pd.factorize(labels)[0] if labels.dtype.kind == "U" else (labels - labels.mean()) / labels.std()
    features = np.random.default_rng(0).normal(size=(len(labels), columns)) + effect * signal[:, None]
    ids = [f"{'0' * (number % 2)}{number + 2}" for number in range(len(labels) - 1)] + ["=1+1"]
    frame = pd.DataFrame(features).add_prefix("f").assign(id=ids, label=labels, **others)
    card = {"keep_together": "home"} if "home" in others else {}
    return suite.Dataset.from_table(frame, person="id", label="label", name=name, **card), frame.set_index("id")


def two_groups(count):
    return np.resize(["control", "control", "patient", "patient"], count)


def studied(dataset, store, folder, **options):
    suite.run(dataset, space=space_file(folder, FIXED), store=store, jobs=1, **options)
    return Store(store), choose_entry(Store(store), dataset.name, "pipeline:small")


@pytest.fixture(scope="module")
def weak(new_store, tmp_path_factory):
    sex = np.resize(["F", "female", "M", "m", "Male"], 400).astype(object)
    sex[[0, 1, 4]], sex[[2, 3, 6, 7, 10, 11]] = "n/a", "=$x_$"
    dataset, frame = table("weak", two_groups(400), 0.2, sex=sex, age=[np.nan] * 12 + list(np.arange(388) // 10 + 20))
    store, lead = studied(dataset, new_store(), tmp_path_factory.mktemp("space"))
    gaps = Clinical(lead).gaps
    learning_curve(lead, [dataset], jobs=1)
    return store, lead, frame, gaps, Clinical(lead).parts()


@pytest.mark.slow
def test_scores_by_sex_and_age_are_those_of_the_right_people(weak):
    store, lead, frame, _, parts = weak
    people = suite.predictions("weak", lead.run_id, store=store.folder).join(frame[["sex", "age"]], on="person")
    (sexes,), (ages,) = parts[Part.SEX][0], parts[Part.AGE][0]
    rows = {row[0]: dict(zip(sexes.header, row, strict=True)) for row in sexes.rows + ages.rows[1:-1]}
    assert [row[0] for row in ages.rows] == ["Everybody", "20 to 32", "33 to 45", "46 to 58", "Not recorded"]
    for name, members in {"Female": people.sex.isin(["F", "female"]), "33 to 45": people.age.between(33, 45)}.items():
        auc = roc_auc_score(people.label[members] == "patient", people.score[members])
        assert rows[name]["People"] == str(members.sum()) and rows[name]["ROC AUC"].startswith(f"{auc:.2f} (")
    odd = rows["=$x_$"]
    assert (odd["patient"], odd["ROC AUC"], odd["Specificity"]) == ("6", "n/a", "n/a") and odd["Sensitivity"] != "n/a"
    assert rows["Not recorded"]["People"] == "3" and "=$x_$: nobody is in the group control" in sexes.notes[0]


@pytest.mark.slow
def test_a_weak_effect_gives_a_rising_curve_that_ends_at_the_entrys_score(weak):
    store, lead, _, gaps_before, parts = weak
    learning_curve(lead)  # It is stored, so the data in memory are not needed.
    assert len(runs(store.folder, "learning_curve")) == 1
    assert stored_curve(lead)["points"][-1]["roc_auc"] == pytest.approx(lead.roc_auc)
    assert (
        parts[Part.LEARNING_CURVE][0][0].notes[0].startswith("More people would probably help: going from 160 to 320")
    )
    assert list(gaps_before) == [Part.LEARNING_CURVE] and not Clinical(lead).gaps and list(parts) == list(Part)
    assert "64, 112, 160, 240 and 320" in Clinical(lead).methods()


@pytest.mark.slow
def test_what_cannot_be_had_is_explained(weak):
    store, lead = weak[:2]
    other = choose_entry(store, "weak", "chance")
    assert Part.LEARNING_CURVE in Clinical(other).gaps and "learning curve" not in Clinical(other).methods()
    with pytest.raises(suite.UserError, match="made in Python"):
        learning_curve(other)
    with pytest.raises(suite.UserError, match="they differ now"):
        learning_curve(other, [table("weak", two_groups(20), 0)[0]])
    with pytest.raises(suite.UserError, match="would be optimistic"):
        learning_curve(replace(lead, optimistic=True))
    with pytest.raises(suite.UserError, match="--specificity is 90"):
        Clinical(lead, 90).parts()
    assert (
        "with the 200 people outside patient. That takes 1000"
        in Clinical(other, 0.999).parts()[Part.SENSITIVITY][0][0].notes[0]
    )
    assert "Sensitivity at a" not in Clinical(other, 0.999).methods()
    assert stored_columns(lead) and not stored_columns(replace(lead, tested_on="elsewhere"))


def test_codes_stay_as_they_are_written():
    columns = {"Gender": ["1", "2", "", "0"], "Age": ["8,5", "-99", "10 years", "89+"]}
    assert [subgroup.name for subgroup in by_sex(columns)] == ["0", "1", "2", "Not recorded"]
    assert {name: list(people) for name, people, _ in by_age(columns)} == {
        "8.5": [0],
        "10": [2],
        "Not recorded": [1, 3],
    }


@pytest.mark.parametrize(
    ("labels", "settings"),
    [
        (two_groups(40), "combine: best"),
        (np.resize(["a", "b", "c"], 42), "combine: families"),
        (np.arange(40) / 7, "combine: prior\ninner_folds: shared"),
    ],
    ids=["two groups", "three groups", "number"],
)
def test_each_folds_winner_is_refitted_without_its_held_out_families(monkeypatch, tmp_path, labels, settings):
    dataset = table("homes", labels, 0.4, columns=6, home=np.arange(len(labels)) // 2)[0]
    entry = Entry("search", dataset, space(SEARCH + settings).for_dataset(dataset), trials=2)
    entry.open(tmp_path)
    result, fits, fit = entry.compute(Here()), [], View.hold_out

    def watched(view, source, one, seed):
        fits.append((one.train, one.test))
        return fit(view, source, one, seed)

    monkeypatch.setattr(View, "hold_out", watched)
    monkeypatch.setattr(refitting, "DRAWS", 1)
    sizes, _ = refitting.sizes(entry.runner(Here()), entry.folds, entry.chooser)
    assert sizes[-1].draws[0] == pytest.approx(result.scores[0])
    assert not np.allclose(sizes[0].draws[0], result.scores[0])
    assert fits and not any(set(dataset.families[people]) & set(dataset.families[test]) for people, test in fits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("labels", "effect"),
    [(np.resize(["a", "b", "c"], 60), 0), (np.arange(60) / 7, 0.5)],
    ids=["three groups without an effect", "number"],
)
def test_every_target_gets_its_parts_and_no_effect_gets_a_no(store, tmp_path, labels, effect):
    dataset = table("small", labels, effect, columns=10, sex=np.resize(list("fmmfm"), 60))[0]
    store, lead = studied(dataset, store, tmp_path, repeats=2)
    learning_curve(lead, [dataset], jobs=1)
    parts = Clinical(lead).parts()
    assert (Part.SENSITIVITY in parts) != bool(lead.target) and {*parts, *Clinical(lead).gaps} == set(Part)
    assert parts[Part.LEARNING_CURVE][0][0].notes[0].startswith("There is no sign that more") == (not effect)
    assert parts[Part.SEX][0][0].rows[0][2 + len(dataset.classes)].startswith(lead.metric.text(lead.score.value))


@pytest.mark.slow
def test_a_test_cohort_s_subgroups_come_from_its_own_table(store, tmp_path):
    def cohort(name, sexes, seed):
        features = pd.DataFrame(np.random.default_rng(seed).normal(size=(20, 3)), columns=list("abc"))
        people = features.assign(id=range(20), group=["control", "case"] * 10, sex=sexes)
        return suite.Dataset.from_table(people, person="id", label="group", name=name)

    space = space_file(tmp_path, "features: table\nclassifier: lda")
    train, test = cohort("home", ["F"] * 10 + ["M"] * 10, 0), cohort("away", ["F"] * 6 + ["M"] * 14, 1)
    run_id = suite.run(train, test=test, space=space, store=store, jobs=1).run_id[0]
    (table,), _ = Clinical(choose_entry(Store(store), "home", run_id)).parts()[Part.SEX]
    assert [row[:2] for row in table.rows] == [["Everybody", "20"], ["Female", "6"], ["Male", "14"]]
