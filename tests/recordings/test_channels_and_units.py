"""Channels whose names mislead, and units that MNE does not convert."""

import re

import mne
import numpy as np
import pytest

import suite
from suite.common.errors import UserError
from suite.datasets.checks.setup import common_setup
from suite.datasets.findings import Findings
from suite.recordings.annotations import Annotation
from suite.recordings.channels import LeftOut, scalp_channels
from suite.recordings.facts import File, inspect
from suite.recordings.interpolation import can_interpolate
from suite.recordings.readers import read_file
from suite.recordings.readers.bids import sidecars_of
from suite.recordings.reading import Reading
from suite.recordings.recording import FileRecording
from tests.helpers import FEW
from tests.recordings.writers import samples, write_cohort, write_edf, write_gdf2

X = samples(0)
CAP = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
]
SOCKETS = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]


@pytest.mark.parametrize(
    "form", ["{}[{}]", "{} ({})", "EEG {}-REF[{}]", "{}[{}]-LE", "[{1}] {0}", "{1}: {0}", "{}\0{}"]
)
def test_a_socket_s_number_is_no_part_of_an_electrode_s_name(form):
    names = [form.format(name, socket) for socket, name in enumerate(["FP1", "T3", "A1", "ECG", "Cz"], 1)]
    assert scalp_channels(names)[0] == {"Fp1": 0, "T7": 1, "Cz": 4}


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (["C3-M2", "C4-M1"], ["E1-M2", "E2-M1", "SaO2", "SpO2", "LEG1", "LEG2", "CO2", "LOC-A2", "ROC"]),
        (["Cz"], ["E1", "E2", "SAO2", "SP02"]),
        (["EEG", "EEG(sec)"], ["SaO2", "H.R.", "EOG(L)", "THOR RES", "OX stat", "E1-Fpz"]),
        (["E1", "E2", "E3", "E4"], ["SaO2"]),
        (["E1-Cz", "E2-Cz", "E3-Cz"], ["ECG"]),
        (["E1", "E2"], []),
        (["EEG[1]", "EEG[2]"], []),
    ],
)
def test_eye_leads_and_oximetry_are_no_eeg(eeg, others):
    assert list(scalp_channels([*eeg, *others])[0].values()) == list(range(len(eeg)))


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize(("unit", "factor"), [("uV\0\0\0\0\0\0", 1), ("mV\0", 1000), ("uV\0junk", 1), (" uV", 1)])
def test_a_padded_unit(tmp_path, suffix, unit, factor):
    signal = read_file(write_edf(tmp_path / f"a{suffix}", X / factor, unit=unit), Reading()).signal
    assert signal.unit == "uV" and np.allclose(signal.data[0], X, atol=0.06)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("rate", [128, 256])
def test_a_header_whose_every_field_is_padded_with_nul_bytes(tmp_path, suffix, rate):
    heart, rates = samples(1, rate=rate)[0], [rate, *[128] * 4]
    path = write_edf(tmp_path / f"a{suffix}", [heart, *X], ["ECG", *FEW], rates, annotations=[(1, 1, "BAD")])
    content, end = path.read_bytes(), 256 * 7
    padded = re.sub(rb" +(?= )| (?!Annotations)", lambda blanks: bytes(len(blanks[0])), content[184:end])
    path.write_bytes(content[:184] + padded + content[end:])
    contents = read_file(path, Reading())
    assert contents.signal.channels == FEW and contents.left_out == [LeftOut("ECG")]
    assert contents.annotations == [Annotation(1, 1, "BAD")]
    assert np.allclose(contents.signal.data[0], X, atol=0.06)


@pytest.mark.parametrize(("code", "step"), [(4275, 0.1), (4274, 1e-4), (4256, 1e-7), (4276, 100), (0, 0.1), (512, 0.1)])
def test_gdf_s_unit_codes(tmp_path, code, step):
    contents = read_file(write_gdf2(tmp_path / "a.gdf", X, code, step), Reading())
    assert np.allclose(contents.signal.data[0], X, atol=0.06) and contents.stated_filters == (1, 40)
    assert contents.signal.unit == ("uV" if code > 512 else None)


def test_eximia_is_in_microvolts(tmp_path):
    steps = np.random.default_rng(0).integers(-500, 500, (1450, 64)).astype("<i2")
    steps.tofile(tmp_path / "a.nxe")
    microvolts = steps[:, 4:].T * (5000 / 65535)  # its 16 bits span 5 mV
    assert np.allclose(read_file(tmp_path / "a.nxe", Reading()).signal.data[0], microvolts)


def with_sidecar(folder, own, listed, x=X, bad="O1"):
    rows = [f"{name}\t{'ECG' if name == 'chest' else 'EEG'}\t{'bad' if name == bad else 'good'}\n" for name in listed]
    path = write_edf(folder / "sub-1_eeg.edf", x, own)
    (folder / "sub-1_channels.tsv").write_text("name\ttype\tstatus\n" + "".join(rows))
    return path, sidecars_of(path)


