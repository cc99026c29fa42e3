"""Groups whose sources are alike, and whose recordings were processed differently."""

import json
import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import butter, filtfilt, iirnotch, sosfilt, sosfiltfilt

import suite
from suite.datasets.builtin.simulation import CAP_19
from suite.datasets.catalog import load_dataset, survey_dataset
from suite.datasets.checks.treatment import check_treatment
from suite.datasets.findings import Findings
from suite.evaluation.targets import metrics
from suite.recordings.signal import Signal
from suite.recordings.treatment import treatment_of
from suite.studies.study import baseline
from tests.helpers import cli, cohort, feature, runs, space_file
from tests.recordings.writers import write_edf

RATE, SAMPLES = 256, 256 * 24


def eeg(seed, channels=19):
    """Correlated channels of about 20 uV, with a slope and an alpha rhythm of the person's own."""
    rng, hz = np.random.default_rng(seed), np.maximum(np.fft.rfftfreq(SAMPLES, 1 / RATE), 0.3)
    shape = hz ** -rng.normal(0.6, 0.04) + rng.uniform(0.2, 1) * np.exp(-((hz - rng.normal(10, 0.5)) ** 2))
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=(channels, SAMPLES))) * shape)
    x = (np.eye(channels) + 0.1 * rng.normal(size=(channels, channels))) @ x
    return 20 * x / x.std()


def low_pass(hz, order=4):
    return lambda x: sosfilt(butter(order, hz, fs=RATE, output="sos"), x)


def without_components(x):
    gone = np.linalg.qr(np.random.default_rng(0).normal(size=(len(x), 3)))[0]
    return x - gone @ gone.T @ x


