import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import suite
from suite import registry
from suite.analyses.ablate.plan import settings_of, variants
from suite.analyses.ablate.report import ablation_tables
from suite.analyses.ablate.rows import stability, stage_rows, with_pooled
from suite.analyses.ablate.scores import Ablation
from suite.datasets.builtin.simulation import FIRST_LOOK
from suite.engine.checkpoints import Checkpoints
from suite.spaces.loading import load_fixed, load_space
from suite.studies.entry import Entry
from tests.helpers import Here, cli, cohort, pipeline, runs, space, space_file
from tests.stored import part_of_report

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


def scored(dataset, folder, stage, names):
    entry = Entry("plain", dataset, space(PLAIN))
    plan = [v for v in variants(dataset, entry.space.members(), stage, ()) if v.component in names]
    ablation = Ablation(entry, entry.runner(Here(), checkpoints=Checkpoints(folder)))
    ablation.compute(plan)
    return ablation, plan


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
    aucs = {v.component: roc_auc_score(dataset.labels, ablation.result(v)[0].held_out.scores[0]) for v in plan}
    for name in names:
        assert rows.difference[name] == pytest.approx(aucs[name] - aucs["logistic_regression"])
    assert rows.p.isna().tolist() == rows.p_holm.isna().tolist() == (rows.change == "reference").tolist()
    assert rows.p_holm["chance"] == pytest.approx(2 * rows.p["chance"])
    assert rows.ci_high["chance"] < 0
    again = stage_rows(*scored(dataset, tmp_path, "classifier", names)).set_index("component")
    pd.testing.assert_frame_equal(again, rows, check_exact=True)  # Even its CPU times are the stored ones.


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
    data = run.data.tags["suite.data"]
    tables, pictures = part_of_report("Components", store, name, data)
    assert (len(tables[0].rows), list(pictures)) == (5, ["ablation-scale"])
    for other in (["other data"], [data, "site"]):
        assert part_of_report("Components", store, name, *other) == ([], {})


@pytest.mark.slow
def test_two_commands_at_once_leave_one_run(tmp_path, store):
    words = "ablate", "sim-coupling", "--stage", "pooling", "--pipeline", space_file(tmp_path, PLAIN), "--jobs", 1
    with ThreadPoolExecutor(2) as both:
        first, second = both.map(lambda _: cli(*words, "--store", store, "--json").stdout, range(2))
    assert first == second
    assert sorted(run.data.tags["suite.kind"] for run in runs(store)) == ["ablation", "swap", "swap"]
