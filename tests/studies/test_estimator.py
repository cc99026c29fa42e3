import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

import suite
from suite import SearchClassifier, UserError
from tests.helpers import as_raws, cohort, runs, space_file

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