def held(x):
    return x[:, np.where(np.arange(SAMPLES) % RATE < 16, np.arange(SAMPLES) // RATE * RATE, np.arange(SAMPLES))]


def as_it_is(x):
    return x


def write_groups(folder, steps, channels=CAP_19):
    """`steps` has, for each group, what is done to each of its people. The files have 16 bits."""
    people = [(group, step) for group, own in steps.items() for step in own]
    for number, (group, step) in enumerate(people):
        (folder / group).mkdir(exist_ok=True, parents=True)
        write_edf(
            folder / group / f"sub-{number}.edf", step(eeg(number, len(channels))), channels, [RATE] * len(channels)
        )
    return folder


def warnings(files):
    findings = Findings()
    check_treatment(files, findings)
    assert not findings.lines(blocking=True)
    return findings.lines(blocking=False)


FAULTS = {
    "low-pass": (low_pass(70), low_pass(30), "low-pass .* about 70 Hz in control, against about 30 Hz in patient"),
    "gentle": (low_pass(70, 1), low_pass(30, 1), "low-pass .* about 3[05] Hz in patient"),
    "steep": (
        as_it_is,
        lambda x: mne.filter.filter_data(x, RATE, None, 40, verbose=False),
        "low-pass .* 4[05] Hz in p",
    ),
    "high-pass": (
        as_it_is,
        lambda x: sosfiltfilt(butter(2, 1, "high", fs=RATE, output="sos"), x),
        "high-pass .* about (0.9|1) Hz",
    ),
    "notch": (as_it_is, lambda x: filtfilt(*iirnotch(50, 30, RATE), x), "notch .* none in control"),
    "ica": (as_it_is, without_components, "rank .* 19 in control, against 16 in patient"),
    "interpolated": (as_it_is, lambda x: np.vstack([x[:-1], x[:4].mean(axis=0)]), "rank .* 19 in control, against 18"),
    "one-sided": (as_it_is, lambda x: np.minimum(x, 40), r"clipped .* none in control, against 2\.?\d?% in patient"),
    "held": (as_it_is, held, r"repeated .* none in control, against 5\.9% in patient"),
    "rounded": (as_it_is, lambda x: 4 * np.round(x / 4), "rounded .* steps of 4 in patient"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_difference_is_named_and_nuisance_sees_it(tmp_path, fault):
    usual, other, expected = FAULTS[fault]
    dataset = load_dataset(write_groups(tmp_path, {"control": [usual] * 5, "patient": [other] * 5}))
    assert len(dataset.warnings) == 1 and re.search(expected, dataset.warnings[0]), dataset.warnings
    if fault != "gentle":  # one recording cannot tell that from the brain's slope
        seen = np.vstack(
            [feature("nuisance", p.recordings[0].read(), version=3).values[:, -7:] for p in dataset.people]
        )
        controls, patients = seen[dataset.labels == 0], seen[dataset.labels == 1]
        assert ((controls.max(axis=0) < patients.min(axis=0)) | (controls.min(axis=0) > patients.max(axis=0))).any()


@pytest.mark.parametrize("hz", [2, 18, 40])
def test_a_strong_rhythm_is_no_filter(tmp_path, hz):
    def with_rhythm(x):
        return x + 25 * np.sin(2 * np.pi * hz * np.arange(SAMPLES) / RATE + np.arange(len(x))[:, None])

    steps = {"control": [as_it_is] * 5, "patient": [with_rhythm] * 5}
    assert not load_dataset(write_groups(tmp_path, steps, CAP_19[:4])).warnings


def test_most_of_one_of_three_groups_is_enough_and_an_even_spread_is_not(tmp_path):
    steps = {"control": [as_it_is] * 10, "patient": [without_components] * 4 + [as_it_is]}
    files = survey_dataset(write_groups(tmp_path, steps)).files

    def labelled(labels):
        ordered = sorted(files, key=lambda file: int(file.person.split("-")[1]))
        return [replace(file, label=label.strip()) for file, label in zip(ordered, labels, strict=True)]

    (found,) = warnings(labelled("aaaaabbbbbccccc"))
    assert "19 in a, against 16 in c (4 of 5)" in found
    assert not warnings(labelled("abc" * 5)) and not warnings(labelled("aaaaabbbbb     "))


def test_stated_filters_count_where_the_samples_show_nothing(tmp_path):
    files = survey_dataset(write_groups(tmp_path, {"control": [as_it_is] * 5, "patient": [as_it_is] * 5})).files
    assert not warnings(files)
    for file in files:
        file.recording.facts.treatment.stated_high_pass = 0.1 if file.label == "control" else 0.5
    assert "as the files state: 0.1 Hz in control, against 0.5 Hz in patient" in warnings(files)[0]


@pytest.mark.parametrize("shape", [(1, 1, 20), (1, 2, 8), (30, 64, 17), (1, 3, 300)])
@pytest.mark.parametrize("rate", [8, 128, 5000])
def test_odd_recordings_give_facts_that_can_be_cached(shape, rate):
    for data in (np.random.default_rng(0).normal(size=shape), np.zeros(shape)):
        spans = [(epoch * shape[2], (epoch + 1) * shape[2]) for epoch in range(shape[0])]
        found = treatment_of(Signal(data, tuple(map(str, range(shape[1]))), rate), spans)
        assert found == type(found).model_validate_json(found.model_dump_json())


@pytest.mark.slow
def test_the_nuisance_entry_finds_a_filter(tmp_path, executor):
    steps = {"control": [low_pass(70)] * 5, "patient": [low_pass(30)] * 5}
    dataset = load_dataset(write_groups(tmp_path, steps, CAP_19[:4]))
    assert metrics(dataset.labels, baseline("nuisance", dataset, 0).compute(executor).scores)["roc_auc"] > 0.9


@pytest.mark.slow
def test_a_warning_follows_the_result(tmp_path, store):
    dataset = replace(cohort(), warnings=("The rank differs in <b>.",))
    fixed = space_file(tmp_path, "features: band_power\nclassifier: {logistic_regression: {C: 1}}")
    suite.run(dataset, space=fixed, store=store, jobs=1)
    assert list(suite.leaderboard(store=store).warnings) == [list(dataset.warnings)] * 5
    assert "The rank differs in <b>." in " ".join(cli("leaderboard", "--store", store).stdout.split())
    assert dataset.warnings[0] in json.dumps(json.loads(cli("leaderboard", "--store", store, "--json").stdout))
    assert all("differs in &#60;b" in run.data.tags["mlflow.note.content"] for run in runs(store, "entry"))
    assert "differs in &lt;b&gt;" in suite.report(tmp_path / "report.html", store=store).read_text()
