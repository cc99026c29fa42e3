"""Faults that show only across a cohort, each with a cure that works."""

import mne
import numpy as np
import pytest

import suite
from suite.datasets.builtin.simulation import CAP_19
from suite.datasets.catalog import load_dataset
from tests.helpers import FEW, cli, feature, surveyed
from tests.recordings.writers import raw_of, samples, write, write_annotated, write_cohort, write_edf

PATIENTS = range(6, 11)


def problems(folder, kind=None):
    return [p for p in surveyed(folder)["problems"] if kind in (None, p["kind"])]


def card(folder, text):
    (folder / "dataset.yaml").write_text(text)


def test_a_channel_that_is_marked_in_one_person_is_interpolated_as_mne_does(tmp_path):
    write_cohort(tmp_path, "_raw.fif", channels=CAP_19)
    raw = raw_of(samples(5, CAP_19) * [[100 if name == "C3" else 1] for name in CAP_19], CAP_19)
    raw.info["bads"] = ["C3"]
    raw.save(tmp_path / "ADHD/sub-6_raw.fif", overwrite=True, verbose="error")
    read = {p.id: p for p in load_dataset(tmp_path).people}["sub-6"].recordings[0].read()
    raw.set_montage(mne.channels.make_standard_montage("colin27_1005"), verbose="error")
    expected = raw.interpolate_bads(verbose="error").get_data("C3")[0] * 1e6
    assert np.corrcoef(read.data[0, CAP_19.index("C3")], expected)[0, 1] > 0.99
    assert [row["interpolated_channels"] for row in surveyed(tmp_path)["losses"]] == [1, 0]
    seen = feature("nuisance", read, version=2)
    assert seen.values[0, seen.names.index("nuisance.bad channels")] == 1


def test_a_channel_that_is_marked_in_one_group_is_left_out_for_everybody(tmp_path):
    write_cohort(tmp_path, "_raw.fif")
    for n in PATIENTS:
        write_annotated(tmp_path / f"ADHD/sub-{n}_raw.fif", samples(n - 1), bads=["O1"])
    found = surveyed(tmp_path)
    assert found["channels"] == ["F3", "F4", "C3"] and "left out for everybody: O1" in " ".join(found["notes"])


@pytest.mark.parametrize("suffix", [".edf", "_raw.fif", ".set"])
def test_a_wrong_unit_is_named_and_the_card_cures_it(tmp_path, suffix):
    write_cohort(tmp_path, suffix)
    for n in PATIENTS:
        path = tmp_path / f"ADHD/sub-{n}{suffix}"
        if suffix == ".edf":
            write_edf(path, samples(n - 1), unit="mV")
        else:
            write_annotated(path, samples(n - 1) * {"_raw.fif": 1e6, ".set": 1e-6}[suffix])
    assert {p["file"] for p in problems(tmp_path, "unit")} == {f"ADHD/sub-{n}{suffix}" for n in PATIENTS}
    card(tmp_path, "unit: V" if suffix == ".set" else "unit: uV")
    assert np.allclose(load_dataset(tmp_path).people[1].recordings[0].read().data[0], samples(9), atol=0.01)


def test_arrays_of_no_known_unit_must_still_agree(tmp_path):
    write_cohort(tmp_path, ".npy", card=f"rate: 128\nchannels: {list(FEW)}")
    write(tmp_path / "ADHD/sub-6.npy", samples(5) * 1e-6)
    assert [p["file"] for p in problems(tmp_path, "unit")] == ["ADHD/sub-6.npy"]


@pytest.mark.parametrize("named", [True, False])
def test_references_that_differ_between_the_groups_stop_a_study(tmp_path, named):
    for n in range(10):
        x, is_patient = samples(n), n >= 5
        names = [f"EEG {name}-{'AVG' if is_patient else 'LE'}" for name in FEW] if named else FEW
        write_edf(tmp_path / ("ADHD" if is_patient else "HC") / f"s{n}.edf", x - is_patient * x.mean(axis=0), names)
    with pytest.raises(suite.UserError, match=f"ADHD: average.*HC: {'LE' if named else 'not'}.*reference: average"):
        load_dataset(tmp_path)
    card(tmp_path, "reference: average")
    read = load_dataset(tmp_path).people[0].recordings[0].read()
    assert np.allclose(read.data[0], samples(0) - samples(0).mean(axis=0), atol=0.01)


def test_rates_that_go_with_the_groups_are_a_warning_and_one_against_the_card_stops_it(tmp_path):
    write_cohort(tmp_path)
    for n in PATIENTS:
        write(tmp_path / f"ADHD/sub-{n}.edf", samples(n, rate=256), rate=256)
    assert [(p["kind"], p["blocking"]) for p in problems(tmp_path)] == [("rate", False)]
    card(tmp_path, "rate: 128")
    assert [p["blocking"] for p in problems(tmp_path, "contradiction")] == [True] * 5


