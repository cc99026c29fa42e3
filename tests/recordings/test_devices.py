"""Each device's and program's own way of saying the same things."""

import struct

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import suite
from suite.recordings.channels import scalp_channels
from suite.recordings.readers import read_file
from suite.recordings.reading import Reading
from tests.helpers import FEW
from tests.recordings.writers import samples, write_cohort, write_edf, write_gdf

X = samples(0)
ROWS = np.arange(X.shape[1])
COLUMNS = dict(zip(FEW, X, strict=True))


def breaks(contents):
    return [round(note.onset * 128, 1) for note in contents.annotations if note.is_break]


@pytest.mark.parametrize("unit", [b"uV", b"\xb5V", b"mV"])
def test_gdf_is_in_microvolts_and_a_new_segment_is_a_break(tmp_path, unit):
    contents = read_file(write_gdf(tmp_path / "a.gdf", X, unit, {100: 769, 256: 0x7FFE}), Reading())
    assert np.allclose(contents.signal.data[0], X, atol=0.06) and breaks(contents) == [256]


def test_egi_and_nicolet(tmp_path):
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 1, 1, 1, 0, 128, 4, 1, 0, 0, len(ROWS), 0)
    (tmp_path / "a.raw").write_bytes(head + X.T.astype(">f4").tobytes())
    (tmp_path / "a.data").write_bytes((X.T * 10).round().astype("<i2").tobytes())
    (tmp_path / "a.head").write_text(
        f"elec_names=[{','.join(FEW)}]\nnum_channels=4\nsample_freq=128\nconversion_factor=0.1\n"
        f"start_ts=2020-01-01 10:00:00.000\nnum_samples={len(ROWS)}\n"
    )
    for name in ("a.raw", "a.data"):
        assert np.allclose(read_file(tmp_path / name, Reading()).signal.data[0], X, atol=0.06)


def test_pauses_in_an_edf_by_its_counter_and_its_annotations(tmp_path):
    counter = (ROWS + 20 * (ROWS >= 300)) % 129
    notes = [(1, 0, "Segment: REC START"), (2, 0, "Recording Paused"), (3, 0, "Edge of the seat")]
    path = write_edf(tmp_path / "a.edf", [counter, *X], ["COUNTER", *FEW], annotations=notes)
    assert breaks(read_file(path, Reading())) == [128, 256, 300]


@pytest.mark.parametrize("spelled", [float, "10:00:{:09.6f}".format])
def test_a_time_column_with_an_empty_cell_still_shows_a_pause(tmp_path, spelled):
    times = [None if row == 5 else spelled(row / 128 + 10 * (row >= 300)) for row in ROWS]
    pd.DataFrame({"time": times, **COLUMNS}).to_csv(tmp_path / "a.csv", index=False)
    contents = read_file(tmp_path / "a.csv", Reading())
    assert contents.signal.rate == 128 and breaks(contents) == [300]


@pytest.mark.parametrize(
    "head",
    [
        f"# Mains_Frequency_(Hz) =,60\n# Sample_Frequency_(Hz) =,128\n{','.join(FEW)}\n",
        f"title:a, sampling:128, subject:1, labels:{' '.join(FEW)}, chan:4\n",
    ],
)
def test_facts_above_the_samples(tmp_path, head):
    (tmp_path / "a.csv").write_text(head + pd.DataFrame(X.T).to_csv(header=False, index=False))
    signal = read_file(tmp_path / "a.csv", Reading()).signal
    assert signal.rate == 128 and signal.channels == FEW and np.allclose(signal.data[0], X)


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (["FP1-G2", "C3-G2", "CZ-G2"], ["thor+"]),
        (["FP1F7", "F7T3", "T3T5"], ["Light"]),
        (["RAW"], ["Attention", "Meditation", "lowAlpha", "PoorSignal", "Battery"]),
    ],
)
def test_unusual_names_let_nothing_else_in(eeg, others):
    assert list(scalp_channels([*eeg, *others])[0]) == eeg


@pytest.mark.parametrize(
    "variables",
    [
        {"data": X[::-1], "sampling_frequency": 128, "electrodes": np.array(FEW[::-1], object)},
        {"data": X[::-1] / 1000, "Fs": 128, "chanLabels": np.array(FEW[::-1]), "unit": "mV"},
        {**COLUMNS, "fs": 128},
    ],
)
def test_a_matlab_file_s_own_facts_under_other_names(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    signal = read_file(tmp_path / "a.mat", Reading(channels=FEW)).signal
    assert signal.rate == 128 and np.allclose(signal.pick(FEW).data[0], X)


@pytest.mark.parametrize("others", [[], [("tone", 400)]])
def test_an_eeglab_struct_in_a_mat_file_has_its_boundaries(tmp_path, others):
    events = np.array([("boundary", 300.5), *others], [("type", object), ("latency", object)])
    savemat(tmp_path / "a.mat", {"EEG": {"data": X, "srate": 128, "event": events}})
    assert breaks(read_file(tmp_path / "a.mat", Reading(channels=FEW))) == [299.5]


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
def test_epochs_in_each_usual_order_of_axes(tmp_path, axes):
    epochs = np.array([samples(number) for number in range(3)])
    np.save(tmp_path / "a.npy", epochs.transpose(axes))
    assert np.array_equal(read_file(tmp_path / "a.npy", Reading(rate=128, channels=FEW)).signal.data, epochs)


def test_a_channel_that_copies_another_is_reported(tmp_path):
    write_cohort(tmp_path, ".npy")
    np.save(tmp_path / "ADHD/sub-6.npy", samples(99)[[0, 1, 2, 0]])
    (problem,) = suite.check_dataset(tmp_path)["problems"]
    assert "O1 and F3 have the very same samples" in problem["message"] and not problem["blocking"]
