"""A user's own estimator, and the papers' pipelines beside it."""

import importlib
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import suite
from suite import registry
from suite.datasets.catalog import load_dataset
from suite.registry.estimators import component_of
from suite.studies.recipes import HEADLINES, headline_entries, recipe_entries
from tests.helpers import ROOT, as_raws, cli, cohort, hold_out, pipeline, source_of

CUT = [{"epochs": {"seconds": 2}}]
OWN = """
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

POWER = 2
BANDS = {"theta", "alpha", "beta"}

def size(epochs):
    return np.log((abs(epochs) ** POWER).mean(axis=-1))

class Sizes(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return size(X) * len(BANDS)

estimator = make_pipeline(Sizes(), LogisticRegression(C=1))
"""


def riemann(**parameters):
    return make_pipeline(Covariances("scm"), TangentSpace(), LogisticRegression(**parameters))


def loaded(folder, monkeypatch, text=OWN):
    """The estimator of a module of the user's own, which is imported anew."""
    (folder / "own_method.py").write_text(text)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "own_method", raising=False)
    return importlib.import_module("own_method").estimator


def test_an_estimator_is_given_the_very_epochs_of_its_training_people():
    dataset, classifier = cohort(), component_of(riemann())
    registry.adopt([classifier])
    steps = pipeline(
        f"preprocess: {CUT}\nfeatures: {{samples: {{exact: true}}}}\nscale: none\nclassifier: {classifier.name}"
    )
    test = np.arange(0, len(dataset.people), 3)
    train = np.setdiff1d(np.arange(len(dataset.people)), test)
    scores = hold_out(source_of(dataset), steps, train, dataset.labels[train], test, 0)[0]
    signals = [person.recordings[0].read() for person in dataset.people]
    length = round(2 * signals[0].rate)
    epochs = np.array([own.data[0].reshape(len(own.channels), -1, length).swapaxes(0, 1) for own in signals])
    reference = riemann().fit(np.concatenate(epochs[train]), np.repeat(dataset.labels[train], epochs.shape[1]))
    np.testing.assert_allclose(scores, [reference.predict_proba(own)[:, 1].mean() for own in epochs[test]], atol=1e-9)


def test_any_change_of_parameters_or_code_makes_another_component(tmp_path, monkeypatch):
    changes = [("", ""), ("C=1", "C=2"), ("POWER = 2", "POWER = 3"), (".mean(", ".max("), ("* len", "+ len")]
    names = [component_of(loaded(tmp_path, monkeypatch, OWN.replace(*change))).name for change in changes]
    assert len(set(names)) == len(changes)
    assert component_of(loaded(tmp_path, monkeypatch, "# A remark.\n" + OWN)).name == names[0]
    of_lambdas = [make_pipeline(FunctionTransformer(lambda x, n=n: x[..., n]), Ridge()) for n in (0, 1)]
    assert component_of(of_lambdas[0]).name != component_of(of_lambdas[1]).name


@pytest.mark.slow
def test_the_same_script_finds_its_component_again(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"{OWN}\nfrom suite.registry.estimators import component_of\nprint(component_of(estimator).name)")
    assert len({subprocess.check_output([sys.executable, script], cwd=ROOT) for _ in range(2)}) == 1


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (LogisticRegression, {}, "is the class LogisticRegression. Give an instance"),
        (Covariances(), {}, "has fit and predict"),
        (Ridge(), {}, "has groups. Give a classifier"),
        (riemann(), {"name": "a\nb"}, "must be one line"),
        (riemann(), {"preprocess": ["bandpas"]}, "Did you mean 'bandpass'"),
        (riemann(), {"preprocess": [{"one_of": ["notch", "bandpass"]}]}, "has choices"),
    ],
)
def test_what_cannot_be_benchmarked_is_refused(estimator, options, message, tmp_path, in_process):
    with pytest.raises(suite.UserError, match=message):
        suite.benchmark(estimator, cohort(), **{"name": "mine", "store": tmp_path} | options)


