"""The manifest, and the names and tables that it is made from."""

import json

import numpy as np
import pandas as pd
import pytest

import suite
from suite.datasets.catalog import load_dataset
from suite.datasets.drafting import draft_dataset
from suite.datasets.names import group_key
from suite.tracking.reader import read_bytes
from suite.tracking.store import Store
from tests.datasets.test_covariates import with_columns
from tests.datasets.test_layouts import fill_in, found, named
from tests.helpers import FEW, cli, space_file, surveyed
from tests.recordings.writers import labels_of, samples, write, write_cohort


def manifest(folder):
    return pd.read_csv(folder / "recordings.tsv", sep="\t", dtype=str, keep_default_na=False)


def problems(folder):
    return " ".join(f"{problem['file']}: {problem['message']}" for problem in surveyed(folder)["problems"])


def labelled(folder, groups, card=""):
    named(folder, [f"s{n}.edf" for n in range(len(groups))])
    (folder / "participants.tsv").write_text("id\tgroup\n" + "".join(f"s{n}\t{g}\n" for n, g in enumerate(groups)))
    (folder / "dataset.yaml").write_text(card)


def bids(folder, sessions=("",)):
    parts = [(f"sub-{n:02}", session and f"ses-{session}") for n in range(1, 13) for session in sessions]
    named(folder, [f"{p}/{s or '.'}/eeg/{p}{s and '_' + s}_task-rest_eeg.edf" for p, s in parts])
    return [f"sub-{n:02}" for n in range(1, 13)]


def table(path, **columns):
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(columns).to_csv(path, sep="\t", index=False)


@pytest.mark.slow
def test_the_written_manifest_gives_the_same_dataset_and_a_study_stores_it(tmp_path, store):
    folder = with_columns(tmp_path / "c", "nuisance: [eyes]", age=range(10), eyes="ab" * 5, phone=["=1+1"] * 10)
    before = load_dataset(folder)
    assert "recordings.tsv" in cli("datasets", "init", folder, "--manifest").stdout
    assert list(manifest(folder)) == ["file", "person", "group", "age", "eyes", "phone"]
    assert set(manifest(folder).phone) == {"'=1+1"}
    (folder / "participants.tsv").unlink()
    assert load_dataset(folder).identity == before.identity
    fixed = space_file(tmp_path, "{features: std, classifier: chance}")
    stored = read_bytes(Store(store), suite.run(folder, space=fixed, store=store, jobs=1).run_id[0], "recordings.tsv")
    assert stored.decode().splitlines()[0] == "file\tperson\tgroup\tage\teyes" and stored.count(b"\n") == 11


def test_a_corrected_manifest_has_the_last_word_and_the_card_still_chooses(tmp_path):
    named(tmp_path, [f"{'AD' if n % 2 else 'HC'}/s{n}_{task}.edf" for n in range(14) for task in ("rest", "sums")])
    (tmp_path / "dataset.yaml").write_text("task: rest\nperson_pattern: '(s\\d+)'\n")
    suite.init_dataset(tmp_path, manifest=True)
    rows = manifest(tmp_path).replace({"person": {"s3": "s1"}, "group": {"AD": "Ill"}})
    rows[::-1].to_csv(tmp_path / "recordings.tsv", sep=";", index=False, encoding="utf-16")
    assert len(rows) == 28 and found(tmp_path) == ({"HC": 7, "Ill": 6}, 14)
    assert "ignored: 'person_pattern'" in str(surveyed(tmp_path)["notes"])
    fill_in(tmp_path, "task: sums\nexclude: [s1]\npositive: HC\n")
    assert found(tmp_path) == ({"HC": 7, "Ill": 5}, 12) and load_dataset(tmp_path).classes == ("Ill", "HC")


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8", "\t"), ("utf-16", ";"), ("utf-8-sig", ",")])
def test_a_new_recording_is_a_problem_until_its_row_is_added(tmp_path, encoding, separator):
    write_cohort(tmp_path)
    suite.init_dataset(tmp_path, manifest=True)
    rows = manifest(tmp_path).replace({"person": {"sub-6": "Zoë"}})[["group", "file", "person"]]
    (path := tmp_path / "recordings.tsv").write_bytes(rows.to_csv(sep=separator, index=False).strip().encode(encoding))
    before = path.read_bytes()
    write(tmp_path / "ADHD/sub-6_run-2.edf", samples(77))
    with pytest.raises(
        suite.UserError, match=r"sub-6_run-2.edf: it is not in recordings.tsv. Add it with .*--manifest"
    ):
        load_dataset(tmp_path)
    assert suite.init_dataset(tmp_path, manifest=True) == [path] and path.read_bytes().startswith(before)
    assert {person.id: len(person.recordings) for person in load_dataset(tmp_path).people}["Zoë"] == 2
    assert suite.init_dataset(tmp_path, manifest=True) == []
    (tmp_path / "ADHD/sub-7.edf").unlink()
    assert "ADHD/sub-7.edf: listed in recordings.tsv, but missing" in problems(tmp_path)


