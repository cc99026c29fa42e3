import json
import os

import pytest

import suite
from tests.helpers import cli, cohort, space_file

PLUGIN = """
import suite

@suite.register("feature", "peak", "Largest value", search={"power": suite.Range(1, 2)})
def peak(signal, power: float = 1.0):
    return abs(signal.data).max(axis=-1) ** power
"""


def test_a_plugin_file_reaches_the_workers(tmp_path, store):
    (tmp_path / "mine.py").write_text(PLUGIN)
    suite.load_plugins([tmp_path / "mine.py"])
    space = space_file(tmp_path, "features: peak\nclassifier: logistic_regression")
    entries = suite.run(cohort(), space=space, trials=2, store=store, jobs=1)
    assert "peak(power=" in entries.pipeline[0]


def test_an_entry_point_is_loaded(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[eeg_suite.plugins]\nmine = mine\n")
    listed = json.loads(cli("components", "--json", env=os.environ | {"PYTHONPATH": str(tmp_path)}).stdout)
    assert {("feature", "peak"), ("classifier", "svm")} <= {(c["kind"], c["name"]) for c in listed}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLUGIN.replace('"peak"', '"band_power"'), "already is a feature"),
        (PLUGIN.replace('"feature"', '"featur"'), "Did you mean 'feature'"),
        (PLUGIN.replace('"power"', '"pwer"'), "Did you mean 'power'"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_faulty_plugin_is_explained(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(suite.UserError, match=message):
        suite.load_plugins([tmp_path / "mine.py"])
