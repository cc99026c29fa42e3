"""Cohorts laid out as their authors publish them."""

import gzip
import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import suite
from suite.datasets.catalog import load_dataset
from suite.recordings.readers import read_file
from suite.recordings.reading import Reading
from tests.helpers import FEW, cli, space_file, surveyed
from tests.recordings.writers import labels_of, samples, write, write_cohort

ARRAYS = f"rate: 128\nchannels: [{', '.join(FEW)}]\n"


def fill_in(folder, text=ARRAYS):
    """As a user answers the drafted card's questions."""
    asked = tuple(line.split(":")[0] + ":" for line in text.splitlines())
    lines = [line for line in (folder / "dataset.yaml").read_text().splitlines() if not line.startswith(asked)]
    (folder / "dataset.yaml").write_text("\n".join(lines) + "\n" + text)


def found(folder):
    checked = surveyed(folder)
    assert [problem for problem in checked["problems"] if problem["blocking"]] == []
    return checked["classes"], checked["recordings"]


def named(folder, names):
    for number, name in enumerate(names):
        write(folder / name, samples(number, seconds=2))


def text_of(x, separator, header=False, numbered=False, decimal="."):
    frame = pd.DataFrame(x.T, columns=FEW)
    return frame.to_csv(sep=separator, header=header, index=numbered, decimal=decimal, lineterminator="\n")


