"""The methods say what the run did. They are checked against Optuna's journal, the folds and the predictions."""

import re
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from optuna.trial import TrialState

import suite
from suite import registry
from suite.engine.executor import Executor
from suite.engine.folds import BySite
from suite.reporting.methods import entry_in_words, write_methods
from suite.studies.study import baseline, entry_for, score
from suite.tracking.entries import entries_table, read_runs
from suite.tracking.reader import read_json
from suite.tracking.store import Store
from tests.helpers import Here, as_raws, cohort, optuna_trials, space
from tests.stored import stored

BLEND = """
further_trials: 13
combine: prior
inner_folds: shared
features: {one_of: [std, band_power]}
pooling: summarize
classifier: logistic_regression
portfolio:
  - {prior: true, features: {one_of: [std, band_power]}}
  - {features: std, classifier: {knn: {k: 99}}}
"""
FIXED = "{features: std, pooling: summarize, classifier: {logistic_regression: {C: 0.5}}}"


def written(store, board, **changes):
    """The methods of the board's first entry, which hold no code name and cite exactly their references."""
    runs = [stored(store, run_id) for run_id in board.run_id]
    methods = write_methods(replace(runs[0], **changes), runs, None)
    text = " ".join(methods.paragraphs.values())
    whole = " ".join([text, *methods.supplement])
    assert not re.search(r"_|\b(search|pipeline|winner|paper):\w|\b(None|nan)\b|\b0 (s|channels|trials)\b", whole), (
        whole
    )
    for part, listed in ((text, methods.references), (" ".join(methods.supplement), methods.supplement_references)):
        cited = re.findall(r"(?<=\()[A-Z][^(),;]* \d{4}(?=[;)])|(?<=; )[A-Z][^(),;]* \d{4}(?=[;)])", part)
        assert set(cited) == {reference.label for reference in listed}
    return text, methods.supplement


def scored(store, executor, *entries):
    return entries_table(score(entries, Store(store), executor))


def span(values):
    return "\u2013".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))


@pytest.mark.slow
def test_a_search_is_told_as_the_journal_and_the_folds_have_it(store, executor):
    board = scored(store, executor, entry_for(cohort(size=1), space(BLEND), seed=3))
    text, supplement = written(store, board)
    trials = optuna_trials(store)
    states, origins = Counter(t.state for t in trials), Counter(t.user_attrs["origin"] for t in trials)
    assert f"Of the {len(trials)} trials in all, {origins['portfolio']} came from pipelines listed in advance, " in text
    assert f"{origins['random']} from random draws and {origins['tpe']} from proposals of Optuna" in text
    assert f"stopped {states[TrialState.PRUNED]} trials" in text and f"{states[TrialState.FAIL]} trials failed" in text
    (inner,) = {
        len(t["fold_scores"])
        for t in read_json(Store(store), board.run_id[0], "trials.json")
        if t["state"] == "complete" and t["search"] != "final"
    }
    assert f"ROC AUC over {inner} inner folds" in text and "blend of 2 pipelines designated" in text

    folds = read_json(Store(store), board.run_id[0], "folds.json")
    weights = {fold: [member["weight"] for member in members] for fold, members in folds.items()}
    assert f"had {span(list(map(len, weights.values())))} members" in text
    assert f"largest weight was {span([100 * max(own) for own in weights.values()])}%" in text
    for fold, own in weights.items():
        (line,) = (line for line in supplement if line.startswith(f"Members and weights in {fold}:"))
        assert [float(x) / 100 for x in re.findall(r"([\d.]+)%", line)] == pytest.approx(own, abs=6e-4)
    assert sum(line.startswith("Preset") for line in supplement) == 3
    assert "C = [0.001 to 10, log scale]" in " ".join(supplement) and "cut the study short" not in text
    assert "cut the study short" in written(store, board, cut_short=True)[0]


def test_a_blend_follows_its_space_s_settings_and_the_methods_print_those_of_the_run(store):
    own = space(BLEND + "blend: {prior_share: 0.5, most_members: 1, slopes: [0.5, 0.5]}")
    dataset = cohort(size=1)
    board = scored(store, Here(), *(entry_for(dataset, each, seed=0, trials=2) for each in (own, space(BLEND))))
    changed, usual = (stored(store, run_id) for run_id in board.run_id)
    assert max(map(len, changed.blends.values())) == 1 < max(map(len, usual.blends.values()))
    assert usual.space["blend"]["prior_share"] == 0.9 and changed.winner.settings.blend == own.settings.blend
    for rows, share, slopes in ((board[:1], "50%", "0.5 and 0.5"), (board[1:], "90%", "0.25 and 2")):
        text, _ = written(store, rows)
        assert f"share began at {share}" in text and f"held between {slopes} per" in text


@pytest.mark.parametrize("rate", [64, 128])
def test_the_methods_give_the_final_model_and_its_prior_and_no_idle_resampling(rate, store):
    dataset = cohort(size=1)
    own = space(BLEND + f"preprocess: {{resample: {{rate: {rate}}}}}")
    board = scored(store, Here(), entry_for(dataset, own, seed=0, trials=2))
    text, supplement = written(store, board)
    assert ("resampl" in " ".join([text, *supplement])) == (rate != dataset.setup.rate)
    assert "pipelines 1 and 2 had been designated to start with 90%" in text
    assert "Pipeline 2 used logistic regression on log band power" in text and "(Welch 1967) [pipeline 2]." in text
    members = read_json(Store(store), board.run_id[0], "winner.json")
    numbers = {"std": 1, "band_power": 2}
    for member in members:
        assert f"pipeline {numbers[member['family']]}" + f" ({member['share']:.0%})" * (len(members) > 1) in text


