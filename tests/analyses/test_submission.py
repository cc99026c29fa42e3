"""Scores from elsewhere, planned comparisons, and the search as an Optuna study."""

from dataclasses import replace

import numpy as np
import optuna
import pytest
from sklearn.metrics import roc_auc_score

import suite
from suite.analyses.leaderboard import Leaderboard, Plan
from suite.evaluation.paired import holm
from suite.reporting.compare import comparison_tables
from suite.reporting.leaderboard import history_tables, leaderboard_tables
from suite.tracking.entries import current, read_runs
from suite.tracking.store import Store
from tests.datasets.tables import IS_CASE, made, wide
from tests.helpers import cli, space_file

SEARCH = """
trials: 5
features: table
pooling: summarize
select: {optional: anova}
classifier: {one_of: [kernel_ridge, logistic_regression]}
portfolio: [{classifier: naive_bayes}]
in_order: false
"""


@pytest.fixture(scope="module")
def studied(new_store, tmp_path_factory):
    """A store with a search on two tables, each on two splits."""
    store = new_store()
    tables = [made(wide(seed).assign(theta_Fz=lambda own: np.log(own.theta_Fz) + IS_CASE)) for seed in (0, 1)]
    datasets = [replace(table, name=name) for table, name in zip(tables, "ab", strict=True)]
    suite.run(datasets, space=space_file(tmp_path_factory.mktemp("space"), SEARCH), repeats=2, store=store)
    return store, datasets


def noisy(store, dataset, effect, seed=0):
    people = suite.predictions(dataset, "chance", store=store)
    margins = effect * ((people.label == "ADHD") - 0.5) + np.random.default_rng(seed).normal(size=len(people))
    return people.assign(score=1 / (1 + np.exp(-margins)))


pytestmark = pytest.mark.slow


def test_a_searchs_own_scores_get_its_own_intervals_from_a_spreadsheet(studied, tmp_path, caplog):
    store, _ = studied
    people = suite.predictions("a", store=store)
    people.assign(person=people.person.str.upper())[::-1].to_csv(tmp_path / "scores.csv", sep=";", decimal=",")
    row = suite.submit(tmp_path / "scores.csv", "a", name="copy", store=store).iloc[0]
    search = suite.leaderboard("a", store=store).set_index("entry").loc["search:small"]
    numbers = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "roc_auc_low", "balanced_accuracy_sd", "repeats"]
    assert list(row[numbers]) == pytest.approx(list(search[numbers])) and row.folds == search.folds
    assert row.entry == "submitted:copy" and not row.verified and "the scores of search:small" in caplog.text
    np.testing.assert_allclose(suite.predictions("a", "submitted:copy", store=store).score, people.score)


def test_submitted_scores_are_marked_everywhere(studied, tmp_path):
    store, datasets = studied
    people = noisy(store, "b", 3).query("repeat == 1").drop(columns=["repeat", "label", "predicted"])
    people.to_csv(tmp_path / "scores.csv", index=False)
    shown = cli("submit", tmp_path / "scores.csv", "b", "--name", "<gpu>", "--store", store).stdout
    assert "\u2021" in shown and "submitted:<gpu> is not verified" in shown
    (run,) = (run for run in read_runs(Store(store), ["b"]) if run.entry == "submitted:<gpu>")
    assert run.roc_auc == pytest.approx(roc_auc_score(run.predictions.labels, people.score))
    assert "NOT VERIFIED" in run.mlflow_run.data.tags["mlflow.note.content"]
    page = suite.report(datasets=datasets[1:], entry=run.entry, export=tmp_path / "paper", store=store).read_text()
    assert "are not verified" in page and "<gpu>" not in page
    for name in ("methods.md", "README.md", "results.csv", "tables/leaderboard.csv"):
        assert "not verified" in (tmp_path / "paper" / name).read_text(), name
    with pytest.raises(suite.UserError, match="has scores alone"):
        suite.audit(datasets[1], entry=run.entry, store=store)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda own: own.replace("s00", "t00"), "no people of a: 't00'"),
        (lambda own: own[own.person != "s07"], "have no row: s07"),
        (lambda own: own.assign(repeat=1), "several scores in one repeat"),
        (lambda own: own.assign(repeat=own.repeat + 1), "must count from 1"),
        (lambda own: own.assign(fold=own.fold % 5 + 1), "in other folds"),
        (lambda own: own.drop(columns="fold"), "no column 'fold'"),
        (lambda own: own.assign(label="HC"), "another label"),
        (lambda own: own.assign(score=own.score * 100), "Give probabilities"),
        (lambda own: own.assign(score=own.score.mask(own.person == "s03")), "no score: s03"),
    ],
)
def test_other_people_folds_or_scores_are_refused(studied, change, message):
    with pytest.raises(suite.UserError, match=message):
        suite.submit(change(noisy(studied[0], "a", 1)), "a", name="wrong", store=studied[0])


