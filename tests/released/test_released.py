"""The two promises: what a released commit offered is still there, and its models give the scores that they gave."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import suite
from suite.tracking.store import Store
from tests.released import interface
from tests.released.make_models import scores
from tests.released.rerun import assert_as_released

HERE = Path(__file__).parent
COMMITS = [path.name.split("-")[0] for path in HERE.glob("*-interface.json")]
pytestmark = pytest.mark.parametrize("commit", COMMITS)


def released(commit, part):
    return set(json.loads((HERE / f"{commit}-interface.json").read_text())[part])


def unpacked(commit, kind, folder):
    shutil.unpack_archive(HERE / f"{commit}-{kind}.zip", folder)
    return json.loads((folder / "expected.json").read_text())


def test_functions_arguments_flags_and_component_names_stay(commit):
    assert released(commit, "names") - set(interface.names()) == set()


@pytest.mark.slow
def test_json_keys_stay(commit, tmp_path, store):
    assert released(commit, "json_keys") - set(interface.json_keys(tmp_path, store)) == set()


@pytest.mark.parametrize("kind", ["classical", pytest.param("networks", marks=pytest.mark.slow)])
def test_old_models_give_their_old_scores(commit, kind, tmp_path):
    if kind == "networks":
        pytest.importorskip("timm", reason="needs the extra 'deep'")
    recorded = unpacked(commit, kind, tmp_path)
    found = scores(tmp_path)
    assert found.keys() == recorded.keys()
    assert_as_released(found, recorded, commit, kind)


@pytest.mark.slow
def test_mlflow_loads_an_old_model(commit, tmp_path):
    recorded = {"pipeline:all": unpacked(commit, "classical", tmp_path)["pipeline:all"]}
    run_id = suite.leaderboard(store=tmp_path).set_index("entry").run_id["pipeline:all"]
    code = f"""
import mlflow
mlflow.set_tracking_uri({Store(tmp_path).uri!r})
print(mlflow.pyfunc.load_model("runs:/{run_id}/model").predict([{str(tmp_path / "new")!r}]).score.tolist())
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert_as_released({"pipeline:all": json.loads(printed)}, recorded, commit, "classical")
