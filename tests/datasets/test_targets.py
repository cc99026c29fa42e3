"""The card's `classes`, `target` and `predictors`, and the columns of each person."""

import json

import pandas as pd
import pytest

import suite
from suite.common.errors import UserError
from suite.datasets.catalog import load_dataset
from tests.datasets.test_layouts import named
from tests.datasets.test_manifest import bids, problems, table

AGES = [8.5 + n for n in range(12)]


def cohort(folder, card, name="participants.tsv", **columns):
    ids = [f"s{n:02}" for n in range(len(next(iter(columns.values()))))]
    if not any(folder.glob("*.edf")):
        named(folder, [f"{person}.edf" for person in ids])
    table(folder / name, id=ids, **columns)
    (folder / "dataset.yaml").write_text(card)
    return folder


def test_classes_choose_and_order_the_groups(tmp_path):
    groups = ["1", "2", "3"] * 5 + ["4"]
    assert "'classes: [1, 2, 3, 4]'" in problems(cohort(tmp_path, "", group=groups))
    dataset = load_dataset(cohort(tmp_path, "class_names: {1: In, 2: Mixed}\nclasses: [3, mixed, 1]", group=groups))
    assert dataset.classes == ("3", "Mixed", "In") and dataset.labels.tolist() == [2, 1, 0] * 5
    assert "In no chosen group, and left out: s15." in dataset.notes
    assert suite.check_dataset(tmp_path)["positive"] is None
    two = load_dataset(cohort(tmp_path, "classes: [3, 1]", group=groups))
    assert two.identity == load_dataset(cohort(tmp_path, "positive: 1\nnegative: 3", group=groups)).identity
    for card, words in {
        "classes: [1, 2, 9]": "'9', which is no group",
        "classes: [1, 2, 2]": "twice",
        "classes: [1]": "one group",
        "classes: [1, 2, 4]": "4 has 1, and needs 5",
        "classes: [1, 2, 3]\npositive: 1": "Keep only",
    }.items():
        assert words in problems(cohort(tmp_path, card, group=groups))


def test_a_number_needs_no_groups_and_is_no_nuisance_variable(tmp_path):
    commas = [str(age).replace(".", ",") for age in AGES]
    folder = cohort(tmp_path / "c", "target: Age years", "scores.tsv", age_years=commas, age=range(12), sex=[*"mf"] * 6)
    dataset = load_dataset(folder)
    assert dataset.labels.tolist() == AGES and dataset.classes == ()
    assert list(dataset.people[0].covariates) == ["sex=m"]
    assert suite.feature_table(folder, "std", jobs=1).label.tolist() == AGES
    found = json.loads(json.dumps(suite.check_dataset(folder, out=tmp_path / "page.html"), allow_nan=False))
    assert found["target_range"] == [8.5, 19.5] and [file["label"] for file in found["files"]] == AGES
    assert "from 8.5 to 19.5" in (tmp_path / "page.html").read_text()
    for card in ("target: age\nnuisance: [age_years]", "target: age\npredictors: [Age (months)]"):
        assert "give away the target" in problems(cohort(tmp_path / "d", card, age=AGES))
    (folder / "scores.tsv").unlink()
    (folder / "recordings.tsv").write_text(dataset.manifest)
    assert load_dataset(folder).identity == dataset.identity
    pd.read_csv(folder / "recordings.tsv", sep="\t").drop(columns="group").to_csv(folder / "recordings.tsv", sep="\t")
    assert load_dataset(folder).identity == dataset.identity


def test_each_fault_of_a_number_has_a_cure(tmp_path):
    for card, scores, words in [
        ("", ["n/a", *AGES[1:]], "unlabelled: exclude"),
        ("unlabelled: exclude", ["high", *AGES[1:]], "s00 ('high'): the 'score' is no number"),
        ("", ["inf", *AGES[1:]], "no number"),
        ("", ["1,250", *range(980, 991)], "mark for thousands"),
        ("", [3] * 12, "3 for everybody"),
        ("unlabelled: exclude", [""] * 3 + AGES[3:], "9 have 'score', and 10 are needed"),
        ("nuisance: [Score]", AGES, "give away the target"),
        ("predictors: [score]", AGES, "give away the target"),
        ("classes: [a, b]", AGES, "a 'target' needs none"),
    ]:
        assert words in problems(cohort(tmp_path, f"target: score\n{card}", score=scores))
    assert "no column 'scor'" in problems(cohort(tmp_path, "target: scor", score=AGES))
    cohort(tmp_path, "target: score\nunlabelled: exclude", score=["n/a", *AGES[1:]])
    assert load_dataset(tmp_path).labels.tolist() == AGES[1:]
    cohort(tmp_path, "target: score\nclasses: [a]", score=AGES, group=[*"a" * 10, "b", "b"])
    assert load_dataset(tmp_path).labels.tolist() == AGES[:10]
    with (tmp_path / "participants.tsv").open("a") as file:
        file.write("s03\t1\ta\ns99\t2\ta\n")
    assert "several values of 'score': 11.5, 1." in problems(tmp_path) and "s99: listed in" in problems(tmp_path)


def test_a_number_of_each_session_comes_from_the_joined_tables(tmp_path):
    ids = bids(tmp_path, ("1", "2"))
    table(tmp_path / "participants.tsv", participant_id=ids)
    sessions, scores = ["ses-1"] * 12 + ["ses-2"] * 12, [*range(12), *AGES]
    table(tmp_path / "phenotype/tests.tsv", participant_id=ids * 2, session_id=sessions, mmse=scores)
    (tmp_path / "dataset.yaml").write_text("target: MMSE")
    assert "Choose one session" in problems(tmp_path)
    (tmp_path / "dataset.yaml").write_text('target: MMSE\nsession: "2"')
    assert load_dataset(tmp_path).labels.tolist() == AGES


def test_a_column_gives_each_person_s_value(tmp_path):
    sites, room = ["St Anne", "st_anne", "Bonn"] * 4, ["n/a"] + ["1"] * 11
    dataset = load_dataset(cohort(tmp_path, "", group=[*"ab"] * 6, Clinic_Name=sites, room=room))
    assert dataset.values_of("clinic name") == ["St Anne", "St Anne", "Bonn"] * 4
    with pytest.raises(UserError, match="no 'room': s00"):
        dataset.values_of("room")
    with pytest.raises(UserError, match="Clinic_Name"):
        dataset.values_of("clinic_nam")


def test_predictors_are_numbers_or_categories_and_make_another_question(tmp_path):
    columns = {"group": [*"ab"] * 6, "age": AGES, "gender": ["F", "male", "M"] * 4, "hand": [*"lra"] * 4}
    plain = load_dataset(cohort(tmp_path, "", **columns))
    dataset = load_dataset(cohort(tmp_path, "predictors: [sex, age, hand]", **columns))
    assert dataset.people[1].predictors == {"age": 9.5, "gender=m": 1, "hand=a": 0, "hand=l": 0, "hand=r": 1}
    assert dataset.question == "with age, gender and hand" and dataset.fingerprint != plain.fingerprint
    for ages, words in [
        (["", *AGES[1:]], "missing for s00"),
        (["89+", *AGES[1:]], "a number"),
        ([4] * 12, "everybody"),
    ]:
        assert words in problems(cohort(tmp_path, "predictors: [age]", **columns | {"age": ages}))
    assert "holds the groups" in problems(cohort(tmp_path, "predictors: [group]", **columns))
