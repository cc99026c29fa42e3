import numpy as np
import pytest
from scipy.io import loadmat

from suite.datasets.catalog import load_dataset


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
