import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import suite
from suite.datasets.catalog import load_dataset
from tests.helpers import FEW, cli, space_file, surveyed
from tests.recordings.writers import labels_of, samples, write, write_cohort


def edit(path, text):
    path.write_text((path.read_text() if path.exists() else "") + text)


TABLES = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "code page": lambda t: t.replace("note", "Größe").encode("cp1252"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "title and empty rows": lambda t: ("Our study, 2024\n\n" + t.replace("\n", "\r\n,,,\r\n")).encode(),
    "spaces and case": lambda t: (
        t.replace(",", " , ").replace("participant_id", "Participant ID").replace("sub", "SUB").encode()
    ),
    "leading zeros": lambda t: t.replace("sub-", "00").encode(),
    "one label in lower case": lambda t: t.replace("ADHD", "adhd", 1).encode(),
}


@pytest.mark.parametrize("variant", [*TABLES, "xlsx"])
def test_a_table_as_people_save_it_gives_the_same_dataset(tmp_path, variant):
    labels = write_cohort(tmp_path, ".npy", by_folders=False)
    (tmp_path / "participants.tsv").unlink()
    text = "participant_id,group,age,note\n" + "".join(f"{p},{g},{p[4:]}.5,x\n" for p, g in labels.items())
    (table := tmp_path / "participants.csv").write_text(text)
    clean = load_dataset(tmp_path)
    assert (labels_of(clean), clean.classes, clean.people[1].covariates) == (labels, ("Control", "ADHD"), {"age": 10.5})
    if variant == "xlsx":
        pd.read_csv(table).to_excel(tmp_path / "Participants.xlsx", index=False, startrow=2)
        table.unlink()
    else:
        table.write_bytes(TABLES[variant](text))
    (tmp_path / "._sub-1.npy").write_bytes(b"\0\5\26\7")
    assert load_dataset(tmp_path).fingerprint == clean.fingerprint


@pytest.mark.parametrize("by_folders", [True, False])
def test_several_recordings_stay_one_person_and_1_is_not_10(tmp_path, by_folders):
    write_cohort(tmp_path, ".npy", by_folders)
    write(tmp_path / ("Control" if by_folders else "") / "sub-1_run-10.npy", samples(99))
    counts = {person.id: len(person.recordings) for person in load_dataset(tmp_path).people}
    assert (len(counts), counts["sub-1"], counts["sub-10"]) == (10, 2, 1)


@pytest.mark.parametrize("layout", ["{g}/s{n}_{r}", "{g}/anna{c}_{r}", "{g}/{c}/{r}", "all/{g}_part{k}/s{n}_{k}"])
def test_people_are_told_apart_without_a_table(tmp_path, layout):
    for n in range(10):
        for k, r in enumerate(["rest", "task"]):
            name = layout.format(g=["ADHD", "HC"][n % 2], n=n, c="abcdefghij"[n], r=r, k=k)
            write(tmp_path / f"{name}.csv", samples(2 * n + k, seconds=2))
    edit(tmp_path / "dataset.yaml", "rate: 128 Hz")
    found = surveyed(tmp_path)
    assert (found["classes"], found["recordings"], found["positive"]) == ({"ADHD": 5, "HC": 5}, 20, "ADHD")


def test_every_problem_is_reported_at_once_with_its_file(tmp_path):
    write_cohort(tmp_path, by_folders=False, sizes=(6, 4), card="rate: 128\nunit: uV\nchannels: F3, F4, C3, O1\n")
    (tmp_path / "sub-1.edf").write_bytes(b"not an EDF" * 99)
    (tmp_path / "sub-2.edf").write_bytes((tmp_path / "sub-2.edf").read_bytes()[:-500])
    write(tmp_path / "sub-3_b.npy", np.ones((4, 600)))
    write(tmp_path / "sub-4_b.npy", np.where(samples(40) > 20, np.nan, samples(40)))
    write(tmp_path / "sub-5_b.npy", samples(50, seconds=1))
    write(tmp_path / "sub-77.npy", samples(77))
    shutil.copy(tmp_path / "sub-7.edf", tmp_path / "sub-8.edf")
    edit(tmp_path / "participants.tsv", "sub-6\tADHD\nsub-99\tADHD\n")
    expected = {
        *[("unreadable", "sub-1.edf"), ("truncated", "sub-2.edf"), ("flat", "sub-3_b.npy"), ("nan", "sub-4_b.npy")],
        *[("too_short", "sub-5_b.npy"), ("unlabelled", "sub-77.npy"), ("labelled_twice", "sub-6.edf")],
        *[("missing", "sub-99"), ("duplicate", "sub-8.edf"), ("too_few", "")],
    }
    assert {
        (p["kind"], p["file"])
        for p in json.loads(cli("datasets", "check", tmp_path, "--json", code=2).stdout)["problems"]
    } == expected
    with pytest.raises(suite.UserError) as refusal:
        suite.run(tmp_path)
    assert all(file in str(refusal.value) for _, file in expected)


