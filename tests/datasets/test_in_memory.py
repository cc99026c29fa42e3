import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import suite
from suite import Dataset, UserError
from suite.datasets.catalog import load_dataset
from tests.helpers import FEW, as_raws, cohort

MADE = cohort(sizes=(5, 5))
RAWS, IDS, GROUPS = as_raws(MADE)
ARRAYS = [raw.get_data(units="uV") for raw in RAWS]
WHO = {"people": IDS, "labels": GROUPS, "name": "mine"}


def from_arrays(arrays=ARRAYS, **changes):
    return Dataset.from_arrays(arrays, **{"rate": 128, "channels": FEW} | WHO | changes)


def test_mne_objects_are_the_same_dataset_as_their_files(tmp_path):
    raws = [raw.copy() for raw in RAWS]
    raws[0].set_annotations(mne.Annotations([1, 5], [1, 0], ["BAD_blink", "go"]))
    ages = list(range(20, 30))
    for raw, person in zip(raws, IDS, strict=True):
        raw.save(tmp_path / f"{person}_raw.fif", fmt="double", verbose="error")
    table = {"file": [f"{person}_raw.fif" for person in IDS], "person": IDS, "group": GROUPS, "age": ages}
    pd.DataFrame(table).to_csv(tmp_path / "recordings.tsv", sep="\t", index=False)
    made = Dataset.from_mne(raws, **WHO, columns={"age": ages})
    assert made.identity == load_dataset(tmp_path).identity
    assert made.people[0].recordings[0].read().breaks and made.people[3].covariates["age"] == 23
    assert suite.check_dataset(made)["classes"] == {"case": 5, "control": 5}


def test_epochs_keep_their_samples_and_are_not_changed():
    epochs = [mne.make_fixed_length_epochs(raw, 2, verbose="error") for raw in RAWS]
    made = Dataset.from_mne(epochs, **WHO)
    assert not epochs[0].preload and not epochs[0]._bad_dropped
    signal = made.people[0].recordings[0].read().pick(FEW)
    np.testing.assert_allclose(signal.data, epochs[0].get_data(units="uV", verbose="error"))


def test_arrays_follow_their_people_in_any_order():
    order = np.random.default_rng(0).permutation(10)
    labels = pd.Series(MADE.labels, index=range(10, 0, -1)).iloc[order]
    made = from_arrays(np.array(ARRAYS)[order] / 1000, people=np.array(IDS)[order], labels=labels, unit="mV")
    assert (made.classes, made.labels.tolist()) == (("0", "1"), MADE.labels.tolist())
    np.testing.assert_allclose(made.people[7].recordings[0].read().pick(FEW).data[0], ARRAYS[7])


def test_what_is_predicted_follows_from_the_labels_or_from_the_card():
    assert from_arrays(labels=MADE.labels, positive=0).classes == ("1", "0")
    assert from_arrays(labels=np.arange(10) / 4).labels.tolist() == (np.arange(10) / 4).tolist()
    assert from_arrays(labels=range(10), target="score").question == "predicting score"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrays": [array.T for array in ARRAYS]}, "recording 0 .*Transpose it"),
        ({"arrays": RAWS}, "Dataset.from_mne"),
        ({"arrays": [ARRAYS[9], *ARRAYS[1:]]}, "same recording as"),
        ({"people": IDS[1:]}, "10 recordings, and `people` has 9"),
        ({"people": [IDS[9], *IDS[1:]], "labels": [*GROUPS[:9], "other"]}, "labelled twice"),
        ({"labels": dict(zip(IDS, GROUPS, strict=True))}, "`labels` must be a flat list"),
        ({"labels": [None, *GROUPS[1:]]}, "unlabelled"),
        ({"rate": "fast"}, "`rate` is 'fast'. Give a number"),
        ({"rate": -1}, "rate: Input should be greater than 0"),
        ({"channels": "Cz"}, "`channels` is 'Cz'. Give a list"),
        ({"postive": "case"}, "Did you mean 'positive'"),
        ({"person_pattern": "s"}, "these data are in memory"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(UserError, match=message):
        from_arrays(**changes)


def test_a_dataset_whose_copies_were_deleted_says_so(tmp_path):
    made = from_arrays(cache=tmp_path / "cache")
    shutil.rmtree(tmp_path / "cache")
    with pytest.raises(UserError, match="Make the Dataset again"):
        suite.feature_table(made, "band_power")
    assert from_arrays(cache=tmp_path / "cache").fingerprint == load_dataset(made).fingerprint


@pytest.mark.parametrize("as_epochs", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_stacked_trials_are_the_epochs_of_their_people(as_epochs):
    own = np.array(ARRAYS).reshape(10, 4, 8, 128).swapaxes(1, 2)
    trials, who = own.swapaxes(0, 1).reshape(80, 4, 128), {"people": IDS * 8, "labels": GROUPS * 8}
    if as_epochs:
        made = Dataset.from_mne(mne.EpochsArray(trials * 1e-6, RAWS[0].info, verbose="error"), **WHO | who)
    else:
        made = from_arrays(trials, **who, unit="uV", columns={"trial": range(80)})
    assert made.labels.tolist() == from_arrays().labels.tolist()
    np.testing.assert_allclose([person.recordings[0].read().data for person in made.people], own)


def test_a_frame_s_channels_are_matched_by_name():
    frames = [pd.DataFrame(array, index=FEW) for array in ARRAYS]
    frames[0] = frames[0].iloc[::-1].rename(str.lower)
    frames[1] = frames[1].T.assign(condition="rest")[["O1", "condition", "F4", "F3", "C3"]]
    frames[2] = pd.DataFrame(ARRAYS[2])
    assert from_arrays(frames).fingerprint == from_arrays().fingerprint
    with pytest.raises(UserError, match="its channels are F3, F4, C3, O2, and not F3, F4, C3, O1"):
        from_arrays([frames[3].rename({"O1": "O2"}), *frames[1:]])


def test_a_target_is_a_column_before_it_names_the_labels():
    known = {"labels": MADE.labels, "columns": {"MMSE": range(20, 30)}}
    assert from_arrays(**known, target="mmse").labels.tolist() == list(range(20, 30))
    with pytest.raises(UserError, match="Did you mean 'MMSE'"):
        from_arrays(**known, target="MSME")
    assert "Choose from: MMSE" in from_arrays(**known, target="cognition").problems[0].message
