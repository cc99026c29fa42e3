import shutil
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pytest
from pyarrow import compute, csv
from scipy.io import loadmat

import suite
from suite.datasets.builtin.simulation import CAP_19, CAP_64
from suite.datasets.catalog import load_dataset
from tests.helpers import surveyed
from tests.recordings.writers import labels_of, samples, write, write_cohort


@pytest.mark.parametrize(
    ("name", "people", "channels"), [("sim-theta", 121, 19), ("sim-coupling", 59, 21), ("sim-slope", 45, 64)]
)
def test_simulated_cohorts_are_shaped_like_the_real_ones(name, people, channels):
    dataset = load_dataset(name)
    first, second = (person.recordings[0].read().data for person in dataset.people[:2])
    assert (len(dataset.people), first.shape[1], dataset.simulated) == (people, channels, True)
    assert np.array_equal(first, load_dataset(name).people[0].recordings[0].read().data)
    assert not np.allclose(first, second)


def test_ieee_adhd_has_its_children_and_its_column_order(real_data):
    dataset = load_dataset("ieee-adhd", real_data)
    assert (np.bincount(dataset.labels).tolist(), dataset.classes) == ([60, 61], ("Control", "ADHD"))
    read = next(person for person in dataset.people if person.id == "v10p").recordings[0].read()
    raw = loadmat(next((real_data / "ieee-adhd").rglob("v10p.mat")))["v10p"]
    assert np.array_equal(read.data[0, read.channels.index("Cz")], raw[:, 17])
    assert (read.rate, read.unit, read.data.dtype) == (128, None, np.float64)


@pytest.mark.parametrize("layout", ["zips", "flatter", "classes", pytest.param("csv", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_every_layout_of_ieee_adhd_is_the_same_cohort(real_data, tmp_path, layout):
    (folder := tmp_path / "ieee-adhd").mkdir()
    parts, frames = sorted(real_data.glob("ieee-adhd/*_part?")), []
    for part in parts:
        group = part.name.split("_")[0]
        if layout == "zips":
            shutil.make_archive(folder / part.name, "zip", part)
        elif layout == "csv":
            arrays = {path.stem: loadmat(path)[path.stem] for path in part.rglob("*.mat")}
            frames += [pd.DataFrame(x, columns=CAP_19).assign(Class=group, ID=name) for name, x in arrays.items()]
        else:
            shutil.copytree(
                part / part.name, folder / (group if layout == "classes" else part.name), dirs_exist_ok=True
            )
            for made in folder.iterdir():
                made.chmod(0o755)
    if frames:
        # pandas takes half a minute to write these whole numbers as "261.0" and "-0.0".
        table = pyarrow.Table.from_pandas(pd.concat(frames), preserve_index=False)
        texts = {name: compute.binary_join_element_wise(table[name].cast("string"), "0", ".") for name in CAP_19}
        written = pyarrow.table(texts | {name: table[name] for name in ("Class", "ID")})
        csv.write_csv(written, folder / "adhdata.csv", csv.WriteOptions(quoting_style="none"))
    official = load_dataset("ieee-adhd", real_data).fingerprint
    assert load_dataset("ieee-adhd", tmp_path).fingerprint == load_dataset(folder).fingerprint == official


def test_eegmat_has_its_scalp_channels_and_no_padding(real_data):
    dataset = load_dataset("eegmat", real_data)
    assert (np.bincount(dataset.labels).tolist(), set(dataset.setup.channels)) == ([26, 10], set(CAP_19))
    assert dataset.people[0].covariates == {"age": 21, "sex=m": 0}
    assert dataset.people[0].recordings[0].read().data[..., -125:].std() > 1


def test_a_cohort_that_is_fetched_by_hand_is_explained_and_counted(tmp_path):
    name, shape = "auditory-attention", {"channels": CAP_64, "rate": 256}
    with pytest.raises(suite.UserError, match=f"by hand, from https.*datasets init {tmp_path}"):
        load_dataset(name, tmp_path)
    write_cohort(tmp_path / name, ".bdf", sizes=(20, 25), **shape)
    dataset = load_dataset(name, tmp_path)
    assert (tuple(np.bincount(dataset.labels)), dataset.setup.channels) == ((20, 25), CAP_64)
    for number in range(20):
        write(tmp_path / name / f"Control/sub-{number + 1}_2.bdf", samples(99 + number, seconds=2, **shape), **shape)
    (tmp_path / name / "ADHD/sub-40.bdf").unlink()
    assert {p["kind"] for p in surveyed(name, data=tmp_path)["problems"]} == {"counts", "tasks"}


def test_schizophrenia_msu_has_its_people_and_its_channel_order(real_data):
    dataset = load_dataset("schizophrenia-msu", real_data)
    assert (np.bincount(dataset.labels).tolist(), dataset.classes) == ([39, 45], ("healthy", "schizophrenia"))
    read = next(person for person in dataset.people if person.id == "387-03w1").recordings[0].read()
    with zipfile.ZipFile(real_data / "schizophrenia-msu/sch.zip") as archive:
        column = np.array(archive.read("387-03w1.eea").split(), float)
    assert np.array_equal(read.data[0, read.channels.index("Cz")], column[6 * 7680 : 7 * 7680])


@pytest.mark.slow
def test_epilepsy_gb_has_its_people_and_only_its_electrodes(real_data):
    dataset = load_dataset("epilepsy-gb", real_data)
    table = pd.read_csv(real_data / "epilepsy-gb/metadata_guineabissau.csv")
    assert labels_of(dataset) == dict(zip(table["subject.id"].astype(str), table.Group, strict=True))
    assert (len(dataset.setup.channels), dataset.people[1].recordings[0].name[-16:]) == (14, "signal-10.csv.gz")


def test_the_user_s_own_table_wins_over_a_built_in_card(real_data, tmp_path):
    (folder := tmp_path / "eegmat").mkdir()
    for path in (real_data / "eegmat").glob("*.edf"):
        (folder / path.name).symlink_to(path)
    labels = {f"Subject{n:02}": "young" if n % 3 else "old" for n in range(36)}
    (folder / "participants.tsv").write_text("id\tgroup\n" + "".join(f"{p}\t{g}\n" for p, g in labels.items()))
    assert labels_of(load_dataset("eegmat", tmp_path)) == labels
    assert labels_of(load_dataset(folder, tmp_path)) == labels
