import hashlib
import json
import os

import numpy as np
import pytest
from sklearn.preprocessing import StandardScaler

import suite
from suite import registry
from tests.helpers import cli, cohort, space_file

PLUGIN = """
import suite

@suite.register("feature", "peak", "Largest value", search={"power": suite.Range(1, 2)})
def peak(signal, power: float = 1.0):
    return abs(signal.data).max(axis=-1) ** power
"""


@pytest.mark.slow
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


def registered(function=lambda signal, power=1: 0, kind="feature", **options):
    return suite.register(kind, "mine", "Mine", **options)(function)


def annotated_with_a_missing_name(signal: "Missing"):  # noqa: F821
    pass


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: registered(vectr=True), "not a trait.*Did you mean 'vector'"),
        (lambda: registered(slow="no"), "Give True or False"),
        (lambda: registered(needs="events"), "Give a function"),
        (lambda: registered(added="power"), "Give a list"),
        (lambda: registered(kind="scaler", vector=True), "only a feature"),
        (lambda: registered(search={"power": (1, 2)}), "Range"),
        (lambda: registered(search={"pwer": suite.Range(1, 2)}), "Did you mean 'power'"),
        (lambda: registered(StandardScaler(), "scaler"), "not what it builds"),
        (lambda: registered(lambda: 0), "Add a first argument"),
        (lambda: registered(lambda signal, average=np.mean: 0), "default of 'average'"),
        (lambda: registered(annotated_with_a_missing_name), "import what its annotations name"),
        (lambda: suite.Range(2, 1), "lower one first"),
        (lambda: suite.Range(0, 1, log=True), "above 0"),
        (lambda: suite.Range("1", 2), "Give a number"),
        (lambda: suite.Range(1, np.nan), "finite number"),
        (lambda: suite.Range(1, 9, 2), "Give True or False"),
        (lambda: suite.Range([1, 2]), "missing.*'high'"),
        (lambda: suite.Range(1, 2, logarithmic=True), "no argument `logarithmic`"),
        (lambda: suite.Choice([]), "one value or more"),
        (lambda: suite.Choice("ab"), "Give a list"),
        (lambda: suite.Choice("a", "b"), r"Call it as Choice\(options\)"),
        (lambda: suite.Choice([np.mean]), "cannot hold"),
        (lambda: suite.load_plugins("mine.py"), "list"),
        (lambda: suite.load_plugins([None]), "path"),
    ],
)
def test_a_wrong_argument_is_explained_and_registers_nothing(call, message):
    with pytest.raises(suite.UserError, match=message):
        call()
    assert not registry.external()


def test_numpy_s_numbers_can_be_searched():
    assert json.dumps([suite.Range(*np.arange(2)).high, suite.Choice(np.arange(2)).options]) == "[1, [0, 1]]"


def version_in_a_notebook(cell):
    """The version of the component `mine`, after a cell that has no file registered it."""
    exec(f"import numpy as np, suite\nfrom sklearn.linear_model import Ridge\n{cell}", {"__name__": "notebook"})
    (component,) = registry.external()
    del registry._components[component.kind, component.name]
    return component.version


@pytest.mark.parametrize("make", ["lambda data=1: 0", "Ridge"], ids=["its own function", "an imported class"])
def test_a_plugin_from_a_notebook_changes_its_version_with_each_trait_that_decides_results(make):
    def version(traits):
        return version_in_a_notebook(f"make = {make}\nsuite.register('feature', 'mine', 'Mine', {traits})(make)")

    deciding = ["", "whole=True", "raw=True", "vector=True", "fitted=Ridge", "fitted=np.sqrt"]
    deciding += [f"{trait}=lambda: Ridge({alpha})" for trait in ("regressor", "fitted", "guide") for alpha in (1, 2)]
    versions = list(map(version, deciding))
    assert len(set(versions)) == len(deciding)
    assert versions == list(map(version, deciding))
    assert version("whole=False, slow=True, title='Mine', prose='We did it.'") == version("")


def test_a_plugin_in_a_file_has_the_version_that_released_stores_know(tmp_path):
    (path := tmp_path / "mine.py").write_text(PLUGIN.replace("search=", "whole=True, search="))
    suite.load_plugins([path])
    assert registry.get("feature", "peak").version == f"1:{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
