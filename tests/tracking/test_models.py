"""Models as MLflow's users load and register them."""

import os
import re
import shutil
import subprocess
import sys

import mlflow
import pandas as pd
import pytest
import sklearn
import yaml

import suite
from suite.tracking.reader import download
from suite.tracking.session import own_session
from suite.tracking.store import Store
from tests.helpers import ROOT, runs
from tests.tracking.small_study import recording, study

pytestmark = pytest.mark.slow


@own_session
def score(store, uri, path, monkeypatch):
    import mlflow

    assert Store(store).experiments()  # opening it follows a move
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", Store(store).uri)
        return mlflow.pyfunc.load_model(uri).predict([path]).score[0]


def test_a_registered_model_outlives_an_extension_and_a_move(studied, tmp_path, monkeypatch):
    client, path, (first,) = Store(studied).client, recording(tmp_path), runs(studied, "study")
    (logged,) = client.search_logged_models(["1"])
    client.create_registered_model("mine")
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", Store(studied).uri)
        for source in (f"runs:/{first.info.run_id}/model", f"{first.info.artifact_uri}/model", logged.model_uri):
            client.create_model_version("mine", source, first.info.run_id)
    before, trials = suite.predict(path, store=studied).score[0], {run.info.run_id for run in runs(studied, "trial")}

    second = study(studied, trials=2).run_id[0]
    moved = shutil.move(studied, tmp_path / "moved")
    for uri in ("models:/mine/1", "models:/mine/2", "models:/mine/3", logged.model_uri):
        assert score(moved, uri, path, monkeypatch) == before
    assert suite.predict(path, model=first.info.run_id, store=moved).score[0] == before
    assert (
        score(moved, f"runs:/{second}/model", path, monkeypatch) == suite.predict(path, store=moved).score[0] != before
    )
    after = runs(moved, "trial")
    assert trials < {run.info.run_id for run in after} and len(after) == 12
    assert {run.data.tags["mlflow.parentRunId"] for run in after} == {second}


def test_the_signature_admits_every_way_to_name_recordings(studied, tmp_path):
    import mlflow

    path = recording(tmp_path)
    model = mlflow.pyfunc.load_model(download(Store(studied), runs(studied, "study")[0].info.run_id, "model", tmp_path))
    ways = [path, [path], tmp_path / "new.fif", [tmp_path / "new.fif"], pd.DataFrame({"file": [path], "age": [9]})]
    found = [model.predict(way) for way in ways]
    assert len({rows.score[0] for rows in found}) == 1
    assert model.metadata.signature.outputs.input_names() == list(found[0])


def test_the_manual_s_lines_load_the_model(studied, tmp_path):
    lines = re.search(r"```python\n(import mlflow.*?)```", (ROOT / "docs/running.md").read_text(), re.S)[1]
    expected = suite.predict(recording(tmp_path), store=shutil.move(studied, tmp_path / "mlruns")).score[0]
    code = lines.replace("RUN_ID", runs(tmp_path / "mlruns", "study")[0].info.run_id).replace("new.edf", "new.fif")
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert f"{expected:.6f}"[:6] in printed


def test_a_model_s_files_say_what_those_of_mlflow_s_own_writer_say(studied, tmp_path):
    ours = next(studied.glob("artifacts/*/*/artifacts/model"))
    theirs = tmp_path / "model"
    pins = (ours / "requirements.txt").read_text().split()
    assert f"scikit-learn=={sklearn.__version__}" in pins
    mlflow.pyfunc.save_model(theirs, "suite.tracking.models", str(ours / "data/trained"), pip_requirements=pins)

    def says(folder):
        card, conda, virtualenv = (
            yaml.safe_load(re.sub(r"(pip|setuptools|wheel)[<=]=.*", r"\1", (folder / name).read_text()))
            for name in ("MLmodel", "conda.yaml", "python_env.yaml")
        )
        return sorted(os.listdir(folder)), card["flavors"], card["model_size_bytes"], conda, virtualenv

    assert says(ours) == says(theirs)
