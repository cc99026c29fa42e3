"""What MLflow's UI lets people do to a store, and what they do to its folder."""

import shutil
import sqlite3

import pytest

import suite
from suite.tracking import moving
from suite.tracking.store import Store
from tests.helpers import cohort, runs
from tests.tracking.small_study import recording, study

pytestmark = pytest.mark.slow


def scores(store):
    return suite.leaderboard(store=store).set_index(["dataset", "entry"]).roc_auc.to_dict()


def run_of(store, entry):
    return suite.leaderboard(store=store).set_index("entry").run_id[entry]


def test_a_renamed_experiment_is_still_its_dataset_s(studied):
    before, count = scores(studied), len(runs(studied))
    Store(studied).client.rename_experiment("1", "My favourite")
    assert len(suite.leaderboard("small", store=studied)) == len(study(studied)) == len(before)
    assert scores(studied) == before and len(runs(studied)) == count


def test_a_deleted_experiment_stays_deleted_and_its_study_comes_back_in_another(studied):
    before, client = scores(studied), Store(studied).client
    client.delete_experiment("1")
    assert scores(studied) == {}
    study(studied)
    assert scores(studied) == before and client.get_experiment("1").lifecycle_stage == "deleted"


def test_any_one_tag_may_be_deleted(studied, caplog):
    before, client, run_id = scores(studied), Store(studied).client, run_of(studied, "search:small")
    for key, value in client.get_run(run_id).data.tags.items():
        caplog.clear()
        client.delete_tag(run_id, key)
        after = scores(studied)
        assert after == before or (len(after) == len(before) - 1 and key in caplog.text), key
        client.set_tag(run_id, key, value)


def test_one_damaged_entry_is_a_notice_and_the_same_command_restores_it(studied, tmp_path, caplog):
    before, client = scores(studied), Store(studied).client
    search, power, riemann, chance = (run_of(studied, e) for e in ("search:small", "band_power", "riemann", "chance"))
    shutil.rmtree(next(studied.rglob(search)))
    next(studied.rglob(f"{power}/*/predictions.json")).write_text("{")
    for key in ("suite.optimistic", "suite.key"):
        client.delete_tag(riemann, key)
    client.delete_run(chance)
    assert {entry for _, entry in scores(studied)} == {"search:small", "band_power", "nuisance"}
    assert all(run_id in caplog.text for run_id in (search, power, riemann))
    assert suite.best_trials(store=studied).empty
    assert "nuisance" in suite.report(tmp_path / "report.html", store=studied).read_text()
    with pytest.raises(suite.UserError, match="has lost its artifact"):
        suite.predict(recording(tmp_path), store=studied)

    study(studied)
    caplog.clear()
    assert scores(studied) == before and len(suite.predict(recording(tmp_path), store=studied)) == 1
    assert not caplog.text and len(runs(studied, "trial")) == 6


def test_a_dataset_may_be_called_default_and_a_store_be_deleted_between_two_studies(tmp_path):
    for _ in range(2):
        assert len(study(tmp_path / "store", name="Default")) == 5
        assert set(suite.leaderboard("Default", store=tmp_path / "store").dataset) == {"Default"}
        assert len(runs(tmp_path / "store", "study")) == 1
        shutil.rmtree(tmp_path / "store")


@pytest.mark.parametrize("how", ["exclusive", "immediate"])
def test_a_locked_database_is_explained(studied, monkeypatch, how):
    suite.leaderboard(store=studied)
    monkeypatch.setattr(moving, "WAIT_SECONDS", 0.1)
    other = sqlite3.connect(studied / "mlflow.db")
    other.execute(f"BEGIN {how}")
    with pytest.raises(suite.UserError, match=r"Another program keeps .*mlflow.db locked"):
        suite.explore(cohort(), store=studied)
    other.close()
    assert suite.explore(cohort(), store=studied)["run_id"]