def test_a_planned_comparison_tests_its_pairs_alone_whatever_else_is_stored(studied, tmp_path):
    store, datasets = studied
    plan = {"entry": "search:small", "against": ["chance", "submitted:strong"], "store": store}
    for name in "ab":
        suite.submit(noisy(store, name, 5), name, name="strong", store=store)
    before = suite.compare(datasets, **plan)
    tests = before["differences"]
    assert len(tests) == 4 and len(before["across"]) == 2 and (tests.better == "submitted:strong").sum() == 2
    np.testing.assert_allclose(tests.p_holm, holm(tests.p.to_numpy(float)))
    suite.submit(noisy(store, "a", 9, seed=1), "a", name="scratch", store=store)
    assert suite.compare(datasets, **plan)["differences"].equals(tests)
    leads = [table for table in comparison_tables(before) if "The lead of" in table.title]
    assert len(leads) == 4 and all("search:small" in table.title for table in leads)
    assert all(table.rows[0][0] == "submitted:strong" and table.rows[0][1].startswith("-") for table in leads)
    runs = current(read_runs(Store(store)))
    board = leaderboard_tables(Leaderboard.of(runs, Plan.of(runs, plan["entry"], plan["against"])))[0]
    assert [row[0] for row in board.rows[:3]] == ["search:small", "chance", "submitted:strong"]
    assert not any("*" in cell for row in board.rows[3:] for cell in row)
    assert "corrected over the planned comparisons" in suite.report(tmp_path / "report.html", **plan).read_text()
    for mistake, message in (({"entry": None}, "Name that with --entry"), ({"against": "chanse"}, "mean 'chance'")):
        with pytest.raises(suite.UserError, match=message):
            suite.compare(datasets, **plan | mistake)


def test_a_search_is_an_optuna_study_with_times_and_parameters(studied, tmp_path):
    store, _ = studied
    journals = {path: path.read_bytes() for path in store.rglob("*.journal")}
    study = suite.optuna_study("a", store=store)
    best = suite.best_trials("a", store=store).iloc[0]
    assert study.study_name == "a, search:small, on everybody" and len(study.trials) == 5
    assert study.best_value == best.cv_score and study.best_trial.user_attrs["pipeline"] == best.pipeline
    assert study.trials[0].params["classifier"] == "naive_bayes"
    assert all(trial.params and trial.duration.total_seconds() > 0 for trial in study.trials)
    plots = optuna.visualization.matplotlib
    for name in ("optimization_history", "param_importances", "parallel_coordinate", "slice", "timeline", "edf"):
        assert getattr(plots, f"plot_{name}")(study) is not None
    assert len(suite.optuna_study("b", entry="search:small", search="fold 2", store=store).trials) == 5
    assert journals == {path: path.read_bytes() for path in store.rglob("*.journal")}
    with pytest.raises(suite.UserError, match="'chance' is no search"):
        suite.optuna_study("a", entry="chance", store=store)


def test_the_history_has_each_rows_trials_and_date(studied):
    history = suite.leaderboard("a", history=True, store=studied[0]).set_index("entry")
    (table,) = history_tables(read_runs(Store(studied[0]), ["a"]))
    (row,) = (dict(zip(table.header, row, strict=True)) for row in table.rows if row[1] == "search:small")
    assert row["Trials"] == "5" and history.date["search:small"].startswith(row["Date"])