def test_a_recordings_tsv_of_another_kind_is_an_ordinary_table_and_is_never_overwritten(tmp_path):
    labelled(tmp_path, ["HC", "AD"] * 5)
    (tmp_path / "participants.tsv").rename(tmp_path / "recordings.tsv")
    assert found(tmp_path) == ({"AD": 5, "HC": 5}, 10)
    with pytest.raises(suite.UserError, match="lacks one of the columns"):
        suite.init_dataset(tmp_path, manifest=True)


@pytest.mark.parametrize(
    "layout",
    ["{g}/{p}_s00{v}_t000.edf", "{g}/01_tcp_ar/00{shelf}/{p}/s00{v}_2012/{p}_s00{v}_t000.edf", "{g}/{p}-v{v}.edf"],
)
def test_a_name_and_a_visit_are_one_person(tmp_path, layout):
    people = [
        {"g": ("normal", "abnormal")[n > 5], "p": "aaaaaaa" + c, "shelf": n // 2} for n, c in enumerate("bcdefghijklm")
    ]
    named(tmp_path, [layout.format(**person, v=visit) for person in people for visit in (1, 2)])
    assert found(tmp_path) == ({"abnormal": 6, "normal": 6}, 24)


@pytest.mark.parametrize("again", ["s1redo", "retest_s1", "s1x"])
def test_a_repeat_under_another_id_is_a_doubt_that_names_both_files(tmp_path, again):
    named(tmp_path, [f"AD/{again}.edf", *(f"{'AD' if n % 2 else 'HC'}/s{n}.edf" for n in range(10))])
    assert all(text in problems(tmp_path) for text in (f"AD/{again}.edf", "AD/s1.edf", "init --manifest"))
    suite.init_dataset(tmp_path)
    assert found(tmp_path)[1] == 11


@pytest.mark.parametrize("with_manifest", [False, True])
def test_init_repeats_a_doubt_and_advises_a_manifest_only_if_it_writes_none(tmp_path, with_manifest):
    named(tmp_path, ["AD/k1redo.edf", *(f"{'AD' if n % 2 else 'HC'}/k{n}.edf" for n in range(10))])
    (doubt,) = draft_dataset(tmp_path, with_manifest=with_manifest).guesses
    assert doubt.startswith("k1 and k1redo are taken for two people")
    assert ("init --manifest" in doubt) is not with_manifest


def test_init_does_not_take_the_tasks_of_the_same_people_for_groups(tmp_path):
    named(tmp_path, [f"{task}/sub_{n}_{task}.edf" for task in ("rest", "arithmetic") for n in range(10)])
    suite.init_dataset(tmp_path)
    assert surveyed(tmp_path)["subjects"] == 10 and "labelled twice" in problems(tmp_path)


def test_only_case_and_separators_in_words_make_two_spellings_one_group():
    assert len({group_key(name) for name in ("Non-ADHD", "non_adhd", "NON ADHD", "nonADHD")}) == 1
    different = ["-1", "1", "1.5", "15", "1-5", "MCI", "MCI-", "MCI+", "+", "-"]
    assert len(set(map(group_key, different))) == len(different) and group_key("1,50") == group_key("1.5")


@pytest.mark.parametrize(
    ("negative", "positive", "card"),
    [
        ("-1", "1", ""),
        ("MCI-", "MCI", ""),
        ("15", "1.5", "positive: 1.5"),
        ("-", "+", ""),
        ("NA", "EU", "negative: NA"),
    ],
)
def test_signs_and_marks_are_groups_of_their_own(tmp_path, negative, positive, card):
    labelled(tmp_path, [negative, positive] * 5, card)
    assert load_dataset(tmp_path).classes == (negative, positive)
    suite.init_dataset(tmp_path, manifest=True)
    assert set(manifest(tmp_path).group) == {negative, positive} and load_dataset(tmp_path).classes == (
        negative,
        positive,
    )


def test_scores_from_the_cutoff_on_are_positive_and_one_key_leaves_out_those_without(tmp_path):
    labelled(tmp_path, [*range(10), "n/a"], "label_cutoff: 5\n")
    assert "unlabelled: exclude" in problems(tmp_path)
    fill_in(tmp_path, "unlabelled: exclude\n")
    assert load_dataset(tmp_path).labels.tolist() == [0] * 5 + [1] * 5
    assert "5 or more are high, and count as positive" in str(surveyed(tmp_path)["notes"])
    fill_in(tmp_path, "positive: low\n")
    assert load_dataset(tmp_path).labels.tolist() == [1] * 5 + [0] * 5


@pytest.mark.parametrize("card", ["", "positive: 0", "positive: adhd"])
def test_levels_name_the_groups_with_a_manifest_too(tmp_path, card):
    table(tmp_path / "participants.tsv", participant_id=bids(tmp_path), group=[0, 1] * 6)
    levels = {"0": "ADHD", "1": {"Description": "Healthy children"}}
    (tmp_path / "participants.json").write_text(json.dumps({"group": {"Levels": levels}}))
    (tmp_path / "dataset.yaml").write_text(card)
    before = load_dataset(tmp_path)
    assert before.classes == ("Healthy children", "ADHD") and labels_of(before)["sub-01"] == "ADHD"
    suite.init_dataset(tmp_path, manifest=True)
    assert load_dataset(tmp_path).fingerprint == before.fingerprint


@pytest.mark.parametrize("where", ["sessions", "participants", "phenotype"])
def test_a_diagnosis_that_changes_between_visits_is_a_problem_until_one_is_chosen(tmp_path, where):
    people = bids(tmp_path, "12")
    visits = pd.DataFrame(
        [(p, f"ses-{v}", "patient" if n + v > 7 else "control") for n, p in enumerate(people, 1) for v in (1, 2)],
        columns=["participant_id", "session_id", "diagnosis"],
    )
    table(tmp_path / "participants.tsv", participant_id=people, age=range(12))
    for person, own in visits.groupby("participant_id") if where == "sessions" else ():
        table(tmp_path / person / f"{person}_sessions.tsv", **own.drop(columns="participant_id"))
    if where != "sessions":
        table(tmp_path / ("phenotype/visits.tsv" if where == "phenotype" else "participants.tsv"), **visits)
    assert "sub-06" in problems(tmp_path) and 'session: "1"' in problems(tmp_path)
    (tmp_path / "dataset.yaml").write_text('session: "1"')
    assert found(tmp_path) == ({"control": 6, "patient": 6}, 12)
    (tmp_path / "dataset.yaml").write_text("session: 2")
    assert found(tmp_path) == ({"control": 5, "patient": 7}, 12)


@pytest.mark.parametrize("card", ["", "participants: phenotype/diagnosis.tsv"])
def test_phenotypes_are_joined_with_the_participants(tmp_path, card):
    people = bids(tmp_path)
    table(tmp_path / "participants.tsv", participant_id=people, age=range(20, 32))
    table(tmp_path / "phenotype/diagnosis.tsv", participant_id=people[::-1], diagnosis=["patient", "control"] * 6)
    (tmp_path / "dataset.yaml").write_text(card)
    dataset = load_dataset(tmp_path)
    assert dataset.labels.tolist() == [0, 1] * 6 and [p.covariates["age"] for p in dataset.people] == list(
        range(20, 32)
    )


def test_two_phenotypes_with_one_heading_are_kept_apart_and_an_age_gets_its_unit(tmp_path):
    people = bids(tmp_path)
    table(tmp_path / "participants.tsv", participant_id=people, age=range(60, 204, 12))
    (tmp_path / "participants.json").write_text('{"age": {"Units": "months"}}')
    table(tmp_path / "phenotype/rating.tsv", participant_id=people, total=["n/a", *range(11)], form="A")
    table(tmp_path / "phenotype/wisc.tsv", participant_id=people, total=range(100, 112), form="A")
    (tmp_path / "dataset.yaml").write_text("target: total")
    assert "write 'rating.total' or 'wisc.total'" in problems(tmp_path)
    (tmp_path / "dataset.yaml").write_text("target: rating.total\nunlabelled: exclude")
    dataset = load_dataset(tmp_path)
    assert dataset.labels.tolist() == list(range(11))
    assert [person.covariates["age"] for person in dataset.people] == list(range(6, 17))
    assert "Unused columns: 'form', 'wisc.total'" in " ".join(dataset.notes)


def test_a_participants_table_may_come_from_r_and_give_the_age_in_months(tmp_path):
    labelled(tmp_path, ["control", "patient"] * 6)
    frame = pd.read_csv(tmp_path / "participants.tsv", sep="\t").assign(age_months=[999, *range(61, 72)])
    frame.to_csv(tmp_path / "participants.tsv", sep="\t", index_label=False)
    ages = {person.id: person.circumstances["age_months"] for person in load_dataset(tmp_path).people}
    assert np.isnan(ages["s0"]) and ages["s11"] == 71


@pytest.mark.parametrize("each", [False, True])
def test_a_table_in_long_form_gives_each_person_their_trials(tmp_path, each):
    x = np.array([[samples(10 * n + trial, seconds=1) for trial in range(3)] for n in range(10)])
    index = pd.MultiIndex.from_product(
        [range(10), range(3), FEW, range(128)], names=["subject", "trial", "channel", "sample"]
    )
    rows = pd.DataFrame({"value": x.ravel()}, index).reset_index().sample(frac=1, random_state=0)
    rows["group"] = np.where(rows.subject % 2, "patient", "control")
    for name, own in rows.groupby("subject") if each else [("all", rows)]:
        own.to_csv(tmp_path / f"eeg_{name}.csv", index=False)
    (tmp_path / "dataset.yaml").write_text("rate: 128")
    dataset = load_dataset(tmp_path)
    assert dataset.labels.tolist() == [0, 1] * 5
    assert np.allclose(dataset.people[7].recordings[0].read().pick(FEW).data, x[7])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("participants.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "save it as .xlsx or .csv"),
        ("groups.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "save it as .xlsx or .csv"),
        ("participants.tsv", b"id\tgroup\n", "has a header and no rows"),
        ("metadata.csv", b"id,group\ns0,AD\ns1,H\0C\n", "line 3: it holds a NUL byte"),
    ],
    ids=["xls", "another xls", "header", "nul"],
)
def test_a_table_that_cannot_be_read_is_named(tmp_path, name, content, message):
    named(tmp_path, [f"s{n}.edf" for n in range(10)])
    (tmp_path / name).write_bytes(content)
    assert name in problems(tmp_path) and message in problems(tmp_path)


def test_one_table_of_everybody_s_samples_may_have_a_group_called_na(tmp_path):
    parts = [pd.DataFrame(samples(n).T, columns=FEW).assign(id=n, group=("NA", "EU")[n % 2]) for n in range(10)]
    pd.concat(parts).to_csv(tmp_path / "all.csv", index=False)
    (tmp_path / "dataset.yaml").write_text("rate: 128\nnegative: NA")
    assert found(tmp_path) == ({"EU": 5, "NA": 5}, 10)
