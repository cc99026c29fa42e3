import json

import numpy as np
import pandas as pd
import pytest

import suite
from suite import registry
from suite.datasets.catalog import load_dataset
from suite.spaces.space import BUILT_IN, load_space
from tests.helpers import cli, cohort, space_file

RECIPE = """
paper: {name: mine, citation: A test, reported: {small: 0.99}, protocol: {PROTOCOL}}
preprocess: {epochs: {seconds: 2}}
features: log_covariance
classifier: {knn: {k: 1}}
"""


@pytest.mark.parametrize("path", sorted(BUILT_IN.glob("papers/*.yaml")), ids=lambda path: path.stem)
def test_a_recipe_is_one_fixed_pipeline_with_its_source(path, monkeypatch):
    monkeypatch.setattr(registry.Component, "require_extra", lambda self: None)  # reading one needs no PyTorch
    space = load_space(path)
    assert space.is_fixed and space.settings.paper.reported and space.settings.paper.choices


def test_the_full_space_reaches_every_classical_component():
    reached = {use.name for node in load_space("full").trees[0].values() for use in node.uses()}
    classical = {component.name for component in registry.components() if not component.extra}
    assert classical - reached == {"chance", "nuisance", "without_nuisance", "scalogram", "evoked", "samples"}


def test_a_split_by_epoch_finds_an_effect_that_is_not_there_and_is_never_ranked(tmp_path, store):
    protocols = {"leaky": "by: epoch, folds: 4", "lucky": "by: person, test_share: 0.3, best_of: 3"}
    recipes = [space_file(tmp_path, RECIPE.replace("PROTOCOL", text), name) for name, text in protocols.items()]
    dataset = cohort(size=0, sizes=(20, 20), seconds=24, channels=load_dataset("sim-theta").layout.channels)
    leaky, lucky = suite.reproduce(recipes, dataset=dataset, store=store).itertuples()
    assert (leaky.reported, leaky.leaks, lucky.leaks) == (0.99, True, False)
    assert leaky.as_published > 0.95 and leaky.held_out < 0.65
    board = suite.leaderboard(store=store)
    assert board["rank"].notna().tolist() == (board.protocol == "subject").tolist() == [True, True, False, False]


@pytest.mark.slow
def test_reproduce_prints_fractions(real_data, store):
    rows = json.loads(cli("reproduce", "garcia2021-likelihood", "--json", "--data", real_data, "--store", store).stdout)
    assert [(row["paper"], row["reported"]) for row in rows] == [("garcia2021", 0.844)]
    assert 0.4 < rows[0]["held_out"] < rows[0]["as_published"] < 1


@pytest.mark.parametrize(("name", "read"), [("f.csv", pd.read_csv), ("f.parquet", pd.read_parquet)])
def test_features_are_exported_unpreprocessed_with_person_label_and_epoch(tmp_path, name, read):
    cli("features", "sim-coupling", "--feature", "std", "--epoch-seconds", 8, "--out", tmp_path / name, "--jobs", 1)
    table, dataset = read(tmp_path / name), load_dataset("sim-coupling")
    assert table.iloc[4, :3].tolist() == [dataset.people[1].id, dataset.classes[dataset.labels[1]], 1]
    assert np.isclose(table["std.Fp2"][4], dataset.people[1].recordings[0].read().data[0, 1, 1024:2048].std())