@pytest.mark.parametrize(
    "own", [["EEG001", "EEG002", "EEG003", "EEG004"], ["A3", "A4", "B1", "C3"], ["F3", "2", "3", "4"]]
)
def test_channels_tsv_names_the_channels_by_position(tmp_path, own):
    path, sidecars = with_sidecar(tmp_path, own, ["F3", "chest", "C3", "O1"])
    contents = read_file(path, Reading(), sidecars)
    assert contents.signal.channels == ("F3", "C3", "O1") and contents.bad_channels == ["O1"]
    assert np.allclose(contents.signal.data[0], X[[0, 2, 3]], atol=0.06) and "by position" in contents.notes[0]


def test_a_channels_tsv_that_only_numbers_them_still_marks_them(tmp_path):
    path, sidecars = with_sidecar(tmp_path, FEW, ["1", "2", "3", "4"], bad="2")
    contents = read_file(path, Reading(), sidecars)
    assert contents.signal.channels == FEW and contents.bad_channels == [FEW[1]]


@pytest.mark.parametrize("own", [["1", "2", "3", "4", "5"], ["C3", "F3", "3", "4"], ["F3", "F4", "C3", "Pz"]])
def test_a_channels_tsv_that_cannot_be_paired_is_refused(tmp_path, own):
    path, sidecars = with_sidecar(tmp_path, own, FEW, samples(0, own))
    with pytest.raises(UserError, match=r"channels\.tsv"):
        read_file(path, Reading(), sidecars)


def recordings_of(files, cache):
    found, findings = {file: inspect(file, cache) for file in files}, Findings()
    setup = common_setup(found, findings)
    return [FileRecording(file, facts, setup) for file, facts in found.items()], findings


def field(names, montage):
    """How strongly each electrode sees a source under the vertex."""
    places = mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]
    vertex = places.get("Cz", places["A1"])
    return np.array([[np.exp(-((np.linalg.norm(places[name] - vertex) / 0.12) ** 2))] for name in names])


def test_biosemi_s_sockets_have_their_own_places(tmp_path):
    x, files = field(SOCKETS, "biosemi128") * X[0], []
    for number in range(10):
        stored = np.vstack([X[1], x[1:]]) if number == 0 else x
        path, sidecars = (
            with_sidecar(tmp_path / str(number), SOCKETS, SOCKETS, stored, "" if number else "A1")
            if number < 2
            else (files[1].path, ())
        )
        files.append(File(path, f"{number}", Reading(), sidecars))
    repaired = recordings_of(files, tmp_path)[0][0].read()
    assert repaired.channels[0] == "A1" and np.allclose(repaired.data[0, 0], x[0], atol=0.02 * np.abs(x[0]).max())
    assert not can_interpolate(["A1"], SOCKETS[:80], SOCKETS[:64])


def cleaned(folder, removed):
    x = field(CAP, "colin27_1005") * X[0]
    for number, gone in enumerate(removed):
        kept = [i for i, name in enumerate(CAP) if name not in gone]
        np.savez(folder / f"{number}.npz", data=x[kept], fs=128, labels=np.array(CAP)[kept])
    return x, *recordings_of([File(folder / f"{n}.npz", str(n), Reading()) for n in range(len(removed))], folder)


def test_channels_that_cleaning_removed_are_interpolated(tmp_path):
    x, recordings, findings = cleaned(tmp_path, [CAP[number:18:9] for number in range(9)] + [[]])
    signal = recordings[8].read()
    assert signal.channels == tuple(CAP) and not findings.problems and recordings[8].losses["bad channels"] == 2
    assert np.allclose(signal.data[0], x, atol=0.15 * np.abs(x).max())


def test_only_a_channel_that_is_there_twice_is_reported_as_repeated(tmp_path):
    write_cohort(tmp_path)
    write_edf(min(tmp_path.rglob("*.edf")), [*X, X[2] + 9, X[0] + 9], [*FEW, "C3", "a second ECG"])
    checked = suite.check_dataset(tmp_path)
    (message,) = [problem["message"] for problem in checked["problems"] if "twice" in problem["message"]]
    assert "it has C3 twice" in message
    assert [file["left_out"] for file in checked["files"] if file["left_out"]] == [["a second C3", "a second ECG"]]


def test_one_missing_channel_is_still_left_out_for_everybody(tmp_path):
    _, recordings, findings = cleaned(tmp_path, [["Fp1"]] + [[]] * 9)
    assert recordings[0].setup.channels == tuple(CAP[1:]) and not findings.problems


def test_a_cohort_that_shrinks_beyond_repair_is_a_problem_whose_cure_works(tmp_path):
    write_cohort(tmp_path)
    for number, path in enumerate(sorted(tmp_path.rglob("*.edf"))):
        kept = [name for name in CAP if name not in CAP[number % 5 : 17 : 5]]
        write_edf(path, samples(number, kept), kept)
    (problem,) = [problem for problem in suite.check_dataset(tmp_path)["problems"] if problem["blocking"]]
    assert "17 of 19 channels are lost" in problem["message"] and "'channels: [O1, O2]'" in problem["message"]
    (tmp_path / "dataset.yaml").write_text("channels: [O1, O2]")
    assert not any(problem["blocking"] for problem in suite.check_dataset(tmp_path)["problems"])
