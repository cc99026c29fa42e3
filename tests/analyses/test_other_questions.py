"""The analyses on several groups and on a number, against planted effects."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import suite
from suite.analyses.ablate.plan import variants
from suite.analyses.ablate.report import ablation_tables
from suite.analyses.audit.report import audit_tables
from suite.common.errors import UserError
from suite.common.text import to_json
from suite.datasets.catalog import load_dataset
from suite.engine.executor import Executor
from suite.reporting.predict import prediction_table
from suite.studies.study import entry_for, score
from suite.tracking.store import Store
from tests.helpers import cohort, space, space_file
from tests.recordings.writers import write_cohort
from tests.stored import part_of_report

PIPELINE = "preprocess: [{epochs: {seconds: 2}}]\nfeatures: band_power\nclassifier: {logistic_regression: {C: 1}}\n"


def as_number(dataset, **changes):
    """The number follows the planted group."""
    labels = 20 + 10 * dataset.labels + np.random.default_rng(0).normal(size=len(dataset.labels))
    return replace(dataset, labels=labels, classes=(), **{"target": "symptoms"} | changes)


def as_three(dataset):
    """The patients are dealt into two groups that do not differ."""
    return replace(dataset, labels=dataset.labels * (1 + np.arange(len(dataset.labels)) % 2), classes=("a", "b", "c"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ask", "metric", "chance"), [(as_number, "pearson_r", 0), (as_three, "balanced_accuracy", 1 / 3)]
)
def test_an_audit_finds_the_effect_and_shuffles_score_as_chance(ask, metric, chance, store):
    dataset = ask(cohort(sizes=(12, 18)))
    with Executor(1, None) as executor:
        score([entry_for(dataset, space(f"{PIPELINE}select: {{optional: anova}}"), 0, 2)], Store(store), executor)
    found = suite.audit(dataset, permutations=19, store=store, jobs=1)
    scores = found["scores"].set_index("check")[metric]
    assert min(scores.by_person, scores.search) > chance + 0.2 and found["p_value"] == 0.05
    assert scores.shuffled_by_person == pytest.approx(chance, abs=0.12)
    assert dataset.question in audit_tables(found)[0].title and dataset.question in to_json(found["summary"])


@pytest.mark.slow
def test_an_ablation_pools_only_like_questions(store, tmp_path):
    cohorts = [as_number(cohort(name=name, seed=seed)) for seed, name in enumerate("ab")] + [
        as_three(cohort(name="c", sizes=(12, 18)))
    ]
    rows = suite.ablate(cohorts, stage="pooling", pipeline=space_file(tmp_path, PIPELINE), store=store, jobs=1)
    own = rows[rows.dataset == "a"]
    given = own[own.change == "reference"].pearson_r.item()
    assert given > 0.5 and own.difference.tolist() == pytest.approx((own.pearson_r - given).tolist())
    assert {tuple(names) for names in rows.pooled_datasets.dropna()} == {("a", "b")}
    assert rows[rows.dataset == "c"].pooled_p.isna().all()
    assert [table.header[1] for table in ablation_tables(rows)[1:]] == [
        "Pearson's r",
        "ROC AUC",
        "Difference in Pearson's r",
    ]
    assert part_of_report("Components", store, "a", cohorts[0].fingerprint)[0][0] == ablation_tables(rows)[0]


def test_an_ablation_leaves_out_what_needs_groups(caplog):
    with caplog.at_level(logging.WARNING, "suite"):
        planned = variants(as_number(cohort()), space(PIPELINE).members(), "channels", ())
    assert "genetic_channels is left out on small: it needs groups, and symptoms is a number." in caplog.text
    assert "genetic_channels" not in [variant.component for variant in planned]


@pytest.mark.slow
def test_predict_prefers_the_ordinary_study_and_reaches_the_others_by_their_runs(store, tmp_path, caplog):
    write_cohort(tmp_path / "cohort", ".npy", sizes=(5, 10))
    dataset = load_dataset(tmp_path / "cohort")
    entries = [entry_for(own, space(PIPELINE), 0) for own in (dataset, as_number(dataset), as_three(dataset))]
    with Executor(1, None) as executor:
        _, number, three = (score([entry], Store(store), executor)[0].run_id for entry in entries)
    path = dataset.people[0].recordings[0].file.path
    with caplog.at_level(logging.INFO, "suite"):
        assert suite.predict(path, model=dataset.name, store=store).positive_class[0] == dataset.classes[1]
        assert f"(predicting symptoms): --model {number}" in caplog.text
        rows = suite.predict(path, model=number, store=store)
    assert "mean absolute error" in caplog.text and 10 < rows.score[0] < 40
    assert prediction_table(rows).header == ["Recording", "Predicted symptoms"]
    table = prediction_table(suite.predict(path, model=three, store=store))
    assert table.header[1:] == ["Score of a", "Score of b", "Score of c", "Most like"]


@pytest.mark.parametrize("ask", [as_number, as_three])
@pytest.mark.parametrize("command", ["explore", "reproduce"])
def test_what_needs_two_groups_says_so(command, ask, tmp_path):
    for source, cure in {"a folder": "Give a card", "": "Make a Dataset"}.items():
        with pytest.raises(UserError, match=f"'{command}' needs two groups.*{cure}"):
            getattr(suite, command)(dataset=replace(ask(cohort()), source=source), store=tmp_path)
