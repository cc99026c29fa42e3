import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import suite
from suite import registry
from suite.datasets.builtin.simulation import CAP_19
from suite.datasets.catalog import load_dataset
from suite.evaluation.draws import best_of
from suite.reporting.reproduce import paper_tables
from suite.spaces.loading import BUILT_IN, load_space
from suite.studies.recipes import recipe_entries, recipes_in
from tests.helpers import cli, cohort, space_file
from tests.stored import stored

RECIPE = """
paper: {name: mine, citation: A test, reported: {small: 0.99}, reported_vote: {small: 1}, protocol: {PROTOCOL}}
preprocess: {epochs: {seconds: 2}}
features: log_covariance
classifier: {knn: {k: 1}}
"""


TABLE = """
paper: {name: mine, citation: A test, stand_in: [small], protocol: {by: epoch, folds: 4, within: 0.75}}
preprocess: {epochs: {seconds: 2}}
features: {band_power: {bands: [theta]}}
table:
  dataset: small
  columns: {all: {}, pair: {channels: {correlation_pairs: {measure: pearson, top: 1, combine: intersection}}}}
  channels: {pair: 3}
  rows: {bayes: {classifier: naive_bayes}, none: {classifier: chance}}
  reported: {bayes: [0.6, 0.7], none: [0.98, 0.99]}
"""


@pytest.mark.parametrize("path", sorted(BUILT_IN.glob("papers/**/*.yaml")), ids=lambda path: path.stem)
def test_a_recipe_is_one_fixed_pipeline_with_its_source(path, monkeypatch):
    monkeypatch.setattr(registry.Component, "require_extra", lambda self: None)  # reading one needs no PyTorch
    for space in recipes_in(path):
        assert space.is_fixed and space.settings.paper.choices
        assert bool(space.settings.paper.reported) == (path.stem != "garcia2021-resnet50")


def test_a_single_recipe_of_joshi_s_is_a_cell_of_a_table():
    cells = [space for path in BUILT_IN.glob("papers/tables/joshi*") for space in recipes_in(path)]
    reported = {(cell.members()[0].key, *cell.settings.paper.reported.items()) for cell in cells}
    for (recipe,) in map(recipes_in, BUILT_IN.glob("papers/joshi*")):
        assert (recipe.members()[0].key, *recipe.settings.paper.reported.items()) in reported


@pytest.mark.slow
def test_a_table_gives_a_row_a_cell_and_sees_that_an_order_is_reversed(tmp_path, store):
    rows = suite.reproduce(str(space_file(tmp_path, TABLE, "grid")), dataset=cohort(), store=store, jobs=1)
    assert rows.reported.tolist() == [0.6, 0.7, 0.98, 0.99] and rows.held_out[0] > 0.7 > rows.held_out[2]
    assert not rows.order_survives.any() and rows.rank_correlation[0] == spearmanr(rows.reported, rows.held_out)[0]
    tested = suite.leaderboard(store=store).query("protocol == 'epoch'").run_id.iloc[0]
    assert len(stored(store, tested).predictions.labels) == 0.75 * 24 * 4
    (grid,) = paper_tables(rows)
    for words in ("does not survive", "other people", "pair keeps 2.0 channels on average, and the paper 3"):
        assert words in grid.markdown()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.6, 0.7]", "[0.6]", "for each column"),
        ("0.98", "98", "less than or equal to 1"),
        ("all: {}", "all: {classifier: lda}", "both set 'classifier'"),
        ("all: {}", "all: {chanels: none}", "Did you mean 'channels'"),
        ("{pair: 3}", "{pairs: 3}", "Did you mean 'pair'"),
    ],
)
def test_a_mistake_in_a_table_is_named(tmp_path, old, new, message):
    with pytest.raises(suite.UserError, match=message):
        recipes_in(space_file(tmp_path, TABLE.replace(old, new)))


@pytest.mark.slow
def test_cells_that_fail_alike_are_one_message(tmp_path, store):
    table = str(space_file(tmp_path, TABLE.replace("seconds: 2", "seconds: 30")))
    with pytest.raises(suite.UserError, match=r"^[^\n]* and 1 more on small failed: No recording has an epoch[^\n]*$"):
        suite.reproduce(table, dataset=cohort(), store=store, jobs=1)


@pytest.mark.parametrize("count", [1, 3])
def test_the_best_of_several_draws_is_that_of_every_possible_set(count):
    accuracies = np.array([0.6, 0.4, 0.6, 0.84, 0.52])
    best = np.array([max(drawn) for drawn in product(accuracies, repeat=count)])
    assert best_of(accuracies, count, 0.6) == pytest.approx((best.mean(), best.std(), np.mean(best >= 0.6)))


def test_only_a_paper_s_own_recipes_run_unnamed(monkeypatch):
    monkeypatch.setattr(registry.Component, "require_extra", lambda self: None)
    names = {entry.name for entry in recipe_entries([], cohort(name="ieee-adhd", channels=CAP_19), 0)}
    assert "paper:garcia2021-resnet50" in names and not [name for name in names if "table" in name or "nback" in name]


def test_the_full_space_reaches_every_classical_component():
    reached = {use.name for use in load_space("full").uses}
    classical = {component.name for component in registry.components() if not component.extra}
    not_of_the_eeg = {"chance", "nuisance", "without_nuisance", "predictors", "table", "muscle_and_eyes"}
    assert classical - reached == not_of_the_eeg | {"scalogram", "samples", "keep_frequencies"}


@pytest.mark.slow
def test_a_split_by_epoch_finds_an_effect_that_is_not_there_and_is_never_ranked(tmp_path, store):
    protocols = {"leaky": "by: epoch, folds: 4", "lucky": "by: person, test_share: 0.3, best_of: 3"}
    recipes = [space_file(tmp_path, RECIPE.replace("PROTOCOL", text), name) for name, text in protocols.items()]
    dataset = cohort(size=0, sizes=(20, 20), seconds=24, channels=load_dataset("sim-theta").setup.channels)
    leaky, lucky = suite.reproduce(recipes, dataset=dataset, store=store).itertuples()
    assert (leaky.reported, leaky.leaks, lucky.leaks) == (0.99, True, False)
    assert leaky.as_published > 0.95 and leaky.held_out < 0.65 and leaky.leaky_vote == 1
    assert 0.03 < lucky.as_published_sd < 0.2 and lucky.reached == 0 and lucky.splits == 30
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
