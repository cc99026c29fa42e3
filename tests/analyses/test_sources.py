"""What an audit says that a score rests on, with planted sources; and each recording's quality."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import suite
from suite.analyses.audit.parts import bands_of, regions_of
from suite.analyses.audit.reading import telling_control
from suite.common.files import digest
from suite.datasets.builtin.simulation import CAP_19, CAP_64, in_batches
from suite.features.artefacts import measures_of, sites_of
from suite.preprocessing.frequencies import keep_frequencies
from suite.recordings.recording import Adapted
from suite.recordings.signal import Setup
from suite.reporting.content import read_content
from suite.tracking.store import Store
from tests.helpers import as_raws, cohort, noise, pipeline, signal, sine, space_file

CAP = ("Fp1", "F3", "T7", "C3", "P3", "O1")
SIGN = """
preprocess: [bandpass, average_reference]
features: sign_covariance
pooling: summarize
classifier: {kernel_ridge: {ridge: 0.2}}
"""
SEARCH = """
trials: 3
combine: families
inner_folds: shared
preprocess: [bandpass]
features: {one_of: [spectrum, band_covariance]}
pooling: summarize
classifier: kernel_ridge
"""
pytestmark = pytest.mark.usefixtures("in_process")


@dataclass(frozen=True)
class WithSource(Adapted):
    hz: tuple
    where: tuple
    size: float

    @property
    def key(self):
        return digest(self.recording.key, self.hz, self.where, self.size)

    def read(self):
        plain = self.recording.read()
        samples = plain.data.shape[-1]
        hz = np.fft.rfftfreq(samples, 1 / plain.rate)
        white = np.fft.rfft(noise(samples, seed=self.recording.seed))
        wave = np.fft.irfft(white * (hz > self.hz[0]) * (hz < self.hz[1]), samples)
        return plain.with_data(
            plain.data + self.size * np.outer(np.isin(plain.channels, self.where), wave / wave.std())
        )


def planted(hz, where, size):
    dataset = cohort(size=0, channels=CAP, sizes=(25, 25), seconds=12)
    people = [
        replace(person, recordings=(WithSource(person.recordings[0], hz, where, size * int(label)),))
        for person, label in zip(dataset.people, dataset.labels, strict=True)
    ]
    return replace(dataset, people=tuple(people))


def audited(dataset, text, store, folder):
    found = suite.audit(dataset, pipeline=space_file(folder, text), permutations=19, store=store)
    return found, found["sources"].set_index("name"), " ".join(found["summary"])


def test_nothing_is_left_of_a_strong_rhythm_outside_the_kept_bands():
    rhythm = signal([[1000 * sine(10.3, 20) + 50]])
    assert np.abs(keep_frequencies(rhythm, ((0, 6), (15, 64))).data).max() < 10
    kept = keep_frequencies(rhythm, ("alpha",)).data[0, 0]
    assert kept[128:-128] == pytest.approx(1000 * sine(10.3, 20)[128:-128], abs=15)
    moved = keep_frequencies(signal([[sine(55, 20)]]), ((42, 48), (52, 62)), move_to=1).data[0, 0]
    assert np.abs(np.fft.rfft(moved)).argmax() / 20 == pytest.approx(1 + 6 + 3)


def test_the_parts_follow_the_cap_the_rate_and_the_pipeline():
    def extents(text, rate, mains):
        return {part.name: part.extent for part in bands_of([pipeline(text)], Setup(CAP, rate, mains=mains))}

    assert extents(SIGN, 128, 50)["above"] == "42-48 and 52-63 Hz" and "above" not in extents(SIGN, 90, 50)
    assert extents(SIGN, 500, None)["above"] == "42-48 and 52-58 and 62-82 Hz"
    wide = extents(SIGN.replace("bandpass", "{bandpass: {high: 70}}"), 256, 50)
    assert (wide["gamma"], wide["above"]) == ("30-70 Hz", "72-98 and 102-125 Hz")
    assert sites_of("eyes", CAP_19) == ("Fp1", "Fp2", "F7", "F8")
    assert set(sites_of("muscle", CAP_64)) == {"T7", "T8", "FT7", "FT8", "TP7", "TP8"}
    assert [part.name for part in regions_of(Setup(("Cz", "F4"), 128), False)] == ["frontal", "central"]
    assert not list(regions_of(Setup(("E1", "E2"), 128), False))


@pytest.mark.slow
def test_a_score_on_posterior_alpha_is_gone_without_either(store, tmp_path):
    found, parts, summary = audited(planted((9.5, 10.5), ("P3", "O1"), 150), SIGN, store, tmp_path)
    needed = ["alpha", "posterior"]
    assert (parts.without[needed] < 0.7).all() and (parts.without.drop(needed) > 0.95).all()
    assert (parts.alone[needed] > 0.95).all() and (parts.alone.drop([*needed, "eyes", "muscle"]) < 0.7).all()
    assert "rests on posterior alpha" in summary and "which is not shown to be above chance" in summary
    assert not found["chosen_here"] and "alone_in_order" not in parts and telling_control(found) is None


@pytest.mark.slow
def test_a_cards_average_reference_spreads_no_electrode(store, tmp_path):
    raws, ids, groups = as_raws(planted((9.5, 10.5), ("O1",), 150))
    dataset = suite.Dataset.from_mne(raws, people=ids, labels=groups, name="averaged", reference="average")
    parts = audited(dataset, SIGN.replace(", average_reference", ""), store, tmp_path)[1]
    assert parts.without["posterior"] < 0.7 and parts.alone["frontal"] < 0.7 and parts.without["frontal"] > 0.95


@pytest.mark.slow
def test_muscle_shows_in_the_control_in_its_electrodes_and_in_its_measure_but_is_no_nuisance(store, tmp_path):
    suite.register("feature", "roughness", "")(lambda signal: np.log(np.diff(signal.data).std(axis=-1)))
    text = "preprocess: bandpass\nfeatures: roughness\nclassifier: {logistic_regression: {C: 1}}"
    found, parts, summary = audited(planted((20, 64), ("T7",), 20), text, store, tmp_path)
    assert parts.alone[["above", "muscle"]].min() > 0.95 and parts.without["muscle"] < 0.7 > parts.alone["theta"]
    assert "as with a difference of set-up or muscle" in summary and "The groups differ in muscle activity" in summary
    assert found["scores"].set_index("check").roc_auc["artefacts"] > 0.95 and len(found["artefacts"]) == 50
    assert not found["confounded"] and telling_control(found) == parts.extent["above"]


@pytest.mark.slow
def test_a_search_with_batches_is_audited_whole_and_in_order(store, tmp_path, monkeypatch):
    monkeypatch.setattr("suite.analyses.audit.scores.controlled", lambda pipeline: pipeline)
    dataset = in_batches("wards", (16, 16), channels=("F3", "C3", "O1"), seconds=8)
    study = suite.run(dataset, space=space_file(tmp_path, SEARCH), store=store).iloc[0]
    found = suite.audit(dataset, permutations=19, store=store)
    checks = found["scores"].set_index("check").roc_auc
    assert found["whole"] == pytest.approx(study.roc_auc) == checks.search == checks.search_controlled
    assert found["sources"].alone_in_order.notna().all() and found["summary"][0].startswith("BATCHES")
    assert "still above chance" not in " ".join(found["summary"])
    (section,) = read_content(Store(store), ()).sections
    assert "sources" in section.pictures and "Fitzgibbon" in section.methods.paragraphs["Bands, regions and artefacts"]
    monkeypatch.setattr("suite.engine.evaluate._on_workers", None)  # A second audit fits nothing.
    assert suite.audit(dataset, permutations=19, store=store)["run_id"] == found["run_id"]


@pytest.mark.slow
def test_a_users_own_pipeline_was_chosen_by_no_search(store, tmp_path):
    dataset = cohort(channels=("F3",))
    suite.run(dataset, space=space_file(tmp_path, "features: band_power\nclassifier: naive_bayes"), store=store)
    found = suite.audit(dataset, entry="pipeline:small", permutations=19, store=store)
    assert not found["chosen_here"] and "A search chose" not in " ".join(found["summary"])


def with_blinks(data, count):
    pulses = np.zeros(data.shape[-1])
    pulses[np.linspace(200, len(pulses) - 200, count).astype(int)] = 1
    return data + 20 * data.std() * np.outer(
        np.isin(CAP_19, ["Fp1", "Fp2"]), np.convolve(pulses, np.hanning(32), "same")
    )


def test_the_measures_follow_their_definitions_in_any_unit():
    white = noise(1, 19, 7680)
    brown = white.cumsum(axis=-1)
    plain = measures_of(signal(white))
    assert plain == pytest.approx({"muscle": 0, "eyes": 0, "blinks": 0}, abs=0.5)
    assert measures_of(signal(brown))["muscle"] == pytest.approx(-1.8, abs=0.1)  # This is -2, less its aliases.
    blinking = measures_of(signal(with_blinks(white, 12)))
    assert blinking["blinks"] == 12 and blinking["eyes"] > 5
    assert measures_of(signal(-1e-6 * with_blinks(white, 12))) == pytest.approx(blinking)


@pytest.mark.slow
def test_check_gives_each_recordings_quality_and_draws_the_odd_ones_without_their_groups(tmp_path):
    raws, ids, groups = as_raws(cohort(channels=CAP_19, sizes=(6, 6), size=0, seconds=20))
    changes = {
        0: lambda data: with_blinks(data, 12),
        1: lambda data: data + np.outer(np.isin(CAP_19, ["T7", "T8"]), noise(2560)) * 2 * data.std(),
        2: lambda data: data + 30 * data.std() * sine(50, 20),
        3: lambda data: data * np.where(np.isin(CAP_19, "Pz"), 20, 1)[:, None],
    }
    for number, change in changes.items():
        raws[number].apply_function(change, channel_wise=False)
    dataset = suite.Dataset.from_mne(raws, people=ids, labels=groups, name="odd")
    rows = suite.check_dataset(dataset, out=tmp_path / "look.html")["quality"]
    assert "many blinks" in rows[0]["stands_out"] and "much muscle" in rows[1]["stands_out"]
    assert "much mains hum" in rows[2]["stands_out"] and rows[3]["noisy"] == ["Pz"]
    assert [row["seconds"] for row in rows] == [20] * 12 and not any(row["stands_out"] for row in rows[4:])
    part = (tmp_path / "look.html").read_text().partition('id="quality"')[2]
    assert part.count("<img") == 4 and not {"case", "control"} & set(part.replace("<", " ").replace(">", " ").split())