@pytest.mark.slow
def test_an_estimator_has_all_that_an_entry_has_even_once_its_code_is_gone(store, tmp_path, monkeypatch):
    estimator = loaded(tmp_path, monkeypatch)
    few = [{"epochs": {"seconds": 2, "limit": 6}}]
    first = suite.run("sim-slope", space="quick", repeats=2, store=store)
    rows = suite.benchmark(estimator, "sim-slope", name="my method", preprocess=few, store=store)
    own = rows.iloc[0]
    assert own.entry == "pipeline:my method" and own.repeats == 2 and own.batches is not None
    assert set(rows.folds) == set(first.folds) and list(rows.run_id[1:]) == list(first.run_id[1:])
    again = suite.benchmark(estimator, "sim-slope", name="my method", preprocess=few, store=store)
    assert again.run_id[0] == own.run_id
    raws = as_raws(load_dataset("sim-slope"))[0][:2]
    scores = suite.predict(raws, entry=own.entry, store=store).score
    assert len(suite.predict(raws[0].copy().crop(0, 3), entry=own.entry, store=store)) == 1

    broken = loaded(tmp_path, monkeypatch, OWN.replace("len(BANDS)", "BANDS[0]"))
    with pytest.raises(suite.UserError, match=r"own_method.py, line 18, in transform: return size\(X\) \* BANDS\[0\]"):
        suite.benchmark(broken, "sim-slope", name="my method", preprocess=few, store=store)
    (tmp_path / "own_method.py").unlink()
    np.testing.assert_array_equal(suite.predict(raws, entry=own.entry, store=store).score, scores)
    audit = cli("audit", "sim-slope", "--entry", own.entry, "--permutations", 19, "--store", store)
    assert (
        f"this pipeline scores {own.balanced_accuracy:.1f}" in " ".join(audit.stdout.split())
        and "Theta" in audit.stdout
    )
    cli("report", "--entry", own.entry, "--export", tmp_path / "paper", "--store", store)
    assert "Sizes(), then LogisticRegression(C=1)" in (tmp_path / "paper/methods.md").read_text()
    assert "suite.benchmark(estimator, 'sim-slope', name='my method'" in (tmp_path / "paper/README.md").read_text()


@pytest.mark.slow
def test_a_regressor_predicts_a_number(store, in_process):
    dataset = cohort(size=6)
    dataset = replace(dataset, labels=10 * dataset.labels + np.arange(24) / 24, classes=(), target="symptoms")
    regressor = make_pipeline(Covariances(), TangentSpace(), Ridge())
    assert suite.benchmark(regressor, dataset, name="ridge", store=store).pearson_r[0] > 0.7


def test_a_papers_pipeline_is_adapted_to_a_cap_and_is_otherwise_that_of_reproduce():
    whole = cohort(channels=("Fp1", "Fp2", "Fz", "Cz", "Pz", "C3", "C4"))
    assert [entry.key for entry in headline_entries(whole, 0)] == [
        own.key for own in recipe_entries(HEADLINES, whole, 0)[::2]
    ]
    garcia, huong, _, payne = (entry.space for entry in headline_entries(cohort(), 0))
    assert garcia.members()[0].preprocess[0].params == {"channels": ["C3"]} and not huong.settings.paper.adapted
    assert garcia.settings.paper.adapted == "without Fz, Cz, Pz and C4" and "ica" not in str(payne.members()[0])


@pytest.mark.slow
def test_the_papers_stand_on_the_studys_folds_and_one_that_cannot_run_is_left_out(store, caplog):
    dataset = cohort()
    rows = suite.benchmark(riemann(), dataset, name="mine", papers=True, repeats=2, seed=3, store=store)
    papers = rows[rows.entry.str.startswith("paper:")].set_index("entry")
    assert set(rows.folds) == {rows.folds[0]} and set(rows.repeats) == {2}
    assert papers.adapted["paper:garcia2021-likelihood"] and "It is left out." in caplog.text
    shown = " ".join(cli("leaderboard", "--store", store).stdout.split())
    assert "\u2020" in shown and "runs without Fz, Cz, Pz and C4" in shown
    other = replace(cohort(seed=1), name="other")
    recipe = store / "recipe.yaml"
    recipe.write_text("features: std\nclassifier: naive_bayes\npaper: {name: a, citation: A, protocol: {by: person}}")
    reproduced = suite.reproduce(recipe, dataset=[dataset, other], repeats=2, store=store)
    assert list(reproduced.dataset) == [dataset.name, "other"] and "give --seed 3" in caplog.text
    assert suite.leaderboard("other", store=store).query("protocol == 'subject'").repeats.tolist() == [2]
