"""What a file says about itself is believed, or held against the card."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import suite
from suite.recordings.channels import LeftOut, scalp_channels
from suite.recordings.readers import read_file
from suite.recordings.reading import Reading
from tests.helpers import FEW, feature, noise, signal
from tests.recordings.writers import samples, write, write_edf, write_fieldtrip

X = samples(0)
SITES = ["AF3", "F7", "T8", "O1"]
HEADSETS = {
    "emotiv": (
        ["Timestamp", "EEG.Counter", *(f"{k}.{s}" for k in ("EEG", "CQ", "EQ") for s in SITES), "EEG.Battery"],
        SITES,
    ),
    "muse": ([*(f"{k}_{s}" for k in ("Delta", "Alpha", "RAW", "HSI") for s in SITES), "HeadBandOn", "Battery"], SITES),
    "openbci": (
        ["Sample Index", "EXG Channel 0", "EXG Channel 1", "Accel Channel 0", "Not Used", "Not Used", "Other"],
        ["EXG CHANNEL 0", "EXG CHANNEL 1"],
    ),
    "unicorn": (["EEG 1", "EEG 2", "Gyroscope X", "Battery Level", "Validation Indicator"], ["1", "2"]),
    "bipolar": (["FP1-F7", "F7-T7", "T8-P8", "T8-P8", "-", "-", ".", "VNS", "LOC-ROC"], ["FP1-F7", "F7-T7", "T8-P8"]),
}


@pytest.mark.parametrize("device", HEADSETS)
def test_only_what_is_known_to_be_eeg_is_kept(device):
    names, expected = HEADSETS[device]
    assert list(scalp_channels(names)[0]) == expected


def test_an_export_with_its_rate_in_the_header_and_rows_of_notes_needs_no_card(tmp_path):
    lines = pd.DataFrame(X.T, columns=FEW).to_csv(index=False).splitlines()
    lines = ["%Raw data", "%Sample Rate = 250 Hz", lines[0] + ",Elements", *lines[1:300], ",,,,blink", *lines[300:]]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    contents = read_file(tmp_path / "a.txt", Reading())
    assert np.allclose(contents.signal.data[0], X) and contents.signal.rate == 250
    assert [(round(a.onset * 250), a.text) for a in contents.annotations] == [(299, "blink")]
    assert read_file(tmp_path / "a.txt", Reading(rate=128)).against_card == {"rate": "250 Hz"}


@pytest.mark.parametrize(("name", "unit"), [("time", 1), ("Timestamp", 1000), ("time_ms", 1000)])
def test_a_time_column_gives_the_rate(tmp_path, name, unit):
    pd.DataFrame({name: np.arange(512) / 250 * unit, **dict(zip(FEW, X, strict=True))}).to_csv(tmp_path / "a.csv")
    assert read_file(tmp_path / "a.csv", Reading()).signal.rate == 250
    assert read_file(tmp_path / "a.csv", Reading(rate=256)).against_card == {"rate": "250 Hz"}


@pytest.mark.parametrize("kind", ["fieldtrip", "eeglab", "plain"])
def test_a_mat_file_s_own_rate_and_labels_win(tmp_path, kind):
    labels = np.array(FEW[::-1], object)
    if kind == "fieldtrip":
        write_fieldtrip(tmp_path / "a.mat", [X[::-1]], FEW[::-1], 256)
    elif kind == "eeglab":
        locations = np.array([(name,) for name in labels], [("labels", "O")])
        savemat(tmp_path / "a.mat", {"EEG": {"data": X[::-1], "srate": 256, "chanlocs": locations, "ica": np.eye(4)}})
    else:
        savemat(tmp_path / "a.mat", {"eeg": X[::-1].T, "Fs": 256.0, "channels": labels})
    contents = read_file(tmp_path / "a.mat", Reading(rate=128, channels=FEW))
    assert np.allclose(contents.signal.pick(FEW).data[0], X)
    assert (contents.signal.rate, contents.against_card) == (256, {"rate": "256 Hz"})


def test_fieldtrip_s_trials_are_epochs(tmp_path):
    read = read_file(write_fieldtrip(tmp_path / "a.mat", np.split(X, 4, axis=1)), Reading()).signal
    assert read.data.shape == (4, 4, 128) and np.allclose(read.data[2], X[:, 256:384])


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_a_channel_that_is_left_out_does_not_decide_the_rate(tmp_path, suffix):
    path = write_edf(tmp_path / f"a{suffix}", [*X, noise(2048), X[2] + 9], [*FEW, "ECG", "C3"], [128] * 4 + [512, 128])
    contents = read_file(path, Reading())
    assert (contents.signal.rate, contents.left_out) == (128, [LeftOut("ECG"), LeftOut("C3", is_repeat=True)])
    assert np.allclose(contents.signal.data[0], X, atol=0.01)


@pytest.mark.parametrize(("unit", "factor"), [("\u03bcV", 1), ("\u00b5V", 1), ("UV", 1), ("mV", 1e-3), ("V", 1e-6)])
def test_units_as_they_are_spelled(tmp_path, unit, factor):
    read = read_file(write_edf(tmp_path / "a.edf", X * factor, unit=unit), Reading()).signal
    assert read.unit == "uV" and np.allclose(read.data[0], X, atol=0.1)


@pytest.mark.parametrize("swapped", [False, True])
def test_renamed_files_are_read_by_their_own_name(tmp_path, swapped):
    write(tmp_path / "old/a.vhdr", X), write(tmp_path / "old/b.vhdr", samples(1))
    for path in list((tmp_path / "old").iterdir()):
        path.rename(tmp_path / path.with_stem({"a": "b", "b": "a" if swapped else "c"}[path.stem]).name)
    contents = read_file(tmp_path / "b.vhdr", Reading())
    assert np.allclose(contents.signal.data[0], X, atol=1e-3) and "own name" in contents.notes[0]
    if swapped:
        (tmp_path / "b.eeg").unlink()
        with pytest.raises(suite.UserError, match="another recording's"):
            read_file(tmp_path / "b.vhdr", Reading())


def test_an_eeglab_header_never_leads_to_another_recording_s_samples(tmp_path):
    locations = np.array([(name,) for name in FEW], [("labels", "O")])
    fields = {"data": "b.fdt", "nbchan": 4, "pnts": 512, "trials": 1, "srate": 128.0, "xmin": 0.0, "event": []}
    savemat(tmp_path / "a.set", {"EEG": fields | {"chanlocs": locations}}, appendmat=False)
    for name, x in {"a": X, "b": samples(1)}.items():
        x.T.astype("<f4").tofile(tmp_path / f"{name}.fdt")
    assert np.allclose(read_file(tmp_path / "a.set", Reading()).signal.data[0], X, atol=1e-3)


def test_persyst_is_read(tmp_path):
    (X.T * 10).round().astype("<i2").tofile(tmp_path / "a.dat")
    lines = ["[FileInfo]", "File=a.dat", "FileType=Interleaved", "SamplingRate=128", "HeaderLength=0"]
    lines += ["Calibration=0.1", "WaveformCount=4", "DataType=0", "[Patient]", "Sex=m", "Hand=r", "BirthDate=01/01/01"]
    lines += [
        "TestDate=01/02/2020",
        "TestTime=10:00:00",
        "[ChannelMap]",
        *(f"{n}-Ref={i}" for i, n in enumerate(FEW, 1)),
    ]
    (tmp_path / "a.lay").write_text("\n".join(lines))
    read = read_file(tmp_path / "a.lay", Reading()).signal
    assert read.channels == FEW and np.allclose(read.data[0], X, atol=0.06)


def test_ant_s_cnt_is_not_taken_for_neuroscan_s(tmp_path):
    (tmp_path / "a.cnt").write_bytes(b"RIFF\0\0\0\0CNT " + bytes(2000))
    with pytest.raises(suite.UserError, match="ANT Neuro"):
        read_file(tmp_path / "a.cnt", Reading())


def test_katz_s_dimension_of_five_samples_is_refused():
    with pytest.raises(suite.UserError, match="Use longer epochs"):
        feature("katz_fd", signal(noise(2, 3, 5)))
