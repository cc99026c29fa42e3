"""Events, annotations, projectors, names and channel types, each against what MNE itself makes of them."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from suite import UserError
from suite.common.places import cache_folder
from suite.datasets.in_memory import copies_of, save_mne
from suite.recordings.facts import File, inspect
from suite.recordings.readers.bids import sidecars_of
from suite.recordings.reading import Reading
from tests.helpers import FEW, noise
from tests.recordings.test_spans import X, recording, table
from tests.recordings.writers import raw_of, write, write_annotated, write_edf


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def epochs_of(tmin=-0.2, rate=128, names=("tone",), samples=64):
    codes = {name: code for code, name in enumerate(names, 1)}
    events = np.c_[np.arange(1, 7) * 1000, np.zeros(6, int), np.resize(list(codes.values()), 6)]
    return mne.EpochsArray(2e-5 * noise(6, 4, samples), mne.create_info(FEW, rate, "eeg"), events, tmin, codes)


def saved(recording, folder):
    """The copy that a dataset in memory reads."""
    return copies_of([recording], ["a"], save_mne, folder)[0]


def written_epochs(epochs, folder, kind):
    if kind == "set":
        epochs.export(folder / "a.set")
        return folder / "a.set"
    if kind == "mat":
        trials, times = np.empty((2, 1, 6), object)
        for number, trial in enumerate(epochs.get_data(units="uV")):
            trials[0, number], times[0, number] = trial, epochs.times
        struct = {"label": np.array(FEW, object), "fsample": 128.0, "trial": trials, "time": times}
        savemat(folder / "a.mat", {"ft": struct | {"trialinfo": np.full((6, 1), 7)}})
        return folder / "a.mat"
    return saved(epochs.average() if kind == "average" else epochs, folder)


@pytest.mark.parametrize(
    "kind", ["fif", "average", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("mat", "set"))]
)
@pytest.mark.parametrize("tmin", [0.25, -0.125, -0.75])
def test_a_window_is_timed_from_the_event_wherever_the_epochs_lie(tmp_path, kind, tmin):
    epochs = epochs_of(tmin, names=["7"])
    cut = f"{{epochs: {{events: [7], start: {tmin + 0.125}, seconds: 0.25}}}}"
    window = [tmin + 0.1875, tmin + 0.25]
    found = table(recording(written_epochs(epochs, tmp_path, kind)), cut, f"{{evoked: {{windows: [{window}]}}}}")
    expected = epochs.get_data(units="uV", tmin=window[0], tmax=window[1]).mean(axis=-1)
    expected = expected.mean(axis=0, keepdims=True) if kind == "average" else expected
    np.testing.assert_allclose(found.values, expected, atol=1e-3)


def test_an_event_at_the_last_sample_stays_in_its_epoch_through_resampling(tmp_path):
    epochs = epochs_of(-0.999, 1000, ("a", "b"), samples=1000)
    epochs.apply_function(lambda x: 0 * x + 1e-7 * x + 1e-5 * np.arange(6)[:, None, None], channel_wise=False)
    cut = "{resample: {rate: 128}}, {epochs: {events: [b], start: -0.5, seconds: 0.25}}"
    found = table(recording(saved(epochs, tmp_path)), cut, "{evoked: {windows: [[-0.5, -0.25]]}}")
    assert found.values[:, 0] == pytest.approx([10, 30, 50], abs=0.01)


def test_a_file_of_averages_has_an_epoch_for_each_condition(tmp_path):
    epochs = epochs_of(names=("a", "b"))
    averages = [epochs["b"].average(), epochs[:3].average(), epochs.standard_error()]
    mne.write_evokeds(tmp_path / "a-ave.fif", averages)
    signal = recording(tmp_path / "a-ave.fif").read()
    assert [name for _, name in signal.events] == ["b", "a + b"]
    np.testing.assert_allclose(signal.data, [1e6 * average.data for average in averages[:2]], atol=1e-4)


@pytest.mark.parametrize("kind", ["fif", "csv"])
def test_triggers_are_those_of_find_events(tmp_path, kind):
    codes = np.repeat([3, 0, 20, 148, 20, 0, 9, 5, 0, -7], 128)
    raw = mne.io.RawArray(
        np.vstack([X * 1e-6, codes == 20, codes]),
        mne.create_info([*FEW, "STI 001", "STI 014"], 128, ["eeg"] * 4 + ["stim"] * 2),
    )
    pd.DataFrame(dict(zip(FEW, X, strict=True)) | {"Trigger": codes}).to_csv(tmp_path / "a.csv", index=False)
    path = saved(raw, tmp_path) if kind == "fif" else tmp_path / "a.csv"
    expected = [(sample / 128, str(code)) for sample, _, code in mne.find_events(raw)]
    assert list(recording(path, rate=128).read().events) == expected and len(expected) == 4
    np.testing.assert_allclose(recording(path, rate=128, annotation="5").read().data[0], X[:, 7 * 128 : 8 * 128])


@pytest.mark.parametrize("text", ["BadSegment", "badminton", "BAD_blink", "feedback/bad", "shape/edge", "not bad"])
def test_the_samples_that_are_used_are_those_that_mne_keeps(tmp_path, text):
    path = write_annotated(tmp_path / "a_raw.fif", X, [(4, 2, text)])
    kept = mne.io.read_raw(path).get_data(reject_by_annotation="omit", units="uV")
    signal = recording(path).read()
    np.testing.assert_allclose(signal.data[0], kept)
    assert signal.events == (((4, text),) if kept.shape == X.shape else ())


def test_an_epoch_s_event_may_have_any_name(tmp_path):
    names = ("bad", "boundary", "go; left")
    signal = recording(saved(epochs_of(names=names), tmp_path)).read()
    assert [name for _, name in signal.events] == [*names, *names] and len(signal.data) == 6


def test_annotations_choose_epochs_and_drop_none(tmp_path):
    marks = mne.Annotations([0, 4.3, 8], [4.3, 5.7, 0.5], ["eyes open", "eyes closed", "BAD_blink"])
    raw = mne.io.RawArray(X[:, :1000] * 1e-6, mne.create_info(FEW, 100, "eeg")).set_annotations(marks)
    epochs = mne.make_fixed_length_epochs(raw, 0.86, preload=True, reject_by_annotation=False)
    path = saved(epochs, tmp_path)
    for name, own in {"eyes open": epochs[:5], "eyes closed": epochs[5:], "1": epochs}.items():
        np.testing.assert_allclose(recording(path, annotation=name).read().data, own.get_data(units="uV"))
    assert "overlap a BAD annotation" in recording(path).facts.notes[0]


@pytest.mark.parametrize("make", [lambda: raw_of(X), epochs_of, lambda: epochs_of().average()])
def test_a_pending_projector_is_applied_with_a_note(tmp_path, make):
    given = make().set_eeg_reference(projection=True)
    read = recording(saved(given, tmp_path))
    assert not given.proj and "projectors are applied" in read.facts.notes[0]
    np.testing.assert_allclose(read.read().data.squeeze(), given.apply_proj().get_data(units="uV"), atol=1e-4)


def test_a_projector_is_not_applied_twice(tmp_path):
    epochs = epochs_of().set_eeg_reference(projection=True).apply_proj().pick(FEW[:2])
    read = recording(saved(epochs, tmp_path))
    np.testing.assert_allclose(read.read().data, epochs.get_data(units="uV"))
    assert not read.facts.notes


def test_names_keep_their_script(tmp_path):
    names, channels = ("цель", "標的 1"), ("ЛОБ", "ВИСОК СЛЕВА", "枕", "ΜΈΤΩΠΟ")
    epochs_of(names=names).save(tmp_path / "a-epo.fif")
    marks = [(1, 0, names[0]), (2, 0, names[1])]
    renamed = epochs_of(names=names).rename_channels(dict(zip(FEW, channels, strict=True)))
    renamed.info["bads"] = [channels[1]]
    paths = [tmp_path / "a-epo.fif", write_annotated(tmp_path / "a_raw.fif", X, marks), saved(renamed, tmp_path)]
    for path in paths:
        assert {name for _, name in recording(path).facts.events} == set(names)
    facts = recording(paths[-1]).facts
    assert (facts.channels, facts.bad_channels, tuple(renamed.ch_names)) == (channels, [channels[1]], channels)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_an_edf_s_channels_keep_their_script(tmp_path, encoding):
    path = write_edf(tmp_path / "a.edf", X[:2], ["first", "second"])
    content = path.read_bytes().replace(b"first".ljust(16), "ЛОБ".encode(encoding).ljust(16))
    path.write_bytes(content)
    assert recording(path, encoding="cp1251").facts.channels == ("ЛОБ", "SECOND")


def test_channels_of_other_types(tmp_path):
    def typed(kind):
        return recording(saved(mne.io.RawArray(X * 1e-6, mne.create_info(FEW, 128, kind)), tmp_path)).read()

    densities, untyped = typed("csd"), typed("misc")
    assert (densities.unit, untyped.unit) == (None, "uV")
    np.testing.assert_allclose([densities.data[0] * 1e6, untyped.data[0]], [X, X])
    with pytest.raises(UserError, match=r"the types ecog.*set_channel_types"):
        typed("ecog")


@pytest.mark.parametrize(
    ("kind", "seconds", "length"),
    [
        ("epoched", 2, 256),
        ("epoched", 0.25, 32),
        ("epoched", 127 / 128, 128),
        ("continuous", 2, 1280),
        ("epoched", 3, 0),
    ],
)
def test_a_sidecar_says_where_epochs_join(tmp_path, kind, seconds, length):
    path = write(tmp_path / "sub-1_task-rest_eeg.fif", X)
    path.with_suffix(".json").write_text(json.dumps({"RecordingType": kind, "EpochLength": seconds}))
    facts = inspect(File(path, path, Reading(), sidecars_of(path)), cache_folder())
    assert {stop - start for start, stop in facts.spans} == {length or 1280} and facts.seconds == 10
    assert ["joins are not known" in warning for warning in facts.warnings] == ([] if length else [True])
