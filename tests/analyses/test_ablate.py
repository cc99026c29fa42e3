import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import suite
from suite import registry
from suite.analyses.ablate_rows import stability, stage_rows, with_pooled
from suite.datasets.builtin.simulation import FIRST_LOOK
from suite.reporting.ablate import ablation_tables, stored_ablation
from suite.spaces.loading import load_fixed, load_space
from suite.studies.ablation_plan import settings_of, variants
from suite.studies.entry import Entry
from suite.studies.execution.ablation import Ablation
from suite.tracking.store import Store
from tests.helpers import Here, cli, cohort, pipeline, runs, space, space_file

PLAIN = """
preprocess: [bandpass, {epochs: {seconds: 2}}]
features: band_power
pooling: summarize
classifier: {logistic_regression: {C: 1}}
"""
PLUGIN = """
import os
from sklearn.preprocessing import FunctionTransformer
from suite import register

@register("scaler", "blank", "Wipes every value")
def blank():
    return FunctionTransformer(lambda X: 0 * X)

@register("scaler", "dying", "Kills its worker")
def dying():
    os._exit(3)

@register("scaler", "sluggish", "Changes nothing", slow=True)
def sluggish():
    return FunctionTransformer()
"""


def scored(dataset, folder, stage, names, seed=0, executor=None):
    entry = Entry("plain", dataset, space(PLAIN), seed)
    plan = [v for v in variants(dataset, entry.space.members(), stage, ()) if v.component in names]
    ablation = Ablation(entry, Store(folder), executor or Here())
    ablation.compute(plan)
    return ablation, plan


@pytest.fixture(autouse=True)
def _no_extraction_ahead(monkeypatch):
    monkeypatch.setattr(Here, "extraction", lambda *_, **__: [])


def test_each_step_is_removed_or_added_in_its_place():
    plan = {(v.change, v.component): v for v in variants(cohort(), [pipeline(PLAIN)], "preprocess", ())}
    steps = {key: v.candidates[0][0].names()["preprocess"] for key, v in plan.items()}
    assert steps["removed", "bandpass"] == "epochs"
    assert steps["added", "resample"] == "resample+bandpass+epochs"
    assert steps["added", "average_reference"] == "bandpass+average_reference+epochs"
    assert steps["added", "reject_worst"] == "bandpass+epochs+reject_worst"
    assert not {("added", "autoreject"), ("added", "pick_channels"), ("added", "bandpass")} & set(plan)


def test_every_selector_takes_part_and_an_unlisted_one_is_searched_in_its_range():
    assert not load_space("ablation/settings").is_fixed
    plan = variants(cohort(), load_fixed("ablation/plain").members(), "select", ())
    assert [v.component for v in plan] == ["none", *(c.name for c in registry.components("selector"))]
    assert sorted(own[0].params["k"] for own in settings_of("select", registry.get("selector", "anova"))) == [
        9,
        32,
        108,
    ]


def test_stability_is_the_mean_jaccard_index():
    found = stability([[["a", "b"], ["a", "c"], ["a", "b"]]])
    assert found["stability"] == pytest.approx((1 / 3 + 1 + 1 / 3) / 3)
    assert (found["most_frequent"], found["frequencies"]) == (["a", "b", "c"], [1, 2 / 3, 1 / 3])


def test_a_difference_is_one_of_aucs_and_a_stored_search_is_not_run_again(tmp_path):
    dataset, names = cohort(), ("logistic_regression", "chance", "lda")
    ablation, plan = scored(dataset, tmp_path, "classifier", names)
    rows = stage_rows(ablation, plan).set_index("component")
    aucs = {v.component: roc_auc_score(dataset.labels, ablation.result(v)[0].scores) for v in plan}
    for name in names:
        assert rows.difference[name] == pytest.approx(aucs[name] - aucs["logistic_regression"])
    assert rows.p.isna().tolist() == rows.p_holm.isna().tolist() == (rows.change == "reference").tolist()
    assert rows.p_holm["chance"] == pytest.approx(2 * rows.p["chance"])
    assert rows.ci_high["chance"] < 0
    idle = object()  # It can run nothing.
    pd.testing.assert_frame_equal(
        stage_rows(*scored(dataset, tmp_path, "classifier", names, executor=idle)).set_index("component"), rows
    )
    with pytest.raises(AttributeError):
        scored(dataset, tmp_path, "classifier", names, seed=1, executor=idle)
    next(tmp_path.rglob("*.json")).write_text("[")
    again = stage_rows(*scored(dataset, tmp_path, "classifier", names))
    assert again.difference.tolist() == rows.difference.tolist()