def test_with_three_groups_the_user_picks_two(tmp_path):
    write_cohort(tmp_path, ".npy")
    write(tmp_path / "Autism/sub-11.npy", samples(11))
    with pytest.raises(suite.UserError, match=r"3 groups.*Pick two"):
        load_dataset(tmp_path)
    edit(tmp_path / "dataset.yaml", "positive: control\nnegative: ADHD\n")
    found = surveyed(tmp_path)
    assert (found["subjects"], found["positive"], found["problems"]) == (10, "Control", [])
    assert any("left out: sub-11" in note for note in found["notes"])


def test_rates_and_channels_are_harmonised_and_reported(tmp_path):
    write_cohort(tmp_path)
    x = np.array([[1], [2], [3], [4]]) * 10 * np.sin(2 * np.pi * 5 * np.arange(1024) / 256)
    write(tmp_path / "Control/sub-1.edf", x, ["EEG C3-REF", "f4", "F3.", "EOG"], 256)
    read = load_dataset(tmp_path).people[0].recordings[0].read()
    assert (read.channels, read.rate) == (("F3", "F4", "C3"), 128)
    assert np.allclose(read.data[0, :, 20:-20], x[2::-1, 40:-40:2], atol=0.1)
    notes = " ".join(surveyed(tmp_path)["notes"])
    assert all(text in notes for text in ("O1", "EOG", "resampled to 128 Hz"))


def test_a_changed_file_is_noticed_even_in_a_companion(tmp_path):
    write_cohort(tmp_path, ".vhdr")
    before = load_dataset(tmp_path)
    (tmp_path / "Control/sub-1.eeg").write_bytes(
        write(tmp_path / ".other/a.vhdr", samples(99)).with_suffix(".eeg").read_bytes()
    )
    assert load_dataset(tmp_path).people[0].recordings[0].key != before.people[0].recordings[0].key
    with pytest.raises(suite.UserError, match="changed since it was checked"):
        before.people[0].recordings[0].read()


def test_init_drafts_what_check_then_accepts_and_overwrites_nothing(tmp_path):
    labels = write_cohort(tmp_path, ".csv")
    (tmp_path / "dataset.yaml").unlink()
    card, _ = suite.init_dataset(tmp_path)
    card.write_text(card.read_text().replace("rate: ", "rate: 128"))
    assert suite.init_dataset(tmp_path) == []
    assert labels_of(load_dataset(card)) == labels


@pytest.mark.slow
def test_a_folder_becomes_a_study_without_what_needs_other_electrodes(tmp_path, store, caplog):
    write_cohort(tmp_path / "mine")
    text = "{preprocess: [{optional: ica}], features: {one_of: [std, katz_fd]}, classifier: logistic_regression}"
    entries = suite.run(tmp_path / "mine", space=space_file(tmp_path, text), trials=2, store=store, jobs=1)
    assert (entries.dataset[0], entries.subjects[0]) == ("mine", 10)
    assert "ica is left out of the search on mine: there is no channel Fp1, Fp2" in caplog.text


@pytest.mark.parametrize(
    ("member", "size", "reason"), [("../out.npy", 1, "outside its folder"), ("a.npy", 2**27, "limit")]
)
def test_an_archive_stays_inside_its_folder_and_its_limit(tmp_path, member, size, reason):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(size))
    assert reason in surveyed(tmp_path, cache=tmp_path / ".cache")["problems"][0]["message"]
    assert [path.name for path in tmp_path.rglob("*")] == ["a.zip"]


@pytest.mark.parametrize(
    ("line", "message"), [("chanels: [Fz]", "Did you mean 'channels'"), ("rate: 1,000", "ambiguous")]
)
def test_a_card_s_mistake_is_named(tmp_path, line, message):
    edit(tmp_path / "dataset.yaml", line)
    with pytest.raises(suite.UserError, match=message):
        load_dataset(tmp_path)


def test_one_csv_of_everybody_is_the_same_cohort(tmp_path):
    labels = write_cohort(tmp_path / "apart", ".npy")
    parts = [pd.DataFrame(samples(n).T, columns=FEW).assign(Class=g, ID=p) for n, (p, g) in enumerate(labels.items())]
    pd.concat(parts).to_csv(tmp_path / "all.csv", index=False)
    edit(tmp_path / "dataset.yaml", "rate: 128")
    stacked = load_dataset(tmp_path / "all.csv")
    assert labels_of(stacked) == labels
    assert np.allclose(stacked.people[1].recordings[0].read().data[0], samples(9))
