"""What `evaluate` owns: the scores, the retries, the time limits and resuming."""

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import suite
from suite.engine.checkpoints import Checkpoints
from suite.engine.choosers import BestOf, Given
from suite.engine.evaluate import evaluate
from suite.engine.folds import Splitter
from suite.engine.runner import Runner
from suite.pipeline.blend import Blend
from suite.pipeline.model import Model
from suite.pipeline.spec import Step
from suite.workers.process import Crashed, TaskFailed
from tests.helpers import Here, cohort, pipeline, source_of

DATASET = cohort(size=1)
FOLDS = Splitter().folds(DATASET, 0)
BAYES = pipeline("{features: band_power, classifier: naive_bayes}")


def given(steps):
    return Given(Blend.of([steps]))


def test_the_scores_of_each_repeat_are_those_of_scikit_learn():
    folds = Splitter().folds(DATASET, 0, repeats=3)
    found = evaluate(Runner(Here(), DATASET), folds, given(BAYES))
    X = source_of(DATASET).table((), Step.of("feature", "band_power")).values
    for repeat in range(3):
        own = [fold for fold in folds if fold.repeat == repeat]
        plain, splits = make_pipeline(StandardScaler(), GaussianNB()), [(fold.train, fold.test) for fold in own]
        expected = cross_val_predict(plain, X, DATASET.labels, cv=splits, method="predict_proba")[:, 1]
        assert found.scores[repeat] == pytest.approx(expected, abs=0.05)
        assert all((found.fold_numbers[repeat, fold.test] == fold.number).all() for fold in own)


def test_a_checkpoint_serves_the_same_evaluation_alone_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    fits, fit = [], Model.fit
    monkeypatch.setattr(Model, "fit", lambda *given, **named: fits.append(1) or fit(*given, **named))
    runner = Runner(Here(), DATASET, checkpoints=Checkpoints(tmp_path))

    def is_fitted(runner=runner, folds=FOLDS, steps=BAYES):
        fits.clear()
        return evaluate(runner, folds, given(steps)).scores, bool(fits)

    first, _ = is_fitted()
    (path,) = tmp_path.glob("*.gz")
    again, was_fitted = is_fitted()
    assert np.array_equal(again, first) and not was_fitted
    content = path.read_bytes()
    for damaged in (content[:-5], content[:99] + bytes([content[99] ^ 1]) + content[100:], b""):
        path.write_bytes(damaged)
        again, was_fitted = is_fitted()
        assert np.array_equal(again, first) and was_fitted
    relabelled = [fold.trained_on(fold.train, fold.labels[::-1]) for fold in FOLDS]
    assert is_fitted(folds=relabelled)[1] and is_fitted(replace(runner, seed=1))[1]
    assert is_fitted(replace(runner, dataset=cohort(size=2)))[1]
    assert is_fitted(steps=pipeline("{features: std, classifier: naive_bayes}"))[1]


def test_of_two_that_make_a_checkpoint_at_once_the_later_takes_the_earlier_ones(tmp_path):
    checkpoints = Checkpoints(tmp_path)
    assert checkpoints.get("key", lambda: checkpoints.get("key", lambda: "earlier") and "later") == "earlier"


def accident_prone(tmp_path, how, times):
    """Return a pipeline whose first fits crash, hang or run out of memory."""
    (tmp_path / "accidents").write_text("x" * times)

    class Prone(GaussianNB):
        def fit(self, X, y):
            if left := (note := Path(tmp_path, "accidents")).read_text():
                note.write_text(left[1:])
                {"crash": lambda: os._exit(3), "hang": lambda: time.sleep(600), "memory": lambda: bytes(2**60)}[how]()
            return super().fit(X, y)

    suite.register("classifier", "prone", "")(lambda: Prone())
    return pipeline("{features: band_power, classifier: prone}")


@pytest.mark.slow
def test_one_crash_is_forgiven_and_a_second_is_not(tmp_path, executor):
    runner = Runner(executor, cohort(name="prone"))
    assert np.isfinite(evaluate(runner, FOLDS[:1], given(accident_prone(tmp_path, "crash", 1))).folds[0].scores).all()
    (tmp_path / "accidents").write_text("xx")
    with pytest.raises(Crashed):
        evaluate(runner, FOLDS[:1], given(pipeline("{features: band_power, classifier: prone}")))


@pytest.mark.slow
def test_a_fit_keeps_to_the_time_limit(tmp_path, executor):
    runner = Runner(executor, cohort(name="hanging"), trial_seconds=3)
    with pytest.raises(TaskFailed, match="Timed out after 3 s"):
        evaluate(runner, FOLDS[:1], given(accident_prone(tmp_path, "hang", 1)))


def test_a_choice_that_the_machine_spoiled_is_not_kept(tmp_path):
    runner = Runner(Here(), DATASET, checkpoints=Checkpoints(tmp_path / "kept"))
    chooser = BestOf([accident_prone(tmp_path, "memory", 1), pipeline("{features: std, classifier: chance}")])
    with pytest.raises(TaskFailed, match="MemoryError"):
        evaluate(runner, FOLDS, chooser)
    assert "prone" in {str(scored.blend[0].pipeline.classifier[0]) for scored in evaluate(runner, FOLDS, chooser).folds}
