import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import suite
from suite.datasets.catalog import load_dataset
from suite.datasets.simulation import CAP_19, CAP_21, CAP_64
from tests.recordings.writers import samples, write, write_cohort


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
        pd.concat(frames).to_csv(folder / "adhdata.csv", index=False)
    official = load_dataset("ieee-adhd", real_data).fingerprint
    assert load_dataset("ieee-adhd", tmp_path).fingerprint == load_dataset(folder).fingerprint == official


def test_eegmat_has_its_scalp_channels_and_no_padding(real_data):
    dataset = load_dataset("eegmat", real_data)
    assert (np.bincount(dataset.labels).tolist(), set(dataset.layout.channels)) == ([26, 10], set(CAP_19))
    assert dataset.people[0].covariates == {"age": 21, "sex=m": 0}
    assert dataset.people[0].recordings[0].read().data[..., -125:].std() > 1


@pytest.mark.parametrize(
    ("name", "suffix", "sizes", "channels", "rate"),
    [("nback-nogo", ".cnt", (25, 34), CAP_21, 500), ("auditory-attention", ".bdf", (20, 25), CAP_64, 2048)],
)
def test_cohorts_that_are_fetched_by_hand_are_explained_and_counted(tmp_path, name, suffix, sizes, channels, rate):
    with pytest.raises(suite.UserError, match=f"by hand, from https.*{tmp_path}"):
        load_dataset(name, tmp_path)
    write_cohort(tmp_path / name, suffix, sizes=sizes, channels=channels, rate=rate)
    dataset = load_dataset(name, tmp_path)
    assert (tuple(np.bincount(dataset.labels)), dataset.layout.channels) == (sizes, channels)
    for number in range(sizes[0]):
        write(
            tmp_path / name / f"Control/sub-{number + 1}_2{suffix}",
            samples(99 + number, channels, 2, rate),
            channels,
            rate,
        )
    (tmp_path / name / f"ADHD/sub-40{suffix}").unlink()
    assert {p["kind"] for p in suite.check_dataset(name, data=tmp_path)["problems"]} == {"counts", "tasks"}