def test_held_out_labels_do_not_reach_their_scores(tmp_path):
    dataset = cohort(size=1)
    ablation, plan = scored(dataset, tmp_path, "select", ["anova"])
    test, labels = ablation.entry.splits["fold 1"][1], dataset.labels.copy()
    labels[test] = 1 - labels[test]
    entry = Entry("plain", replace(dataset, labels=labels), space(PLAIN))
    entry.splits = ablation.entry.splits
    flipped = Ablation(entry, Store(tmp_path), Here())
    flipped.compute(plan)
    before, after = (np.array(own.result(plan[0])[0].scores) for own in (ablation, flipped))
    assert (before[test] == after[test]).all()
    assert (np.delete(before, test) != np.delete(after, test)).all()


def test_a_copy_of_a_cohort_adds_no_certainty(tmp_path):
    first, names = cohort(), ("logistic_regression", "chance")
    widths = []
    for second in (replace(first, name="copy"), cohort(name="other")):
        rows = pd.concat([stage_rows(*scored(own, tmp_path, "classifier", names)) for own in (first, second)])
        rows = with_pooled(rows, [first, second])
        row = rows[rows.component == "chance"].iloc[0]
        widths.append((row.pooled_ci_high - row.pooled_ci_low) / (row.ci_high - row.ci_low))
        assert "Worse: chance." in ablation_tables(rows)[-1].notes[0]
    assert widths[0] == pytest.approx(1)
    assert widths[1] < 0.9


def test_mistakes_are_named(tmp_path):
    dataset = cohort()
    winner = space_file(tmp_path, f"{PLAIN}chosen_on: '{dataset.fingerprint}'")
    mistakes = {"no stage": {"stage": "selector"}, "Did you mean": {"include": "icaa"}, "chose": {"pipeline": winner}}
    for message, options in mistakes.items():
        with pytest.raises(suite.UserError, match=message):
            suite.ablate(dataset, store=tmp_path / "store", **options)


@pytest.mark.slow
def test_the_command_takes_plug_ins_survives_their_crash_and_logs_once(tmp_path, store):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    options = ["--pipeline", space_file(tmp_path, PLAIN), "--stage", "scale", "--store", store, "--jobs", 1, "--json"]
    name = next(iter(FIRST_LOOK))
    done = cli("ablate", name, *options, "--plugin", plugin)
    rows = {row["component"]: row for row in json.loads(done.stdout)}
    assert set(rows) == {"standard", "none", "min_max", "region_means", "unit_length", "blank"}
    assert (rows["blank"]["roc_auc"], rows["standard"]["p"]) == (0.5, None)
    assert "same score" in rows["blank"]["notices"][0]
    assert "dying failed" in done.stderr
    assert "sluggish" in done.stderr
    for _ in range(2):
        again = suite.ablate(name, stage="scale", pipeline=options[1], store=store)
    assert again.set_index("component").roc_auc["none"] == pytest.approx(rows["none"]["roc_auc"])
    (run,) = runs(store, "ablation")
    assert len(runs(store, "swap")) == len(again) == 5
    tables, pictures = stored_ablation(Store(store), name, run.data.tags["suite.data"])
    assert (len(tables[0].rows), list(pictures)) == (5, ["ablation-scale"])
    assert stored_ablation(Store(store), name, "other data") == ([], {})
