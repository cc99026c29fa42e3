import tracemalloc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suite.engine.fits import Task, cross_validate_each
from suite.evaluation.folds import person_splits
from suite.features.pooling import average_scores, summarize
from suite.features.table import Column, Table, per_pair
from suite.pipeline import sharing
from suite.pipeline.model import Model
from suite.pipeline.spec import Step
from suite.selectors.fitting import even_rows, person_weights
from tests.helpers import cohort, pipeline, source_of

ROWS = st.lists(st.integers(1, 9), min_size=4, max_size=30)


@given(ROWS, st.integers(0, 99))
@settings(derandomize=True, max_examples=40, deadline=None)
def test_nobody_is_on_both_sides_and_everybody_is_tested_once(rows, seed):
    groups = np.repeat(np.arange(len(rows)), rows)
    splits = person_splits(groups % 2, groups, 5, seed)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(len(groups)))
    for train, test in splits:
        assert not set(groups[train]) & set(groups[test])
        assert set(groups[test] % 2) == {0, 1}


@given(ROWS)
@settings(derandomize=True, max_examples=40, deadline=None)
def test_long_recordings_do_not_outweigh_short_ones(rows):
    groups = np.repeat(np.arange(len(rows)), rows)
    totals = np.bincount(groups, person_weights(groups % 2, groups))
    assert np.ptp(totals[::2]) == pytest.approx(0)
    assert totals[::2].sum() == pytest.approx(totals[1::2].sum())
    assert np.ptp(np.bincount(groups[even_rows(groups)], minlength=len(rows))) == 0


def test_summaries_are_per_person():
    table = Table(np.array([[1.0], [2], [6], [10]]), (Column("x"),), np.array([0, 0, 0, 3]))
    pooled = summarize(table, ("mean", "median", "var", "std", "min", "max"))
    assert np.allclose(pooled.values, [[3, 2, 14 / 3, (14 / 3) ** 0.5, 1, 6], [10, 10, 0, 0, 10, 10]])
    assert (pooled.owners.tolist(), pooled.columns[1].name) == ([0, 3], "x.median")


def test_trials_share_a_fold_s_fitted_feature_and_other_folds_do_not(tmp_path):
    dataset = cohort()
    alone, train, test = source_of(dataset), np.arange(16), np.arange(16, 24)
    sharing = replace(alone, scratch=tmp_path)

    def scores(source, rest, people=train):
        steps = pipeline(f"preprocess: epochs\nfeatures: tangent_space\nclassifier: {{svm: {{C: 1}}}}\n{rest}")
        return Model.fit(steps, source, people, dataset.labels[people], 0).score(source, test)

    scores(sharing, "")
    written = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert np.allclose(scores(sharing, "scale: min_max"), scores(alone, "scale: [min_max, min_max]"))
    assert {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == written
    scores(sharing, "", train[1:])
    assert len(list(tmp_path.iterdir())) == 2 * len(written) == 4


def test_segments_are_the_means_of_runs_of_a_person_s_epochs():
    table = Table(np.array([[1.0], [3], [6], [10], [7]]), (Column("x"),), np.array([0, 0, 0, 0, 3]))
    merged = average_scores(table, segments=2)
    assert (merged.values.ravel().tolist(), merged.owners.tolist()) == ([2, 8, 7], [0, 0, 3])


def test_shared_folds_are_fitted_once_and_no_model_is_kept(monkeypatch):
    dataset, steps = cohort(), pipeline("features: band_power\npooling: summarize\nclassifier: {svm: {C: 1}}")
    source, fit, models = source_of(dataset), Model.fit, []

    def watched_fit(*arguments, **options):
        assert not any(model() for model in models)
        model = fit(*arguments, **options)
        models.append(weakref.ref(model))
        return model

    folds = [(np.arange(16), np.arange(16, 20)), (np.arange(4, 20), np.arange(4))]
    tasks = [Task(people, dataset.labels[people], folds) for people in (np.r_[:20], np.r_[:16, 20:24])]
    alone = [cross_validate_each(source, steps, [task], 0)[0].fold_scores for task in tasks]
    monkeypatch.setattr(Model, "fit", watched_fit)
    assert [outcome.fold_scores for outcome in cross_validate_each(source, steps, tasks, 0)] == alone
    assert len(models) == 3


def test_a_cohort_s_tables_are_budgeted_by_the_memory_that_they_take():
    tracemalloc.start()
    table = summarize(per_pair(np.ones((1, 200, 200)), [f"E{number}" for number in range(200)]))
    with_table = tracemalloc.get_traced_memory()[0]
    counted = sharing.cohort_tables._size(table)
    del table
    freed = with_table - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert counted == pytest.approx(freed, rel=0.3)


@pytest.mark.parametrize(("large_bytes", "stays"), [(10**6, True), (100, False)])
def test_a_large_table_pushes_out_the_tables_of_other_pipelines_only(monkeypatch, large_bytes, stays):
    monkeypatch.setattr(sharing, "LARGE_BYTES", large_bytes)
    dataset, steps = cohort(), pipeline("features: [std, pearson]\npooling: summarize\nclassifier: chance")
    source = source_of(dataset)

    def table(name):
        return source.table(steps.preprocess, Step.of("feature", name), steps.pooling)

    before = {name: table(name) for name in ("std", "pearson", "variance")}
    Model.fit(steps, source, np.arange(24), dataset.labels, large_bytes)
    assert [table(name) is kept for name, kept in before.items()] == [True, True, stays]