def test_presets_alone_are_no_optuna_search_and_a_plug_in_is_told_after_it_is_gone(store):
    @suite.register("feature", "top_value", "The top", prose="The {share} quantile was taken", sources=["Doe (2001)"])
    def top_value(signal, share: float = 0.9):
        return np.quantile(signal.data, share, axis=-1)

    one_preset = entry_for(cohort(), space(BLEND.replace("std,", "{top_value: {share: 0.75}},")), seed=0, trials=1)
    with Executor(1) as executor:
        board = scored(store, executor, one_preset)
    del registry._components["feature", "top_value"]
    text, supplement = written(store, board)
    assert "All trials came from pipelines listed in advance" in text and "largest weight was 100%" in text
    assert not re.search("Optuna|Parzen|band power|neighbours|Pruning|failed", " ".join([text, *supplement]))
    assert "The 0.75 quantile was taken (Doe 2001)." in text


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_stores_of_earlier_formats_say_less(version, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / f"tracking/format-{version}.zip", tmp_path)
    board = suite.leaderboard(store=tmp_path).sort_values("trials", ascending=False)
    text, supplement = written(tmp_path, board)
    assert "own search of 2 trials" in text and "mean of the best 2 pipelines" in text and "Optuna" not in text
    assert not re.search("weighted|balanced the groups", " ".join([text, *supplement]))
    assert len(set(map(entry_in_words, read_runs(Store(tmp_path))))) == len(board)


@pytest.mark.slow
def test_numbers_several_groups_and_repeats_read_truly(store, executor):
    people = cohort()
    aged = replace(people, labels=np.linspace(20, 60, 24), classes=(), target="age")
    text, _ = written(store, scored(store, executor, entry_for(aged, space(BLEND), seed=0, trials=2, repeats=2)))
    assert "ridge regression" in text and "mean Pearson's r over" in text and "2 different splits" in text
    assert "into 5 outer folds" in text and not re.search("AUC|accuracy|logistic|group", text)
    three = replace(people, labels=np.arange(24) % 3, classes=("a", "b", "c"))
    text, supplement = written(store, board := scored(store, executor, entry_for(three, space(FIXED), seed=0)))
    assert "C = 0.5" in text and "reached the model was 4." in text and not supplement
    assert not re.search("inner|optimistic", text) and "is optimistic" in written(store, board, optimistic=True)[0]
    assert "(8 a, 8 b and 8 c)" in text and "the group with the highest" in text and "above 0.5" not in text


@pytest.mark.slow
def test_sites_families_predictors_omissions_and_confounds_read_truly(store, executor):
    raws, ids, groups = as_raws(cohort())
    raws = [raw.crop(0, 5) if group == "case" else raw for raw, group in zip(raws, groups, strict=True)]
    columns = {"site": [f"s{i % 4}" for i in range(24)], "age": 20 + np.arange(24) % 7, "home": np.arange(24) % 12}
    card = {"predictors": ["age"], "keep_together": "home", "exclude": [ids[0]], "reference": "average"}
    dataset = suite.Dataset.from_mne(raws, people=ids, labels=groups, name="clinic", columns=columns, **card)
    baselines = baseline("nuisance", dataset, 0), baseline("predictors", dataset, 0)
    board = scored(store, executor, entry_for(dataset, space(FIXED), seed=0), *baselines)
    text, _ = written(store, board)
    assert "comprised 23 people" in text and "We left out 1 person listed for exclusion." in text and ids[0] not in text
    assert "kept whole" in text and "used logistic regression on age" in text and "average of these channels" in text
    assert (
        f"better than chance (balanced accuracy {board.balanced_accuracy[1]:.2f})" in text
        and "the recordings' length" in text
    )
    left_out = replace(entry_for(dataset, space(BLEND), seed=0, trials=1), splitter=BySite(dataset, "site"))
    text, _ = written(store, scored(store, executor, left_out))
    assert (
        "Each of the 4 values of site" in text and "3 inner folds of the training people (which held out whole" in text
    )


@pytest.mark.slow
def test_a_test_cohort_and_a_table_read_truly(store, tmp_path):
    def table(name, count):
        values = pd.DataFrame(np.random.default_rng(count).normal(size=(count, 3)), columns=["x", "y", "z"])
        values = values.assign(person=[f"{name}{i}" for i in range(count)], group=["case", "control"] * (count // 2))
        return suite.Dataset.from_table(values, person="person", label="group", name=name)

    (tmp_path / "few.yaml").write_text(BLEND)
    options = {"space": tmp_path / "few.yaml", "trials": 2, "store": store, "jobs": 1}
    suite.run(table("home", 24), test=table("away", 16), recentre=True, **options)
    entries = suite.leaderboard(store=store)
    text, _ = written(store, entries[entries.tested_on.notna()].sort_values("trials", ascending=False))
    assert "The test cohort away comprised 16 people (8 case" in text and "One search of 2 trials" in text
    assert "shifted and scaled, without labels" in text and "over 5 inner folds" in text
    assert not re.search("EEG was|epoch|outer fold|overlap|filter", text)
