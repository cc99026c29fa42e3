from collections import Counter

import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

import suite
from suite.tracking.reader import download, read_json
from suite.tracking.store import Store
from tests.helpers import cohort, optuna_trials, runs, space_file

SPACE = """
preprocess: {epochs: {seconds: {one_of: [2, 4, 99]}}}
features: {one_of: [band_power, katz_fd]}
pooling: summarize
classifier: logistic_regression
"""


@pytest.fixture(scope="module")
def study(new_store, tmp_path_factory):
    store, space = new_store(), space_file(tmp_path_factory.mktemp("space"), SPACE)
    return store, suite.run(cohort(size=2), space=space, trials=26, store=store).set_index("entry")


@pytest.mark.slow
def test_every_trial_is_in_mlflow_whatever_became_of_it(study):
    store, entries = study
    logged = runs(store, "trial")
    states = Counter(run.data.tags["suite.state"] for run in logged)
    expected = Counter(trial.state.name for trial in optuna_trials(store))
    assert states == {"complete": expected["COMPLETE"], "pruned": expected["PRUNED"], "failed": expected["FAIL"]}
    assert (len(logged), len(states)) == (6 * 26, 3)
    for run in logged:
        assert run.data.tags["mlflow.parentRunId"] == entries.run_id["search:small"]
        assert run.data.params["features"] in ("band_power", "katz_fd") and "seconds" in run.data.metrics
        if run.info.status == "FAILED":
            assert "No recording has an epoch left" in run.data.tags["suite.reason"]
        else:
            assert "cv_fold_score" in run.data.metrics


@pytest.mark.slow
def test_the_study_s_run_holds_what_is_needed_to_check_and_repeat_it(study, tmp_path):
    store, entries = study
    run_id = entries.run_id["search:small"]
    files = download(Store(store), run_id, "", tmp_path)
    assert {"space.yaml", "roc.png", "confusion.png", "history.png"} <= {path.name for path in files.iterdir()}
    assert read_json(Store(store), run_id, "versions.json")["pandas"] == pd.__version__
    people = pd.read_csv(files / "predictions.csv")
    assert balanced_accuracy_score(people.label, people.predicted) == entries.balanced_accuracy["search:small"]
    again = suite.run(cohort(size=2), space=files / "winner.yaml", store=store)
    assert again.pipeline[0] == entries.pipeline["search:small"]


@pytest.mark.slow
def test_baselines_share_the_search_s_folds(study):
    assert study[1].folds.nunique() == 1
    assert study[1].balanced_accuracy["chance"] == 0.5


def test_if_all_trials_fail_the_study_says_why(tmp_path, store):
    with pytest.raises(suite.UserError, match=r"all 2 trials .* No recording has an epoch left"):
        suite.run(cohort(), space=space_file(tmp_path, SPACE.replace("2, 4", "98")), trials=2, store=store, jobs=1)
    assert [run.info.status for run in runs(store, "study")] == ["FAILED"]


@pytest.mark.slow
def test_the_quick_study_on_the_real_cohort(real_data, store):
    search = suite.run("ieee-adhd", space="quick", store=store, data=real_data).iloc[0]
    assert (search.subjects, search.unscored) == (121, 0)
    assert search.balanced_accuracy >= 0.75
    assert 6 * len(runs(store, "trial")) == len(optuna_trials(store)) == 6 * search.trials


@pytest.mark.slow
def test_repeats_extend_a_study_and_give_one_score_with_its_spread(tmp_path, store):
    def run(repeats):
        text = "{features: {one_of: [std, katz_fd]}, classifier: naive_bayes}"
        return suite.run(cohort(size=1), space=space_file(tmp_path, text), trials=1, repeats=repeats, store=store)

    once, early = run(1), {run.info.run_id for run in runs(store, "trial")}
    thrice, board = run(3), suite.leaderboard(store=store).set_index("entry")
    assert early < {run.info.run_id for run in runs(store, "trial")} and len(runs(store, "trial")) == 16
    assert list(thrice.entry) == list(once.entry) and set(board.repeats) == set(run(2).repeats) == {3}
    people = pd.read_csv(download(Store(store), thrice.run_id[0], "predictions.csv", tmp_path))
    each = pd.Series([balanced_accuracy_score(own.label, own.predicted) for _, own in people.groupby("repeat")])
    found = board.loc["search:small", ["balanced_accuracy", "balanced_accuracy_sd"]].tolist()
    assert each[0] == once.balanced_accuracy[0] and found == pytest.approx([each.mean(), each.std()])