def test_nothing_that_looks_like_a_recording_vanishes(tmp_path):
    write_cohort(tmp_path)
    names = ["s11.mff", "s12.raw", "s13.EEG", "s14.lay", "s15.cdt", "s16.xdf", "sub-17.unheard", "s18.fdt"]
    for name in ["s11.mff/signal1.bin", *names[1:], "s14.dat", "s13.PNT", "photo1.jpg"]:
        (tmp_path / "ADHD" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "ADHD" / name).write_bytes(np.random.default_rng(0).bytes(2000))
    assert {p["file"] for p in problems(tmp_path)} == {f"ADHD/{name}" for name in names}


def test_content_that_was_never_fetched_has_its_cure(tmp_path):
    write_cohort(tmp_path, ".vhdr")
    (tmp_path / "ADHD/sub-6.eeg").write_text("version https://git-lfs.github.com/spec/v1\n")
    (tmp_path / "ADHD/sub-7.vhdr").write_text("/annex/objects/SHA256E-s1--0\n")
    (tmp_path / "ADHD/sub-11.edf").symlink_to("../.git/annex/objects/none")
    cures = {p["file"]: p["message"].split("run: ")[1][:11] for p in problems(tmp_path)}
    assert cures == {
        "ADHD/sub-6.vhdr": "git lfs pul",
        "ADHD/sub-7.vhdr": "datalad get",
        "ADHD/sub-11.edf": "datalad get",
    }


def bids(folder, sessions=lambda n: [""], types="n/a"):
    for n in range(1, 11):
        for number, session in enumerate(sessions(n)):
            start = "_".join(filter(None, [f"sub-{n}", session, "task-rest"]))
            path = write(folder / f"sub-{n}" / session / "eeg" / f"{start}_eeg.edf", samples(n + 20 * number))
            path.with_name(f"{start}_channels.tsv").write_text("name\ttype\n" + "".join(f"{c}\t{types}\n" for c in FEW))
    (folder / "dataset_description.json").write_text("{}")
    rows = "".join(f"sub-{n}\t{'PD' if n > 5 else 'HC'}\t{2 * n}\n" for n in range(1, 11))
    (folder / "participants.tsv").write_text("participant_id\tgroup\tBDI\n" + rows)


def test_bids_sidecars_inform_and_stop_nothing(tmp_path):
    bids(tmp_path)
    write(tmp_path / "sub-1/ieeg/sub-1_task-rest_ieeg.edf", samples(77))
    (tmp_path / "task-rest_events.json").write_text("[]")
    (tmp_path / "task-rest_eeg.json").write_text('{"PowerLineFrequency": 60, "EEGReference": "n/a"}')
    (tmp_path / "sub-2/eeg/sub-2_task-rest_eeg.json").write_text("{broken")
    events = "onset\tduration\ttrial_type\tvalue\n1\tn/a\tgo\t20\n3\t1\tBAD_cough\tn/a\n"
    (tmp_path / "sub-1/eeg/sub-1_task-rest_events.tsv").write_text(events)
    (tmp_path / "sub-3/eeg/sub-3_task-rest_channels.tsv").write_text("name\ttype\tstatus\nF4\tEEG\tbad\n")
    assert [(p["kind"], p["blocking"]) for p in problems(tmp_path)] == [("sidecar", False)]
    dataset = load_dataset(tmp_path)
    first, third = dataset.people[0].recordings[0].read(), dataset.people[3].recordings[0]
    assert (dataset.setup.channels, dataset.setup.mains, len(dataset.people[0].recordings)) == (FEW, 60, 1)
    assert (first.seconds, first.events, third.repaired) == (3, ((1, "go/20"),), ["F4"])


def test_bids_sessions_that_differ_between_the_groups_are_chosen_in_the_card(tmp_path):
    bids(tmp_path, lambda n: ["ses-on", "ses-off"] if n > 5 else ["ses-hc"], "EEG")
    with pytest.raises(suite.UserError, match=r"sessions differ \(HC: hc; PD: off, on\)"):
        load_dataset(tmp_path)
    card(tmp_path, "session: [off, hc]")
    assert surveyed(tmp_path)["recordings"] == 10 and not problems(tmp_path)


def test_a_table_without_groups_names_its_columns_and_a_cure(tmp_path):
    bids(tmp_path)
    (table := tmp_path / "participants.tsv").write_text(table.read_text().replace("group", "town"))
    with pytest.raises(suite.UserError, match=r"participant_id, town, BDI.*label_cutoff.*label_pattern"):
        load_dataset(tmp_path)
    card(tmp_path, "label_column: BDI\nlabel_cutoff: 11")
    found = surveyed(tmp_path)
    assert (found["classes"], found["positive"], found["problems"]) == ({"high BDI": 5, "low BDI": 5}, "high BDI", [])


def test_the_first_look_shows_who_stands_out(tmp_path):
    write_cohort(folder := tmp_path / "cohort", ".npy")
    write(folder / "ADHD/sub-7.npy", samples(6, seconds=40))
    assert "56 s of EEG; 0 s left out" in cli("datasets", "check", folder, "--out", tmp_path / "look.html").stdout
    page = (tmp_path / "look.html").read_text()
    assert page.count("<img") == 5 and "<td>sub-7</td>" in page and "far longer" in page
