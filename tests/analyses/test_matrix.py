"""Every analysis, on every kind of target and split. Each works, or refuses for a reason that the manual gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import suite
from suite import registry
from suite.analyses.learning_curve.analysis import learning_curve, stored_curve
from suite.datasets.dataset import Predictor
from suite.datasets.person import Order
from suite.reporting.content import read_content
from suite.tracking.entries import choose, read_runs
from suite.tracking.store import Store
from tests.helpers import ROOT, cohort, space_file

SEARCH = "trials: 2\ncombine: families\nfeatures: band_power\npooling: summarize\nclassifier: kernel_ridge\n"
RECIPE = "features: band_power\nclassifier: naive_bayes\npaper: {name: a, citation: A, protocol: {by: person}}"
MANUAL = " ".join((ROOT / "docs" / "analyses.md").read_text().split())
REFUSED = {
    ("electrodes", "a table"): "needs recordings",
    ("reproduce", "a table"): "needs recordings",
    **{
        (name, target): "needs two groups"
        for name in ("explore", "reproduce")
        for target in ("three groups", "a number")
    },
}
SPLITS = {"folds": {}, "repeats": {"repeats": 2}, "sites": {"split": "site"}, "order": {"split": "order"}}


def planted(**changes):
    """A cohort at two sites, whose second group has more theta at F3."""
    dataset = cohort(**{"channels": ("F3", "O1"), "size": 6} | changes)
    rank = np.argsort(np.argsort(dataset.labels, kind="stable"))
    people = [replace(person, columns={"site": "ab"[rank[n] % 2]}) for n, person in enumerate(dataset.people)]
    return replace(dataset, people=tuple(people))


def three_groups():
    """The third group has a steeper spectrum."""
    theta, slope = planted(sizes=(10, 10)), planted(effect="slope", seed=1, sizes=(0, 10))
    people = (*theta.people, *(replace(person, id=f"slope-{person.id}") for person in slope.people))
    return replace(theta, people=people, labels=np.r_[theta.labels, 2 * slope.labels], classes=("a", "b", "c"))


def a_number():
    dataset = planted()
    labels = 20 + 10 * dataset.labels + np.random.default_rng(0).normal(size=24)
    return replace(dataset, labels=labels, classes=(), target="symptoms")


def with_predictors():
    """The EEG carries nothing, so a score above chance shows that the predictors were used."""
    dataset, names = planted(size=0), [f"test {number}" for number in range(12)]
    results = 4 * dataset.labels[:, None] + np.random.default_rng(0).normal(size=(24, 12))
    people = [
        replace(person, predictors=dict(zip(names, own.tolist(), strict=True)))
        for person, own in zip(dataset.people, results, strict=True)
    ]
    return replace(dataset, people=tuple(people), predictors=tuple(map(Predictor, names)))


def a_table():
    groups = np.arange(24) // 12
    frame = pd.DataFrame(3 * groups[:, None] + np.random.default_rng(0).normal(size=(24, 3)), columns=list("xyz"))
    frame = frame.assign(id=range(24), group=np.array(["control", "case"])[groups], site=list("ab") * 12)
    return suite.Dataset.from_table(frame, person="id", label="group", name="small")


TARGETS = {
    "two groups": planted,
    "three groups": three_groups,
    "a number": a_number,
    "predictors": with_predictors,
    "a table": a_table,
}


@pytest.fixture(autouse=True)
def _few_random_sets_and_baselines(monkeypatch):
    monkeypatch.setattr("suite.studies.study.baselines_for", lambda dataset: ["chance"])
    monkeypatch.setattr("suite.analyses.electrodes.curves.DRAWS", 2)


def merit(row):
    """Return the AUC of a row of results, or for a number its r."""
    return row["roc_auc"] if pd.notna(row.get("roc_auc")) else row["pearson_r"]


def audit(dataset, study, **options):
    found = suite.audit(dataset, permutations=19, **options)
    checks = {row["check"]: row for row in found["scores"].to_dict("records")}
    assert found["entry_run_id"] == study.run_id and found["p_value"] == 0.05
    assert merit(checks["search"]) == pytest.approx(study.measured[study.predicts.ranking])
    assert merit(checks["shuffled_by_person"]) < study.predicts.no_merit + 0.1
    return merit(checks["by_person"]), "Audit on"


def ablate(dataset, study, **options):
    rows = suite.ablate(dataset, stage="pooling", **options)
    assert set(rows.question) == {study.question} and set(rows.repeats) == {study.repeats} and len(rows) == 2
    return merit(rows[rows.change == "reference"].iloc[0]), "Components of pooling on"


def electrodes(dataset, study, **options):
    rows = suite.electrodes(dataset, **options)
    assert set(rows.question) == {study.question}
    assert set(rows.fold_electrodes.map(len)) == {len(study.blends)}
    assert rows.electrodes[0] == ["F3"] or dataset.predictors
    return merit(rows.iloc[0]), "Electrodes on"


def curve(dataset, study, **options):
    learning_curve(study, [dataset], jobs=1)
    whole = stored_curve(study)["points"][-1]
    assert merit(whole) == pytest.approx(study.predicts.merit(dataset.labels, study.predictions.scores[0]))
    return merit(whole), "The learning curve of"


def assert_refused(reason, function, *arguments, **options):
    with pytest.raises(suite.UserError, match=reason):
        function(*arguments, **options)
    assert reason in MANUAL


@pytest.mark.slow
@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("target", TARGETS)
def test_each_analysis_finds_the_effect_and_is_reported_with_its_study(target, split, store, tmp_path, in_process):
    dataset, options = TARGETS[target](), SPLITS[split] | {"store": store}
    dataset = replace(dataset, order=Order("ids" if split == "order" else None))
    suite.run(dataset, space=space_file(tmp_path, SEARCH), **options)
    study, titles = choose(read_runs(Store(store))), []
    for analysis in (audit, ablate, electrodes, curve):
        if reason := REFUSED.get((analysis.__name__, target)):
            assert_refused(reason, analysis, dataset, study, **options)
        else:
            score, title = analysis(dataset, study, **options)
            assert score > (0.5 if dataset.target else 0.7), analysis.__name__
            titles.append(title)
    (section,) = read_content(Store(store), ()).sections
    tables = [*section.tables["audit"], *(table for tables, _ in section.parts.values() for table in tables)]
    assert [title for title in titles if not any(title in table.title for table in tables)] == []


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_the_analyses_that_take_no_split(target, store, tmp_path, in_process):
    dataset, recipe = TARGETS[target](), space_file(tmp_path, RECIPE)
    analyses = {
        "explore": lambda: suite.explore(dataset, store=store)["features"],
        "reproduce": lambda: suite.reproduce(recipe, dataset=dataset, store=store),
    }
    for name, analysis in analyses.items():
        if reason := REFUSED.get((name, target)):
            assert_refused(reason, analysis)
        else:
            assert len(analysis())


@pytest.mark.parametrize("function", [suite.run, suite.audit, suite.ablate, suite.electrodes])
def test_every_analysis_refuses_a_split_as_a_study_does(function, tmp_path, in_process):
    assert_refused("left out in one way only", function, planted(), split="site", repeats=2, store=tmp_path)
    mistakes = {"no column 'clinic'": {"split": "clinic"}, "Give 1 to 50": {"repeats": 51}, "--seed is": {"seed": -1}}
    for reason, options in mistakes.items():
        with pytest.raises(suite.UserError, match=reason):
            function(planted(), store=tmp_path, **options)


@pytest.mark.slow
def test_an_audit_takes_the_only_study_whatever_its_split_and_prefers_the_ordinary_one(store, tmp_path, in_process):
    def audited(**options):
        found = suite.audit(planted(), permutations=19, store=store, **options)
        return found["entry_run_id"], found["split"]

    def studied(**options):
        return suite.run(planted(), space=space_file(tmp_path, SEARCH), store=store, **options).run_id[0]

    by_site = studied(split="site")
    assert audited() == (by_site, "site")
    ordinary = studied()
    studied(split="site")
    assert (audited(), audited(split="site")) == ((ordinary, None), (by_site, "site"))
    with pytest.raises(suite.UserError, match="was not run with --split site"):
        audited(entry=ordinary, split="site")


def test_an_audit_of_a_study_whose_plug_in_is_not_loaded_says_so(store, tmp_path, in_process):
    suite.register("classifier", "mine", "")(lambda: GaussianNB())
    text = "{features: {one_of: [std, variance]}, classifier: mine}"
    suite.run(planted(), space=space_file(tmp_path, text), trials=1, store=store)
    del registry._components["classifier", "mine"]
    with pytest.raises(suite.UserError, match="'mine'"):
        suite.audit(planted(), permutations=19, store=store)


@pytest.mark.slow
def test_a_study_that_a_test_narrowed_gets_its_learning_curve_and_its_audit(store, tmp_path, in_process):
    away = cohort(name="away", channels=("F3", "C3"), seed=1, sizes=(5, 5))
    suite.run(planted(), test=away, space=space_file(tmp_path, SEARCH), store=store)
    nested, tested = (run for run in read_runs(Store(store)) if run.is_search)
    assert "on 1 electrodes" in nested.question
    assert curve(planted(), nested)[0] > 0.7 and audit(planted(), nested, store=store)[0] > 0.7
    assert_refused("would score that cohort again", learning_curve, tested, [planted()])
    with pytest.raises(suite.UserError, match="Give an entry that was scored within small"):
        suite.audit(planted(), entry=tested.run_id, store=store)
