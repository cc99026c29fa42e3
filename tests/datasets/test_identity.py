"""One recording or one head under two ids, within a cohort and between two."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.signal import butter, resample, sosfiltfilt, square

from suite.datasets.builtin.simulation import CAP_19
from suite.datasets.catalog import load_dataset, survey_dataset
from suite.datasets.dataset import Person
from suite.datasets.overlap import shared_people, shared_positions, summary_of
from suite.recordings.matching import Match, is_confirmed
from suite.recordings.signal import Signal
from suite.recordings.signature import signature_of
from tests.helpers import cohort, noise, signal
from tests.recordings.writers import RATE, samples, write, write_edf

CHANNELS = CAP_19[:8]
SECONDS = 20
TIME = np.arange(SECONDS * RATE) / RATE


def eeg(number):
    return samples(number, CHANNELS, SECONDS)


def write_people(folder, make=eeg):
    for number in range(10):
        write_edf(folder / ("control" if number < 5 else "patient") / f"s{number}.edf", make(number), CHANNELS)


def problems(folder):
    return [p for p in survey_dataset(folder).findings.problems if p.kind in ("duplicate", "people")]


COPIES = {
    "another format": lambda stem, x: write(stem.with_suffix(".fif"), x, CHANNELS),
    "gain, sign and offset": lambda stem, x: write_edf(stem, 40 - x / 2, CHANNELS),
    "some channels, reversed": lambda stem, x: write_edf(stem, x[:1:-1], CHANNELS[:1:-1]),
    "too few channels for the cohort": lambda stem, x: write_edf(stem, x[:2], CHANNELS[:2]),
    "another rate": lambda stem, x: write_edf(stem, resample(x, SECONDS * 200, axis=1), CHANNELS, [200] * 8),
    "cropped": lambda stem, x: write_edf(stem, x[:, 777 : 777 + 4 * RATE], CHANNELS),
    "overlapping": lambda stem, x: write_edf(stem, np.c_[x[:, -701:], x[:, -1:] + eeg(99)[:, :-701]], CHANNELS),
    "with a piece cut out": lambda stem, x: write_edf(stem, np.delete(x, range(901, 901 + RATE), 1), CHANNELS),
    "filtered": lambda stem, x: write_edf(
        stem, sosfiltfilt(butter(4, (1, 30), "bandpass", fs=RATE, output="sos"), x), CHANNELS
    ),
    "another reference": lambda stem, x: write_edf(stem, x - 2 * x.mean(axis=0) - eeg(99)[0], CHANNELS),
}


@pytest.mark.parametrize("change", COPIES)
def test_a_changed_copy_under_another_person_is_refused(tmp_path, change):
    write_people(tmp_path)
    COPIES[change](tmp_path / "patient/s11.edf", eeg(3))
    (problem,) = problems(tmp_path)
    assert problem.kind == "duplicate" and problem.blocking
    assert all(name in problem.file + problem.message for name in ("patient/s11.", "control/s3.edf"))
    (tmp_path / "dataset.yaml").write_text("exclude: [patient/s11.*]")
    assert len(load_dataset(tmp_path).people) == 10


def test_a_changed_copy_under_one_person_is_a_note(tmp_path):
    for number in range(10):
        for run, x in enumerate([eeg(number), eeg(3) / 2 if number == 3 else eeg(number + 20)], 1):
            write_edf(tmp_path / ("control" if number < 5 else "patient") / f"sub-{number}_run-{run}.edf", x, CHANNELS)
    dataset = load_dataset(tmp_path)
    (note,) = [note for note in dataset.notes if "repeats EEG" in note]
    assert len(dataset.people) == 10 and "sub-3_run-1" in note and "sub-3_run-2" in note


SHARED = {
    "mains hum": lambda x: x + 2000 * np.sin(2 * np.pi * 50 * TIME),
    "a flicker response": lambda x: x + 200 * np.sin(2 * np.pi * 15 * TIME),
    "a square calibration": lambda x: np.where(TIME < 10, 100 * square(2 * np.pi * TIME) + x / 1000, x),
    "a noise calibration": lambda x: np.where(TIME < 10, 50 * noise(len(TIME), seed=77), x),
    "an evoked response": lambda x: x + 100 * np.exp(-0.5 * ((TIME % 1.25 - 0.3) / 0.02) ** 2),
    "a test channel": lambda x: np.r_[x[:-1], eeg(77)[:1]],
}


@pytest.mark.parametrize("shared", SHARED)
def test_what_everybody_shares_raises_no_alarm(tmp_path, shared):
    write_people(tmp_path, lambda number: SHARED[shared](eeg(number)))
    assert problems(tmp_path) == []


def test_a_shared_rhythm_does_not_confirm_a_match():
    first, second = (signal([SHARED["a flicker response"](eeg(number))]) for number in (0, 1))
    match = Match(0, 1, np.array([9.0, 10.0]), 0.0)
    assert is_confirmed(match, first, first) and not is_confirmed(match, first, second)


def test_a_second_visit_of_one_head_is_a_warning(tmp_path):
    def visit(head, day):
        return (np.eye(8) + 0.3 * noise(8, 8, seed=100 + head)) @ eeg(day)

    write_people(tmp_path, lambda number: visit(number, number))
    assert problems(tmp_path) == []
    write_edf(tmp_path / "patient/s11.edf", 3 * visit(7, 50), CHANNELS)
    (problem,) = problems(tmp_path)
    assert problem.kind == "people" and not problem.blocking
    assert all(text in problem.file + problem.message for text in ("s7.edf", "s11.edf", "recordings.tsv"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", [np.zeros((2, 600)), noise(2, 1), noise(2, 100), 1e200 * noise(2, 600)])
def test_an_awkward_recording_has_no_landmarks(data):
    assert len(signature_of(signal([data]), [(0, data.shape[1])]).landmark_array()) == 0


@dataclass(frozen=True)
class Held:
    key: str
    signal: Signal

    def read(self):
        return self.signal


def test_two_cohorts_share_people_by_their_samples_and_not_their_ids():
    first, other = (cohort(name=name, channels=CHANNELS, seconds=SECONDS) for name in ("first", "other"))
    people = list(other.people)
    for place, source in ((0, 5), (1, 2), (9, 20)):
        copy = first.people[source].recordings[0].read().between(333, 2200).pick(CHANNELS[2:]).resampled(100)
        people[place] = Person(people[place].id, (Held(str(place), copy.with_data(copy.data * 1e-6)),))
    second = replace(other, people=tuple(people))
    assert shared_people(first, other) == []
    assert shared_people(first, second) == [
        ("sim-0003", "sim-0002"),
        ("sim-0006", "sim-0001"),
        ("sim-0021", "sim-0010"),
    ]
    ours, *summaries = (json.loads(json.dumps(summary_of(dataset))) for dataset in (first, first, second, other))
    copied = {(2, 1), (5, 0), (20, 9)}
    itself = {(position, position) for position in range(24)}
    among = shared_positions([ours, *summaries])
    assert (among[0, 1], among[0, 2], among[1, 2]) == (itself, copied, copied)
    assert len(among[2, 3]) == 21 and len(among) == 4
    assert shared_positions([ours, second]) == {(0, 1): copied}
    assert shared_positions([ours, ours | {"version": 0}]) == {}
    assert list(shared_positions([ours] * 8).values()) == [itself] * 28, "many cohorts may share one recording"


def test_files_are_compared_with_a_simulation(tmp_path):
    made = cohort(channels=CHANNELS, seconds=SECONDS)
    write_people(tmp_path, lambda number: eeg(number) if number else made.people[4].recordings[0].read().data[0])
    assert shared_people(load_dataset(tmp_path), made) == [("s0", "sim-0005")]
