"""Pauses, bad stretches, conditions and events, in every format that can have them."""

from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pytest

import suite
from suite.common.places import cache_folder
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import Preprocessing, extract
from suite.recordings.facts import File, inspect
from suite.recordings.reading import Reading
from suite.recordings.recording import FileRecording
from suite.recordings.signal import Setup
from tests.helpers import FEW, noise, pipeline
from tests.recordings.writers import write, write_annotated, write_edf, write_fieldtrip

X = 20 * noise(4, 1280)
PAUSED = X + 2000 * (np.arange(1280) >= 640)


def recording(path, rate=None, **card):
    file = File(path, PurePosixPath(path.name), Reading(rate=rate, **card))
    facts = inspect(file, cache_folder())
    return FileRecording(file, facts, Setup(facts.channels, facts.rate, facts.unit))


def table(given, preprocess="{epochs: {seconds: 2}}", feature="variance"):
    steps = pipeline(f"{{preprocess: [{preprocess}], features: [{feature}], classifier: chance}}")
    return extract(given, steps.preprocess, steps.features, Cache(cache_folder()))[0]


def paused(folder, kind):
    if kind in ("edf", "bdf"):
        return write_edf(
            folder / f"a.{kind}", PAUSED, annotations=[(0, 0, "so that records have room")], paused_after=5
        )
    if kind == "set":
        return write_annotated(folder / "a.set", PAUSED, [(639.5 / 128, 60, "boundary")])
    if kind == "fif":
        return write_annotated(folder / "a_raw.fif", PAUSED, [(5, 0, "EDGE boundary")])
    if kind == "vhdr":
        markers = write(folder / "a.vhdr", PAUSED).with_suffix(".vmrk")
        markers.write_text(markers.read_text() + "Mk1=New Segment,,1,1,0\nMk2=New Segment,,641,1,0\n")
        return folder / "a.vhdr"
    if kind == "mat":
        return write_fieldtrip(folder / "a.mat", [PAUSED[:, :640], PAUSED[:, 640:-1]])
    count = np.arange(1280) + 30 * (np.arange(1280) >= 640)
    column = {"time": {"Time (ms)": count * 1000 / 128}, "counter": {"Sample Index": count % 256}}[kind]
    pd.DataFrame(column | dict(zip(FEW, PAUSED, strict=True))).to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("kind", ["edf", "bdf", "set", "fif", "vhdr", "mat", "time", "counter"])
def test_no_epoch_and_no_filter_crosses_a_pause(tmp_path, kind):
    given = recording(paused(tmp_path, kind), rate=128)
    assert given.read().breaks == (640,)
    assert table(given).values == pytest.approx(np.full((4, 4), 400), rel=0.35)
    assert table(given, "{resample: {rate: 100}}, bandpass, {epochs: {seconds: 1}}").values.max() < 600
    assert table(given, "").values == pytest.approx(np.full((1, 4), 400), rel=0.15)


def test_a_plug_in_never_sees_a_break(tmp_path):
    suite.register("preprocessor", "centre", "")(lambda signal: signal.with_data(signal.data - signal.data.mean()))
    steps = pipeline("{preprocess: centre, features: std, classifier: chance}").preprocess
    assert np.abs(Preprocessing(recording(paused(tmp_path, "fif")), Cache(tmp_path)).after(steps).data).max() < 100


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.set", "a.vhdr"])
def test_no_epoch_overlaps_a_bad_stretch(tmp_path, name):
    x = 20 * noise(4, 12 * 128)
    x[:, 516:1020] *= 50
    given = recording(write_annotated(tmp_path / name, x, [(4.01, 3.98, "BAD_movement")]))
    assert table(given).values == pytest.approx(np.full((4, 4), 400), rel=0.35)
    assert given.losses["share left out"] == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(("lost", "value"), [(np.s_[:, 600], np.nan), (np.s_[1, 600], np.inf), (np.s_[:, 530:700], 0)])
def test_a_lost_packet_is_a_break(tmp_path, lost, value):
    x = X.copy()
    x[lost] = value
    given = recording(write(tmp_path / "a.npy", x), rate=128, channels=FEW)
    assert given.facts.breaks == 1 and table(given).values == pytest.approx(np.full((4, 4), 400), rel=0.35)


def test_the_cache_does_not_serve_what_is_now_read_differently(tmp_path):
    keys = {recording(write_annotated(tmp_path / "a_raw.fif", X, marks)).key for marks in ([], [(5, 1, "BAD")])}
    assert len(keys) == 2


@pytest.mark.parametrize("seconds", [5, 0], ids=["spans", "marks"])
def test_the_card_picks_a_condition(tmp_path, seconds):
    x = X * np.where(np.arange(1280) >= 640, 3, 1)
    path = write_edf(tmp_path / "a.edf", x, annotations=[(0, seconds, "Eyes Open"), (5, seconds, "Eyes Closed")])
    for name, variance in {"eyes closed": 3600, "Eyes Open": 400}.items():
        assert table(recording(path, annotation=name)).values == pytest.approx(np.full((2, 4), variance), rel=0.35)
    with pytest.raises(suite.UserError, match="Did you mean 'Eyes Closed'"):
        recording(path, annotation="Eyes Close")


def test_annotations_after_a_pause_keep_their_samples(tmp_path):
    path = write_edf(tmp_path / "a.edf", X, annotations=[(67, 0, "tone"), (0, 0, "room " * 9)], paused_after=5)
    assert recording(path).read().events[-1] == (7, "tone")


def test_the_evoked_response_is_mne_s(tmp_path):
    import mne

    onsets = [0.05, 1.5, 3, 4.7, 6.5, 8]  # the first has no room before it, and the fourth none after
    marks = [(t, 0, "Stimulus/S 20") for t in onsets] + [(2, 0, "Stimulus/S 21"), (5, 0, "BAD boundary")]
    path = write_annotated(tmp_path / "a_raw.fif", PAUSED, marks)
    cut = "{epochs: {events: [20], start: -0.25, seconds: 1, baseline: [-0.25, 0]}}"
    found = table(recording(path), cut, "{evoked: {windows: [[0.25, 0.5]]}}")
    raw = mne.io.read_raw(path, verbose="error")
    events = mne.events_from_annotations(raw, {"Stimulus/S 20": 1}, verbose="error")[0]
    theirs = mne.Epochs(raw, events, 1, -0.25, 0.75, baseline=(-0.25, -1 / 128), verbose="error")
    assert found.values == pytest.approx(1e6 * theirs.get_data(tmin=0.25, tmax=0.5).mean(axis=-1), abs=1e-3)
    assert (len(found.values), found.names[0]) == (4, "evoked_250-500ms.F3")


def test_events_keep_their_time_through_resampling_and_a_cached_step(tmp_path):
    x = X / 20
    x[:, 900:920] += 100
    given = recording(write_annotated(tmp_path / "a_raw.fif", x, [(2, 1.3, "BAD"), (900 / 128, 0, "tone")]))
    for feature in ("{evoked: {windows: [[0.03, 0.12]]}}", "{evoked: {windows: [[0.04, 0.12]]}}"):
        found = table(given, "{resample: {rate: 100}}, {epochs: {events: [tone], seconds: 0.5}}", feature)
        assert found.values == pytest.approx(np.full((1, 4), 100), abs=5)
    moved = replace(given, facts=given.facts.model_copy(update={"events": [(8.0, "tone")]}))
    assert (
        abs(table(moved, "{resample: {rate: 100}}, {epochs: {events: [tone], seconds: 0.5}}", feature).values).max() < 5
    )
