import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import suite
from suite import Dataset, UserError
from suite.datasets.catalog import load_dataset
from suite.datasets.overlap import shared_people
from suite.spaces.loading import load_space
from suite.studies.pairing import pair
from tests.helpers import noise, space_file


def frame(rows=1, seed=0):
    labels = np.repeat([0, 1], 12 * rows)
    table = pd.DataFrame(noise(len(labels), 3, seed=seed).round(4), columns=["theta Cz", "alpha Cz", "beta Cz"])
    table["theta Cz"] += 2 * labels
    return table.assign(id=np.repeat([f"{n:03}" for n in range(24)], rows), dx=np.array(["HC", "ADHD"])[labels])


def from_table(table, **card):
    return Dataset.from_table(table, **{"person": "id", "label": "dx", "name": "features"} | card)


def test_a_table_scores_as_in_scikit_learn_and_its_model_takes_new_rows(store, tmp_path, caplog):
    table = frame(rows=3).sample(frac=1, random_state=0)
    fixed = "features: band_power\npooling: summarize\nclassifier: {logistic_regression: {C: 1}}"
    rows = suite.run(from_table(table), space=space_file(tmp_path, fixed), store=store, jobs=1)
    assert list(rows.entry) == ["pipeline:small", "chance", "nuisance"] and "band_power, riemann" in caplog.text
    held_out = suite.predictions("features", entry="pipeline:small", store=store).set_index("person")
    means, is_case = table.drop(columns="dx").groupby("id").mean().loc[held_out.index], held_out.label == "ADHD"
    reference = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
    for fold in range(1, 6):
        test = held_out.fold == fold
        expected = reference.fit(means[~test], is_case[~test]).predict_proba(means[test])[:, 1]
        np.testing.assert_allclose(held_out.score[test], expected, atol=0.01)
    table[table.columns[::-1]].to_csv(tmp_path / "new.csv", index=False)
    scored = suite.predict(tmp_path / "new.csv", store=store).set_index("recording").loc[means.index]
    np.testing.assert_allclose(scored.score, reference.fit(means, is_case).predict_proba(means)[:, 1], atol=0.01)
    with pytest.raises(UserError, match="lacks columns that the model needs: beta Cz"):
        suite.predict(table.drop(columns="beta Cz"), store=store)


def test_a_card_reads_a_spreadsheet_as_the_same_dataset(tmp_path):
    frame().to_csv(tmp_path / "features.csv", sep=";", decimal=",", encoding="utf-8-sig")
    (tmp_path / "dataset.yaml").write_text("table: features.csv")
    assert load_dataset(tmp_path).fingerprint == from_table(frame().set_index("id")).fingerprint


def test_bookkeeping_and_covariates_are_no_features_unless_they_are_named():
    table = frame(rows=2).assign(number=range(48), epoch=[0, 1] * 24, Age=30, note="fine", day="2020-01-01", blank="")
    made = from_table(table)
    assert made.people[0].recordings[0].columns == ("theta Cz", "alpha Cz", "beta Cz")
    assert "Unused: 'note' (text), 'day' (text), 'blank' (empty)." in made.notes
    assert made.people[0].covariates["age"] == 30
    assert from_table(table, features=["t*", "Age"]).people[0].recordings[0].columns == ("theta Cz", "Age")


@pytest.mark.parametrize("space", ["default", "quick", "full", "mixture"])
def test_a_built_in_space_sees_only_the_columns(space):
    suited = load_space(space).for_dataset(from_table(frame()))
    assert {use.name for use in suited.uses if use.kind in ("preprocessor", "feature", "channel_selector")} == {"table"}
    assert not suited.is_fixed and "region_means" not in {use.name for use in suited.uses}


@pytest.mark.parametrize(
    ("table", "card", "message"),
    [
        (
            frame().assign(code=lambda t: (t.dx == "ADHD") * 7),
            {"features": "*"},
            "'code': this column follows the label",
        ),
        (frame().assign(dx=lambda t: t["theta Cz"] * 2), {}, "'theta Cz': this column follows the label"),
        (frame().mask(lambda t: t.isin(list(t.iloc[4, :3]))), {}, "004: every feature is missing"),
        (frame().replace(frame().iloc[4, 1], "<0.1"), {}, "'alpha Cz' holds text among its numbers: '<0.1'"),
        (pd.concat([frame(), frame()[:1].assign(id="new")]), {}, "000 and new: these people have a row in common"),
        (pd.concat([frame(), frame()[:1].assign(dx="ADHD")]), {}, "labelled twice"),
        (frame().assign(power="1,250.5"), {}, "'power' holds text among its numbers"),
        (frame().assign(power=["1,250", "980"] * 12), {}, "may have a mark for thousands"),
        (frame().assign(power=["1,5", "2.5"] * 12), {}, "both commas and points"),
        (frame().assign(power=["1", "2.5", "1-2"] * 8), {}, "'power' holds text among its numbers: '1-2'"),
        (frame().assign(power=["-1,250", "980", "n/a"] * 8), {}, "may have a mark for thousands"),
        (frame().assign(twin=lambda t: t.dx.str[0]), {"predictors": "twin"}, "'twin' follows the label exactly"),
        (frame().assign(task="open"), {"task": "opne"}, "'task' is 'opne', which no 'task' is. Did you mean 'open'"),
        (frame().assign(task=lambda t: np.where(t.dx == "HC", "rest", "count")), {}, "differ in their tasks"),
        (frame(), {"roles": {"thetta Cz": "unused"}}, "fits no column. Did you mean 'theta Cz'"),
        (frame(), {"roles": {"theta Cz": "key"}}, "too few people share them"),
        (frame().rename(columns={"beta Cz": "alpha Cz"}), {}, "columns twice: alpha Cz"),
        (frame(), {"label": "Dxx"}, "no column 'Dxx'. Did you mean 'dx'"),
        (frame(), {"features": ["dx"]}, "fits no column"),
        (frame()[["id", "dx"]], {}, "no column of numbers"),
        (frame()[:0], {}, "The table has no rows"),
        (frame().to_numpy(), {}, "`frame` is a ndarray. Give a DataFrame"),
    ],
)
def test_a_faulty_table_is_refused(table, card, message):
    with pytest.raises(UserError, match=message):
        from_table(table, **card)


def test_a_test_table_is_brought_to_the_training_columns():
    train, new = from_table(frame()), frame(seed=1).assign(more=noise(24, seed=2))
    tested = pair(train, from_table(new[new.columns[::-1]], name="new")).test
    np.testing.assert_array_equal(tested.people[5].recordings[0].values[0], new.iloc[5, :3].astype(float))
    with pytest.raises(UserError, match="24 people of same are in features too"):
        pair(train, from_table(frame().assign(more=noise(24, seed=2)), name="same"))
    with pytest.raises(UserError, match="new lacks features of features: beta Cz"):
        pair(train, from_table(new.drop(columns="beta Cz"), name="new"))


def test_a_table_shares_its_people_with_one_that_has_only_some_of_its_columns():
    narrow = from_table(frame().drop(columns="beta Cz")[2:], name="narrow")
    assert shared_people(from_table(frame()), narrow) == [(person.id, person.id) for person in narrow.people]
