"""The score in order, and the verdict on batches from a study to all that shows it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import suite
from suite.datasets.builtin.simulation import in_batches
from suite.datasets.person import Order
from suite.engine.folds import InOrder
from suite.reporting.content import read_content
from suite.studies.batches import why_untested
from suite.studies.entry import Entry
from suite.tracking.entries import choose, read_runs
from suite.tracking.store import Store
from tests.helpers import FEW, Dealt, Here, as_raws, cli, cohort, runs, space, space_file

FIXED = "features: spectrum\npooling: summarize\nclassifier: {kernel_ridge: {ridge: 0.2}}\n"
SEARCH = "trials: 3\ncombine: families\nfeatures: {one_of: [spectrum, band_covariance]}\npooling: summarize\n"
SEARCH += "classifier: kernel_ridge\n"
pytestmark = pytest.mark.usefixtures("in_process")


def table(labels, shift=0.0, effect=0.0, seed=0, **card):
    """People in eight batches, which each have their own offsets."""
    rng = np.random.default_rng(seed)
    count = len(labels)
    values = rng.normal(size=(count, 20)) + shift * rng.normal(size=(8, 20))[np.arange(count) * 8 // count]
    frame = pd.DataFrame(values + effect * np.c_[labels] * np.resize([1, -1], 20)).add_prefix("f")
    frame = frame.assign(id=range(100, 100 + count), y=labels, family=np.arange(count) // 2)
    return suite.Dataset.from_table(frame, person="id", label="y", name="table", features="f?", **card)


def result_of(dataset, text=FIXED, folder=None, **options):
    entry = Entry("e", dataset, space(text).for_dataset(dataset), trials=3 * (text == SEARCH), **options)
    entry.open(folder)
    with Here() as executor:
        return entry, entry.compute(executor)


BY_BATCH = np.arange(96) // 12
TARGETS = {"two groups": BY_BATCH % 2, "three groups": BY_BATCH % 3, "a number": 1.5 * (BY_BATCH * 3 % 8)}


@pytest.mark.parametrize("target", TARGETS)
def test_batches_are_found_and_a_real_effect_is_not_taken_for_them(target):
    labels = TARGETS[target]
    planted = result_of(table(labels, shift=2))[1].batches
    real = result_of(table(labels, effect=0.7 / labels.std()))[1].batches
    assert planted.verdict is True and planted.in_order < planted.random_halves - 0.1
    assert real.verdict is False and real.in_order == pytest.approx(real.random_halves, abs=0.05)
    assert "hold" not in real.reason


def test_either_test_alone_can_give_the_verdict(monkeypatch):
    strong = result_of(table(BY_BATCH % 2, shift=1.5, effect=12))[1].batches
    assert strong.verdict and strong.in_order > 0.95 and "falls" not in strong.reason
    monkeypatch.setattr("suite.studies.batches.tells_early_from_late", lambda groups: False)
    dropped = result_of(table(BY_BATCH % 2, shift=2))[1].batches
    assert dropped.verdict and "falls" in dropped.reason and "earlier from later" not in dropped.reason


def test_siblings_who_look_alike_are_no_batches():
    dataset = table(np.arange(96) // 2 % 2, keep_together="family")
    twins = [
        replace(person, recordings=dataset.people[n // 2 * 2].recordings) for n, person in enumerate(dataset.people)
    ]
    related = replace(dataset, people=tuple(twins))
    strangers = replace(dataset, people=tuple(replace(person, family="") for person in twins))
    nearest = "features: table\nclassifier: {knn: {k: 1}}"
    with_families = result_of(related, nearest)[1].batches
    assert with_families.verdict is False and with_families.random_halves < 0.6
    assert result_of(strangers, nearest)[1].batches.verdict is True


@pytest.mark.slow
def test_random_halves_are_not_flattered_by_the_search(tmp_path):
    text = SEARCH + "select: {anova: {k: {between: [1, 3]}}}"
    found = []
    for seed in range(4):
        dataset = table(np.arange(40) % 2, seed=seed)
        entry = Entry("e", dataset, space(text).for_dataset(dataset), trials=4)
        (tmp_path / str(seed)).mkdir()
        entry.open(tmp_path / str(seed))
        with Here() as executor:
            found.append(entry.compute(executor).batches.random_halves)
    assert np.mean(found) < 0.58


def test_no_label_of_a_half_reaches_the_search_that_scores_it(tmp_path):
    dataset = cohort(has_order=True, size=1)
    later = np.flatnonzero(InOrder(dataset).is_later)
    labels = dataset.labels.copy()
    labels[later] = 1 - labels[later]
    trials = []
    for name, changed in (("before", dataset), ("after", replace(dataset, labels=labels))):
        entry = Entry("e", changed, space(SEARCH), trials=3)
        entry.halves.splitter = Dealt([(fold.train, fold.test) for fold in InOrder(dataset).folds(dataset, 0)])
        (tmp_path / name).mkdir()
        entry.open(tmp_path / name)
        with Here() as executor:
            entry.compute(executor)
        trials.append([[t.outcome.scores for t in entry.halves.journal.of(half)] for half in entry.halves.searches])
    assert trials[0][1] == trials[1][1] and trials[0][0] != trials[1][0]


def test_who_is_not_tested_and_why():
    def reason(dataset=None, text=FIXED):
        return why_untested(Entry("e", dataset or cohort(has_order=True), space(text)))

    assert reason() is None and reason(text=f"{FIXED}in_order: false") == ""
    assert "too small" in reason(cohort(has_order=True, sizes=(9, 30))) and "in which order" in reason(cohort())


@pytest.mark.slow
def test_a_network_is_tested_only_when_asked():
    def reason(text):
        return why_untested(Entry("e", cohort(has_order=True), space(text)))

    pytest.importorskip("torch")
    network = "features: samples\nscale: none\nclassifier: eegnet\n"
    assert "in_order: true" in reason(text=network) and reason(text=f"{network}in_order: true") is None


def test_a_pipeline_that_fails_on_few_people_keeps_its_scores():
    class Demanding(GaussianNB):
        def fit(self, X, y):
            assert len(X) >= 12, "too few"
            return super().fit(X, y)

    suite.register("classifier", "demanding", "")(lambda: Demanding())
    result = result_of(cohort(has_order=True), "features: band_power\nclassifier: demanding")[1]
    assert np.isfinite(result.scores).all() and result.batches.in_order > 0.7
    assert result.batches.verdict is None and "too few" in result.batches.reason


@pytest.fixture
def studied(store, tmp_path):
    dataset = in_batches("wards", (24, 24), channels=FEW, seconds=8)

    def study(dataset=dataset, **options):
        return suite.run(dataset, space=space_file(tmp_path, SEARCH), store=store, **options).set_index("entry")

    return dataset, study


@pytest.mark.slow
def test_the_verdict_follows_the_score(studied, store, tmp_path):
    dataset, study = studied
    rows = study()
    search = rows.loc["search:small"]
    assert search.batches is True and search.ordered_by == "the ids" and search.roc_auc > search.in_order + 0.1
    assert rows.in_order.isna().to_dict() == {name: name in ("chance", "nuisance") for name in rows.index}
    assert {run.data.tags["suite.search"] for run in runs(store, "trial")} >= {"earlier half", "later half"}

    reason = search.batches_reason
    (run,) = runs(store, "study")
    assert "BATCHES" in run.data.tags["suite.caveat"] and reason in run.data.tags["mlflow.note.content"]
    assert reason in " ".join(cli("leaderboard", "--store", store).stdout.split())
    assert reason in suite.predict(as_raws(dataset)[0][0], store=store).note[0]
    (section,) = read_content(Store(store), ()).sections
    assert reason in section.methods.paragraphs["Batches"] and reason in section.warnings[0]
    assert "likeness" in section.pictures and len(section.run.history) == 6 * 3


@pytest.mark.slow
def test_the_score_in_order_is_that_of_the_split(studied):
    _, study = studied
    ordinary, split = study(), study(split="order")
    for entry in ("search:small", "riemann"):
        halves = [half["roc_auc"] for half in split.by_site[entry]]
        assert ordinary.in_order[entry] == pytest.approx(np.mean(halves)) == split.in_order[entry]
    assert split.batches.isna().all()


@pytest.mark.slow
def test_a_stored_study_gains_its_verdict_and_follows_a_new_order(studied, store):
    dataset, study = studied
    turns = np.random.default_rng(0).permutation(48).tolist()
    people = tuple(replace(person, turn=turn) for person, turn in zip(dataset.people, turns, strict=True))
    results = [
        study(replace(dataset, order=Order(None))),
        study(timeout=0),
        study(),
        study(),
        study(replace(dataset, people=people, order=Order("dates"))),
    ]
    searches = pd.DataFrame(rows.loc["search:small"] for rows in results)
    assert list(searches.batches) == [None, None, True, True, False] and searches.roc_auc.nunique() == 1
    assert "time ran out" in searches.batches_reason.iloc[1] and searches.run_id.nunique() == 4
    assert len(runs(store, "trial")) == 8 * 3 == len(choose(read_runs(Store(store))).every_trial)


@pytest.mark.slow
def test_check_draws_the_likeness_of_recordings_and_of_a_table(tmp_path):
    for dataset in (cohort(has_order=True), table(TARGETS["a number"])):
        suite.check_dataset(dataset, out=tmp_path / "check.html")
        assert "in the order of the ids" in (tmp_path / "check.html").read_text()


@pytest.mark.slow
def test_the_main_cohort_is_flagged_and_the_second_is_not(real_data, store):
    done = cli(
        "run", "ieee-adhd", "schizophrenia-msu", "--space", "quick", "--json", "--store", store, "--data", real_data
    )
    searches = {row["dataset"]: row["batches"] for row in json.loads(done.stdout) if row["trials"]}
    assert searches == {"ieee-adhd": True, "schizophrenia-msu": False}
