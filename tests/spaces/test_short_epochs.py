"""Epochs of under a second, and evoked responses, in the built-in spaces."""

import mne
import numpy as np
import pytest

import suite
from suite import Dataset, UserError
from suite.spaces.loading import load_space
from tests.helpers import FEW, noise, optuna_trials, source_of

GROUPS = ["control", "patient"] * 6


def oddball(number, tmin=-0.2, tmax=0.5, rate=250):
    """An odd-numbered person has a response of 10 uV to deviants, two thirds of the way through the epoch."""
    times = np.arange(round(tmin * rate), round(tmax * rate) + 1) / rate
    codes = np.resize([1, 1, 2], 24)
    microvolts = 5 * noise(24, 4, len(times), seed=number)
    microvolts[codes == 2, 2:] += 10 * (number % 2) * (np.abs(times - (tmin + 2 * tmax) / 3) < 0.06)
    events = np.c_[np.arange(24) * 1000, 0 * codes, codes]
    info = mne.create_info(FEW, rate, "eeg")
    return mne.EpochsArray(microvolts * 1e-6, info, events, times[0], {"standard": 1, "deviant": 2}, verbose="error")


def dataset_of(recordings):
    return Dataset.from_mne(recordings, people=range(10, 22), labels=GROUPS, name="oddball")


@pytest.mark.slow
@pytest.mark.parametrize(("tmin", "tmax", "rate"), [(0.1, 0.8, 100), (-0.6, -0.1, 512)])
def test_the_windows_fit_the_epochs_and_show_the_response(tmin, tmax, rate):
    dataset = dataset_of([oddball(number, tmin, tmax, rate) for number in range(12)])
    pipelines = [preset.pipeline for preset in load_space("quick").for_dataset(dataset).presets if preset.is_prior]
    differences = {}
    for pipeline in pipelines:
        means = source_of(dataset).table(pipeline.preprocess, pipeline.features[0], pipeline.pooling).values
        differences[tuple(pipeline.preprocess[-1].params["events"])] = (means[1::2] - means[::2]).mean(axis=0).max()
    planted = 10 * (1 - 0.12 / (tmax - tmin - 0.06))  # The baseline is the whole epoch, and holds part of it.
    expected = {("standard", "deviant"): planted / 3, ("standard",): 0, ("deviant",): planted}
    assert differences == pytest.approx(expected, abs=1.2)


def test_epochs_of_a_second_keep_the_usual_space():
    dataset = dataset_of([oddball(number, tmax=0.8) for number in range(12)])
    assert load_space("quick").for_dataset(dataset).key == load_space("quick").key


@pytest.mark.slow
def test_another_space_is_told_how_long_the_epochs_are():
    dataset, pipeline = dataset_of(list(map(oddball, range(12)))), load_space("quick").presets[0].pipeline
    with pytest.raises(UserError, match=r"longest unbroken stretch has 0\.7 s"):
        source_of(dataset).table(pipeline.preprocess, pipeline.features[0])


@pytest.mark.slow
@pytest.mark.parametrize(("space", "is_averaged"), [("quick", False), ("default", True)])
def test_a_study_finds_a_planted_response_and_predicts_it(store, in_process, space, is_averaged):
    recordings = [oddball(number)["deviant"].average() if is_averaged else oddball(number) for number in range(16)]
    trials = 5 if is_averaged else None
    assert suite.run(dataset_of(recordings[:12]), space=space, trials=trials, store=store, jobs=1).roc_auc[0] > 0.9
    assert "FAIL" not in {trial.state.name for trial in optuna_trials(store)}
    assert suite.predict(recordings[12:], store=store).predicted.tolist() == GROUPS[:4]
