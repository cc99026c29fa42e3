import pickle
import re

import mne
import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, cross_val_score

import suite
from suite import SearchClassifier, UserError
from tests.helpers import as_raws, cohort, noise, runs, space_file

RAWS, IDS, GROUPS = as_raws(cohort(sizes=(10, 10), size=8))


def test_it_finds_a_planted_effect_inside_cross_val_score_and_writes_no_store(tmp_path, monkeypatch):
    estimator = SearchClassifier(space_file(tmp_path), trials=2, jobs=1)
    monkeypatch.setenv("EEG_SUITE_STORE", str(tmp_path / "store"))
    monkeypatch.chdir(tmp_path)
    # 'case' sorts first, so the second column is that of the controls.
    assert cross_val_score(estimator, RAWS, GROUPS, cv=2, scoring="roc_auc", error_score="raise").mean() > 0.85
    assert [path.name for path in tmp_path.iterdir()] == ["small.yaml"]


@pytest.mark.slow
def test_it_is_the_model_of_a_study_and_survives_pickling(tmp_path, store):
    raws, ids, groups = as_raws(cohort(sizes=(10, 10), size=2))
    labels = [*np.where(np.array(groups[:10]) == "case", 7, 3), *[-1] * 5, *[7] * 5]
    halves = [raw.copy().crop(start, start + 3.9) for start in (0, 4) for raw in raws]
    alone = SearchClassifier(space_file(tmp_path), trials=2, jobs=1)
    logged = clone(alone).set_params(store=store).fit(halves, labels * 2, groups=ids * 2)
    alone = pickle.loads(pickle.dumps(alone.fit(halves, labels * 2, groups=ids * 2)))
    probabilities = alone.predict_proba(raws)
    assert alone.classes_.tolist() == [-1, 3, 7] and runs(store, "study")[0].data.tags["suite.subjects"] == "20"
    np.testing.assert_allclose(probabilities, logged.predict_proba(raws))
    np.testing.assert_allclose(probabilities[:, 0], suite.predict(raws, store=store)["score_-1"])
    assert alone.predict(raws).tolist() == alone.classes_[probabilities.argmax(axis=1)].tolist()


def test_mistakes_are_named():
    with pytest.raises(UserError, match="Did you mean 'trials'"):
        SearchClassifier(trails=3)
    with pytest.raises(NotFittedError):
        SearchClassifier().predict(RAWS)
    with pytest.raises(UserError, match="`X` holds a ndarray"):
        SearchClassifier().fit([raw.get_data() for raw in RAWS], GROUPS)
    with pytest.raises(UserError, match="To predict a number"):
        SearchClassifier().fit(RAWS, np.linspace(0, 1, 20))


def test_metadata_routing_hands_the_groups_to_fit():
    # Only a fit that knows who is who can see that each group has too few people.
    settings = {"cv": GroupKFold(2), "params": {"groups": np.resize(range(4), 20)}, "error_score": "raise"}
    with config_context(enable_metadata_routing=True), pytest.raises(UserError, match="Too few people"):
        cross_val_score(SearchClassifier(), RAWS, np.resize(["a", "b", "b", "a"], 20), **settings)


@pytest.mark.slow
def test_it_warns_of_several_recordings_of_one_head_without_groups(recwarn):
    info = mne.create_info(["F3", "F4", "C3", "C4", "O1", "O2"], 128, "eeg")
    heads = np.repeat(range(10), 3)
    mixed = [noise(6, 6, seed=head) @ noise(6, 1024, seed=100 + number) for number, head in enumerate(heads)]
    raws = [mne.io.RawArray(1e-5 * samples, info, verbose="error") for samples in mixed]
    stopped = SearchClassifier(trials=0)  # It checks the recordings, and searches nothing.
    for groups in (heads, None):
        assert not recwarn
        with pytest.raises(UserError, match="`trials` is 0"):
            stopped.fit(raws, heads % 2, groups=groups)
    first, second = map(
        int, re.search(r"(\d+) and (\d+) seem to be of one person", str(recwarn.pop().message)).groups()
    )
    assert heads[first] == heads[second]


def test_its_advice_needs_no_card():
    with pytest.raises(UserError, match=r"same recording as .* leave it out of `X`") as raised:
        SearchClassifier().fit([RAWS[1], *RAWS[1:]], GROUPS)
    assert not re.search(r"exclude|dataset\.yaml|recordings\.tsv", str(raised.value))
