import json
import subprocess
import sys

import numpy as np
import pytest

import suite
from suite.datasets.catalog import load_dataset
from suite.tracking.reader import download
from suite.tracking.store import Store
from tests.helpers import FEW, ROOT, cli, hold_out, pipeline, source_of, space_file
from tests.recordings.writers import samples, write, write_cohort

pytestmark = pytest.mark.slow

PIPELINE = """
preprocess: [bandpass, {epochs: {seconds: 2}}]
features: [band_power, {line_length: {lag: 1}}]
select: {anova: {k: 9}}
classifier: {svm: {C: 1}}
"""
PLUGIN = ROOT / "docs/examples/line_length.py"


@pytest.fixture(scope="module")
def trained(new_store, tmp_path_factory):
    folder, store = tmp_path_factory.mktemp("cohort"), new_store()
    write_cohort(folder, ".npy")
    cli("run", folder, "--space", space_file(folder, PIPELINE), "--plugin", PLUGIN, "--store", store, "--jobs", 1)
    return folder, store, suite.leaderboard(store=store).set_index("entry").run_id["pipeline:small"]


def test_mlflow_loads_the_model_in_a_new_process_and_it_gives_the_same_scores(trained, tmp_path):
    folder, store, run_id = trained
    suite.load_plugins([PLUGIN])
    dataset, everybody = load_dataset(folder), np.arange(10)
    expected = hold_out(source_of(dataset), pipeline(PIPELINE), everybody, dataset.labels, everybody, 0)[0]
    paths = [str(person.recordings[0].file.path) for person in dataset.people]
    code = f"""
import mlflow
mlflow.set_tracking_uri({Store(store).uri!r})
print(mlflow.pyfunc.load_model("runs:/{run_id}/model").predict({paths}).score.tolist())
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert json.loads(printed) == pytest.approx(expected, abs=1e-6)
    rows = suite.predict(paths, model=download(Store(store), run_id, "model", tmp_path))
    assert rows.score.tolist() == pytest.approx(expected, abs=1e-6) and rows.in_training.all()


def test_channels_are_matched_by_name(trained, tmp_path):
    x = samples(99, (*FEW, "Pz"))
    write(tmp_path / "plain.fif", x[:4])
    write(tmp_path / "shuffled.fif", x[::-1], ["Pz", "EEG O1-REF", "c3", "F4.", "F3"])
    printed = cli("predict", tmp_path, "--store", trained[1], "--json").stdout
    plain, shuffled = json.loads(printed)
    assert plain["score"] == shuffled["score"] and not plain["in_training"] and "not for diagnosis" in plain["note"]


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (samples(99)[:3], {"channels": FEW[:3]}, "there is no channel O1"),
        (samples(99), {"rate": 64}, "it has 64 Hz"),
        (samples(99)[:, :128], {}, "too short"),
        (samples(99) * 1000, {}, "far outside what the model was fitted on"),
    ],
)
def test_what_does_not_fit_is_refused(trained, tmp_path, x, options, message):
    with pytest.raises(suite.UserError, match=message):
        suite.predict(write(tmp_path / "new.fif", x, **options), store=trained[1])