X = samples(0)
TEXTS = {
    "tabs.tsv": text_of(X, "\t", header=True),
    "blanks.txt": "".join("  " + "   ".join(map(str, row)) + " \n" for row in X.T),
    "numbered.dat": text_of(X, ",", numbered=True),
    "numbered-header.csv.gz": text_of(X, ",", header=True, numbered=True),
    "from-r.txt": text_of(X, " ", header=True, numbered=True).lstrip(),
    "commas.asc": text_of(X, " ", decimal=","),
    "rows.txt": "\n".join(",".join(map(str, row)) for row in X),
    "named-rows.txt": "\n".join("\t".join(map(str, [name, *row])) for name, row in zip(FEW, X, strict=True)),
    "stacked.eea": "\r\n".join(map(str, X.ravel())),
    "stacked-commas.eea": "\n".join(f"{x:.12f}".replace(".", ",") for x in X.ravel()),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_of_any_shape_gives_the_same_samples(tmp_path, name):
    content = TEXTS[name].encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    reading = Reading(rate=128, channels=FEW, layout="stacked" if "stacked" in name else None)
    assert np.allclose(read_file(tmp_path / name, reading).signal.data[0], X)


@pytest.mark.parametrize(
    ("name", "channels", "cure"),
    [("stacked.eea", FEW, "layout: stacked"), ("numbered.dat", (*FEW, "Cz"), "counts the rows")],
)
def test_text_that_the_card_would_misread_is_refused(tmp_path, name, channels, cure):
    (tmp_path / name).write_text(TEXTS[name])
    with pytest.raises(suite.UserError, match=cure):
        read_file(tmp_path / name, Reading(rate=128, channels=channels))


def test_labels_in_names_with_each_group_numbering_its_own_people(tmp_path):
    names = [f"{group} S{n} {task}.edf" for group in ("H", "MDD") for n in range(1, 7) for task in ("EC", "EO")]
    named(tmp_path, [*names[1:], "6921143_H S1 EC.edf"])
    printed = cli("datasets", "init", tmp_path).stdout
    assert "6921143_H S1 EC.edf" in printed and "6 H, 6 MDD" in printed
    assert found(tmp_path) == ({"H": 6, "MDD": 6}, 24) and surveyed(tmp_path)["positive"] == "MDD"
    fill_in(tmp_path, "task: EC\n")
    assert found(tmp_path) == ({"H": 6, "MDD": 6}, 12)


def test_parts_are_one_person_and_only_the_task_that_both_groups_did_is_kept(tmp_path):
    names = [f"Subject{n}_ADHD_Both_Raw.edf" for n in range(1, 6)]
    names += [f"Subject{n}_Control_{task}_Raw.edf" for n in (1, 2, 3, 4, "6a", "6b") for task in ("Both", "Go")]
    named(tmp_path, names)
    suite.init_dataset(tmp_path)
    assert found(tmp_path) == ({"ADHD": 5, "Control": 5}, 11)
    (tmp_path / "dataset.yaml").write_text("label_pattern: '_(ADHD|Control)_'\ntask: Both\n")
    with pytest.raises(suite.UserError, match="ids_per_group: true"):
        load_dataset(tmp_path)


@pytest.mark.parametrize(
    ("layout", "classes"),
    [
        ("{g}{n:02}.edf", ("h", "s")),
        ("sub-{g}{n}_task-rest.edf", ("hc", "pd")),
        ("{g}_{n:02}/rest.edf", ("Control", "ADHD")),
        ("Eyes_closed/{g}/Patient{n}.edf", ("Healthy", "AD")),
        ("{g}/rest_{n}.edf {g}/task_{n}.edf", ("Healthy", "AD")),
        ("{g}_EC/s{n}.edf {g}_EO/s{n}.edf", ("HC", "AD")),
        ("rest/{g}/s{n}.edf task/{g}/s{n}.edf", ("Healthy", "AD")),
        ("{g}/2020010{n}_sub{n}.edf {g}/2021010{n}_sub{n}.edf", ("Healthy", "AD")),
    ],
)
def test_init_works_out_who_is_who(tmp_path, layout, classes):
    named(tmp_path, [name.format(g=g, n=n) for g in classes for n in range(1, 6) for name in layout.split()])
    suite.init_dataset(tmp_path)
    assert found(tmp_path) == (dict.fromkeys(classes, 5), 10 * len(layout.split()))
    assert surveyed(tmp_path)["positive"] == classes[1]


@pytest.mark.parametrize(
    "layout",
    [
        "{g}/eeg{n}c1.npy {g}/eeg{n}o1.npy",
        "{g}/2020{n:02}01_P{n}.npy {g}/2020{n:02}02_P{n}.npy",
        "{g}/trial1_s{n}.npy {g}/trial2_s{n}.npy",
        "{g}/2020_{n}.npy",
        "train/{g}/s{n}.npy test/{g}/s{n}.npy",
        "Eyes_open/{g}/s{n}.npy Eyes_closed/{g}/s{n}.npy",
        " ".join(f"{{g}}/{task}/s{{n}}.npy" for task in ("sums", "music", "read", "count", "draw")),
        " ".join(f"{{g}}/v{{n}}_s{session}.npy" for session in range(1, 6)),
    ],
)
def test_people_are_the_same_with_a_bare_card_and_after_init(tmp_path, layout):
    named(tmp_path, [name.format(g="AD" if n % 2 else "HC", n=n) for n in range(1, 11) for name in layout.split()])
    expected = ({"AD": 5, "HC": 5}, 10 * len(layout.split()))
    (tmp_path / "dataset.yaml").write_text(ARRAYS)
    assert found(tmp_path) == expected
    people = labels_of(load_dataset(tmp_path))
    (tmp_path / "dataset.yaml").unlink()
    suite.init_dataset(tmp_path)
    fill_in(tmp_path)
    assert found(tmp_path) == expected and labels_of(load_dataset(tmp_path)) == people


def test_ids_without_a_number_that_share_a_name_are_a_doubt(tmp_path):
    people = {"AD": "ann bob cy dora eve", "HC": "fay gus hal ida jo"}
    named(tmp_path, [f"{g}/{n}_{task}.edf" for g in people for n in people[g].split() for task in ("sums", "music")])
    (problem,) = surveyed(tmp_path)["problems"]
    assert "ann_music and ann_sums are taken for two people" in problem["message"]


def test_a_date_for_a_person_is_a_doubt_where_the_names_show_another(tmp_path):
    named(tmp_path, [f"{'AD' if n % 2 else 'HC'}/2020{n:02}0{day}/s{n}.edf" for n in range(1, 11) for day in (1, 2)])
    (problem,) = surveyed(tmp_path)["problems"]
    assert "20200101 and 20200102 are taken for two people" in problem["message"]


@pytest.mark.parametrize("archive", ["download", "EEG"])
def test_an_archive_beside_its_unpacked_copy_counts_once(tmp_path, archive):
    write_cohort(tmp_path / "EEG")
    before = load_dataset(tmp_path).fingerprint
    shutil.make_archive(str(tmp_path / archive), "zip", tmp_path, "EEG")
    assert load_dataset(tmp_path).fingerprint == before
    assert len(load_dataset(tmp_path / f"{archive}.zip").people) == 10


@pytest.mark.parametrize("choice", ["files: '**/ses-01/**'", "files: 'all/**/ses-01/**/*.edf'", "session: 1"])
def test_a_choice_of_files_may_be_spelled_in_the_usual_ways(tmp_path, choice):
    named(tmp_path, [f"all/{'AD' if n % 2 else 'HC'}/s{n}/ses-0{k}/rest.edf" for n in range(10) for k in (1, 2)])
    (tmp_path / "dataset.yaml").write_text(choice)
    assert found(tmp_path) == ({"AD": 5, "HC": 5}, 10)


def test_where_who_is_who_is_a_guess_it_says_so(tmp_path, caplog):
    named(tmp_path, [f"{g}/{side}{n + 5 * (g == 'AD')}.edf" for g in ("AD", "HC") for n in range(5) for side in "xy"])
    suite.init_dataset(tmp_path)
    assert "may be one. That would be a leak" in caplog.text
    assert [problem["kind"] for problem in surveyed(tmp_path)["problems"]] == ["people"]


def test_a_folder_for_each_recording_and_a_file_for_each_channel(tmp_path):
    places = [(g, eyes, n) for g in ("AD", "Healthy") for eyes in ("Eyes_closed", "Eyes_open") for n in range(1, 6)]
    for number, (group, eyes, n) in enumerate(places):
        (folder := tmp_path / group / eyes / f"Paciente{n}").mkdir(parents=True)
        for name, channel in zip(FEW, samples(number), strict=True):
            np.savetxt(folder / f"{name}.txt", channel)
    (card,) = suite.init_dataset(tmp_path)
    assert "rate:" in card.read_text() and "channels:" not in card.read_text()
    fill_in(tmp_path, "rate: 128\n")
    assert found(tmp_path) == ({"AD": 5, "Healthy": 5}, 20)
    read = load_dataset(tmp_path).people[1].recordings[0].read()
    assert np.allclose(read.pick(FEW).data[0], samples(1))
    (tmp_path / "AD/Eyes_open/Paciente2/F3.txt").write_text("1\n2\n")
    with pytest.raises(suite.UserError, match=r"Paciente2: F3\.txt has 2 samples"):
        load_dataset(tmp_path)


def test_a_whole_group_in_one_cell_of_a_cell_array(tmp_path):
    for number, name in enumerate(["FC", "MC", "FADHD", "MADHD"]):
        cells = np.empty((1, 2), object)
        for cell in (0, 1):
            cells[0, cell] = np.array([samples(100 * cell + 10 * number + row)[:2].T for row in range(3)])
        if name == "FADHD":
            cells[0, 1][1] = 0
        savemat(tmp_path / f"{name}.mat", {name: cells})
    (card,) = suite.init_dataset(tmp_path)
    assert "2: 3 x 512 x 2" in card.read_text()
    fill_in(tmp_path, "rate: 128\nchannels: [Cz, F4]\ncell: 2\n")
    with pytest.raises(suite.UserError, match=r"FADHD\.mat/2: every channel is flat"):
        load_dataset(tmp_path)
    fill_in(tmp_path, "exclude: [FADHD.mat/2]\n")
    dataset = load_dataset(tmp_path)
    assert (dataset.classes, np.bincount(dataset.labels).tolist()) == (("C", "ADHD"), [6, 5])
    assert np.allclose({p.id: p for p in dataset.people}["MC 3"].recordings[0].read().data[0], samples(112)[:2])


def test_a_table_whose_ids_are_a_part_of_the_names_in_a_tar_archive(tmp_path):
    labels = {str(n): "Control" if n % 2 else "Epilepsy" for n in (1, 2, 3, 4, 5, 6, 7, 10, 11, 12)}
    with tarfile.open(tmp_path / "all.tar.gz", "w:gz") as archive:
        for person in labels:
            (path := tmp_path / ".one").write_bytes(gzip.compress(text_of(samples(int(person)), ",", True).encode()))
            archive.add(path, f"eeg/signal-{person}.csv.gz")
    (tmp_path / "metadata.csv").write_text("subject.id,Group\n" + "".join(f"{p},{g}\n" for p, g in labels.items()))
    (tmp_path / "dataset.yaml").write_text("rate: 128")
    dataset = load_dataset(tmp_path)
    assert labels_of(dataset) == labels
    assert np.allclose(dataset.people[1].recordings[0].read().data[0], samples(10))
    write(tmp_path / "other-7.csv", samples(99))
    with pytest.raises(suite.UserError, match="another file has its number, 7"):
        load_dataset(tmp_path)


def test_a_tar_archive_stays_inside_its_folder(tmp_path):
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(__file__, "../out.txt")
    assert "outside its folder" in surveyed(tmp_path)["problems"][0]["message"]


def test_text_is_parsed_once_and_a_lost_cache_costs_only_time(tmp_path, monkeypatch):
    write_cohort(folder := tmp_path / "cohort", ".csv")
    first = load_dataset(folder, cache=tmp_path / "cache").people[0].recordings[0].read()
    with monkeypatch.context() as patch:
        patch.delattr(pd, "read_csv")
        again = load_dataset(folder, cache=tmp_path / "cache").people[0].recordings[0]
        assert np.array_equal(again.read().data, first.data)
    shutil.rmtree(tmp_path / "cache")
    assert np.array_equal(again.read().data, first.data)


def test_with_no_recording_it_says_what_is_there(tmp_path):
    (tmp_path / "notes.docx").write_bytes(b"PK\0\0")
    with pytest.raises(suite.UserError, match=r"What is there: 1 \.docx.*files:"):
        load_dataset(tmp_path)
    write_cohort(tmp_path, card="task: sleep")
    with pytest.raises(suite.UserError, match=r"leave none of the 10 that are there: ADHD/sub-10\.edf"):
        load_dataset(tmp_path)


def test_notes_beside_recordings_are_no_recordings_but_a_damaged_one_is(tmp_path):
    write_cohort(tmp_path)
    np.savetxt(tmp_path / "ADHD/sub-6_stages.txt", np.ones(500))
    (tmp_path / "README.txt").write_text("10 people\n")
    assert found(tmp_path) == ({"ADHD": 5, "Control": 5}, 10)
    np.savetxt(tmp_path / "ADHD/s11.txt", samples(11).T)
    (tmp_path / "ADHD/s12.txt").touch()
    assert {p["file"] for p in surveyed(tmp_path)["problems"]} == {"ADHD/s11.txt", "ADHD/s12.txt"}


@pytest.mark.slow
def test_what_we_wrote_inside_a_cohort_is_never_taken_for_data(tmp_path):
    write_cohort(tmp_path, ".csv")
    before, places = load_dataset(tmp_path).fingerprint, {"cache": tmp_path / "cached", "jobs": 1}
    pipeline = space_file(tmp_path, "features: std\nclassifier: naive_bayes")
    suite.run(tmp_path, space=pipeline, store=tmp_path / "results", **places)
    suite.feature_table(tmp_path, "std", epoch_seconds=0.1, **places).to_csv(tmp_path / "features.csv", index=False)
    suite.leaderboard(store=tmp_path / "results").to_csv(tmp_path / "board.csv", index=False)
    assert load_dataset(tmp_path).fingerprint == before


def test_a_column_of_files_wins_over_a_number_in_the_names(tmp_path):
    named(tmp_path, [f"r{n}.edf" for n in range(1, 11)])
    rows = [(f"r{n}.edf", str(11 - n), "AD" if n % 2 else "HC") for n in range(1, 11)]
    pd.DataFrame(rows, columns=["File name", "subject", "label"]).to_csv(tmp_path / "meta.csv", index=False)
    assert {(f["file"], f["person"], f["label"]) for f in surveyed(tmp_path)["files"]} == set(rows)


@pytest.mark.parametrize(("table", "heading", "cell"), [("a.txt", "Code", "r{}"), ("b.csv", "filename", "r{}.edf")])
def test_init_finds_a_table_by_its_cells(tmp_path, caplog, table, heading, cell):
    named(tmp_path, [f"r{n}.edf" for n in range(1, 11)])
    rows = [(cell.format(n), 20 + n, "AD" if n % 2 else "HC") for n in range(1, 11)]
    pd.DataFrame(rows, columns=[heading, "Years", "Type"]).to_csv(tmp_path / table, index=False)
    assert len(suite.init_dataset(tmp_path)) == 1 and "groups in 'Type'" in caplog.text
    assert found(tmp_path) == ({"AD": 5, "HC": 5}, 10)


def test_init_prints_what_a_card_of_the_user_s_own_lacks(tmp_path):
    named(tmp_path, [f"{group}_{n}.npy" for group in ("AD", "HC") for n in range(1, 6)])
    (tmp_path / "dataset.yaml").write_text(ARRAYS)
    printed = cli("datasets", "init", tmp_path).stdout
    assert (tmp_path / "dataset.yaml").read_text() == ARRAYS
    fill_in(tmp_path, printed[printed.index("label_pattern:") :].splitlines()[0])
    assert found(tmp_path) == ({"AD": 5, "HC": 5}, 10)
