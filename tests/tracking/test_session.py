"""A notebook's own use of MLflow and Optuna is left as it was."""

import os
import subprocess
import sys

import pytest

import suite
from suite.tracking.store import Store
from tests.helpers import ROOT, cli

NOTEBOOK = """
import json, logging, os, sys, mlflow, optuna
mlflow.set_tracking_uri("sqlite:///theirs.db")
mlflow.sklearn.autolog()
model = mlflow.set_active_model(name="theirs")
optuna.logging.set_verbosity(optuna.logging.DEBUG)

def state():
    levels = [logging.getLogger(name).level for name in ("", "mlflow", "optuna")]
    settings = {name: value for name, value in os.environ.items() if "MLFLOW" in name}
    return settings, levels, mlflow.get_active_model_id(), mlflow.get_tracking_uri(), mlflow.active_run()

before = state()
import suite
from tests.helpers import cohort
from tests.tracking.small_study import recording, study
from pathlib import Path
study("store", trials=2)
suite.explore(cohort(), store="store")
suite.report("report.html", store="store")
suite.predict(recording(Path()), store="store")
assert state() == before, (state(), before)
assert not mlflow.get_logged_model(model.model_id).metrics
assert not mlflow.search_runs(["0"], output_format="list")

from sklearn.linear_model import Ridge
Ridge().fit([[0], [1]], [0, 1])
assert len(mlflow.search_runs(["0"])) == 1, "their autolog still works"
"""


@pytest.mark.slow
def test_a_notebook_s_session_is_left_as_it_was(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DO_NOT_TRACK": "true"}
    done = subprocess.run(
        [sys.executable, "-c", NOTEBOOK], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and "A new study created" not in done.stderr, done.stderr


@pytest.mark.slow
def test_a_command_says_once_that_the_variable_wins_and_prints_on_any_console(studied, tmp_path):
    Store(studied).client.set_experiment_tag("1", "suite.dataset", "Łódź 脑")
    environment = os.environ | {"MLFLOW_TRACKING_URI": Store(studied).uri, "PYTHONIOENCODING": "cp1252"}
    done = cli("leaderboard", "--store", tmp_path / "other", env=environment, encoding="cp1252")
    assert done.stderr.count("MLFLOW_TRACKING_URI") == 1 and "search:small" in done.stdout and "ód" in done.stdout


@pytest.mark.parametrize("address", ["databricks", "databricks://profile", "databricks-uc", "Databricks://scope:key"])
def test_a_databricks_address_is_refused_before_there_is_a_client(tmp_path, monkeypatch, address):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    with pytest.raises(suite.UserError, match="cannot keep runs in Databricks"):
        Store(tmp_path)
