"""What the rows of a table of features are, and whose."""

import numpy as np
import pandas as pd
import pytest

import suite
from suite import UserError
from suite.datasets.catalog import load_dataset
from suite.datasets.overlap import shared_people
from tests.datasets.tables import COUNT, GROUPS, IDS, POWERS, made, repeated, roles, tidy, values, warnings, wide
from tests.helpers import space_file


@pytest.mark.parametrize(
    "keys",
    [
        {"channel": ["Cz", "Fz"], "band": ["alpha", "theta"]},
        {"Ableitung": ["links", "rechts"], "Maß": ["Leistung", "Steigung", "Gipfel"]},
        {"frequency_hz": [1.5, 2.5, 3.5]},
        {"k": [1, 2, 3, 4]},
        {"condition": ["closed", "open"]},
        {"visit": ["after", "before"]},
    ],
)
def test_a_tidy_table_is_pivoted_as_pandas_does_in_any_order_and_with_rows_missing(keys):
    table = tidy(**keys).sample(frac=0.92, random_state=0)
    expected = table.pivot(index="id", columns=list(keys), values="power").sort_index(axis=1)
    found = values(made(table))
    np.testing.assert_array_equal(found, expected)
    assert list(found.index) == list(expected.index)


def test_epochs_stay_rows_beside_the_keys_and_a_value_of_the_person_stays_one_column():
    table = tidy(["power", "entropy"], trial=[1, 2, 3], channel=["Cz", "Fz"]).drop(index=2)
    table["alpha_peak"] = table.groupby("id").power.transform("mean")
    expected = table.pivot(index=["id", "trial"], columns="channel", values=["power", "entropy"])
    found = values(made(table))
    assert list(found) == ["power.Cz", "power.Fz", "entropy.Cz", "entropy.Fz", "alpha_peak"]
    np.testing.assert_array_equal(found.iloc[:, :4], expected)


def test_time_is_a_key_if_the_values_follow_it_in_everybody():
    table = tidy(time=[0.1, 0.2, 0.3])
    assert roles(made(table))["time"] == "epoch"
    assert roles(made(table.assign(power=table.power + 2 * (table.time == 0.2))))["time"] == "key"


def test_counters_remarks_and_whole_numbers_are_no_keys():
    rng = np.random.default_rng(0)
    table = repeated(10).assign(k=np.tile(range(10), COUNT), time=np.tile(np.arange(10) / 2, COUNT))
    table = table.assign(quality=rng.choice(["good", "poor"], 400), frequency=rng.integers(8, 13, 400))
    found = roles(made(table))
    assert [found[name] for name in ("k", "time", "quality", "frequency")] == ["epoch", "epoch", "unused", "feature"]
    assert values(made(table, roles={"k": "key", "time": "unused"})).shape == (COUNT, 130)


@pytest.mark.parametrize(
    ("heading", "cells", "card"),
    [
        ("task", ["open", "Closed"], {"task": "closed"}),
        ("Zustand", ["auf", "zu"], {"task": "zu"}),
        ("session", [1, 2], {"session": 2}),
        ("visit", ["ses-01", "ses-02"], {"session": 2}),
    ],
)
def test_the_card_chooses_a_condition(heading, cells, card):
    table = pd.concat([wide(0, **{heading: cells[0]}), wide(1, **{heading: cells[1]})])
    assert made(table, **card).fingerprint == made(wide(1)).fingerprint


@pytest.mark.parametrize(
    "spellings",
    [
        ("s{:02}", "S{}"),
        ("sub-{:03}", "{}"),
        ("s{:02}_run1.edf", "s{:02}_run2.edf"),
        ("s{:02}_EO", "s{:02}_EC"),
        ("raw/p{}_1.set", "raw/p{}_2.set"),
        (r"C:\eeg\rest_{}.edf", r"C:\eeg\task_{}.edf"),
        ("site1_{:03}_run1", "site1_{:03}_run2"),
    ],
)
def test_the_ids_of_one_person_are_joined(spellings):
    table = repeated(2).assign(id=[spelling.format(number) for number in range(COUNT) for spelling in spellings])
    found = sorted(map(tuple, (person.recordings[0].values[:, 0] for person in made(table).people)))
    assert found == sorted(map(tuple, table.power_0.to_numpy().reshape(COUNT, 2)))


@pytest.mark.parametrize("spelling", ["site1_{:03}.edf", "2019-{}", "v{}p.mat", "eeg_{}", "sub-{}_task-rest_eeg.set"])
def test_the_ids_of_different_people_stay_as_they_are(spelling):
    ids = [spelling.format(number) for number in range(COUNT)]
    dataset = made(wide().assign(id=ids))
    assert [person.id for person in dataset.people] == sorted(ids) and not dataset.problems


def test_ids_in_doubt_are_named_and_a_pattern_settles_them():
    table = repeated(6).assign(id=[f"{person}_{epoch}" for person in IDS for epoch in range(6)])
    assert "s00_0 and s00_1" in warnings(made(table)) and "may be one" in warnings(made(table))
    assert [person.id for person in made(table, person_pattern=r"s\d+").people] == IDS


def test_spellings_that_have_different_labels_are_different_people():
    dataset = made(wide().assign(id=[f"{'0' * (number % 2)}{number // 2 + 1}" for number in range(COUNT)]))
    assert len(dataset.people) == COUNT and "each spelling is taken for a person" in warnings(dataset)


def test_each_group_may_number_its_own_people():
    table = wide().assign(id=np.arange(COUNT) // 2)
    with pytest.raises(UserError, match=r"labelled twice.*ids_per_group"):
        made(table)
    assert len(made(table, ids_per_group=True).people) == COUNT


@pytest.mark.parametrize(("name", "summary"), [("Total", "sum"), ("Mean ADHD", "max"), ("SD", "std"), ("平均", "mean")])
def test_a_row_that_sums_up_the_others_is_left_out(name, summary):
    last = wide()[list(POWERS)].agg(summary).to_frame().T.assign(id=name)
    dataset = made(pd.concat([wide(), last]))
    assert dataset.fingerprint == made(wide()).fingerprint and f"'{name}'" in warnings(dataset)


def test_numbers_of_rows_that_go_with_the_group_get_a_warning():
    table = repeated(6)
    keep = (table.group == "HC") | (table.id == IDS[1]) | (table.groupby("id").cumcount() < 2)
    assert "differ in their numbers of rows" in warnings(made(table[keep]))


def test_people_in_two_tables_are_found_by_their_rows_or_by_their_likeness():
    table = repeated(4)
    turn = table.groupby("id").cumcount()
    first = made(table[turn < 2])
    renamed = table[turn == 1].assign(id=lambda own: "new " + own.id).drop(columns="power_3")
    for copy in (renamed.round(2), renamed.astype({"power_0": "float32"})):
        assert shared_people(first, made(copy)) == [(person, f"new {person}") for person in IDS]
    assert shared_people(first, made(table[turn >= 2])) == [(person, person) for person in IDS]
    assert not shared_people(first, made(repeated(4, seed=1)))
    assert not shared_people(made(wide(0).round()), made(wide(1).round()))


def test_a_file_is_a_dataset_as_it_stands_or_gets_a_card(tmp_path):
    wide().to_csv(tmp_path / "features.csv", index=False)
    assert load_dataset(tmp_path / "features.csv").fingerprint == made(wide()).fingerprint
    wide().rename(columns={"id": "child", "group": "arm"}).to_csv(tmp_path / "features.csv", index=False)
    with pytest.raises(UserError, match=r"(?s)datasets init .*id_column: +# the ids, such as child.*such as arm"):
        load_dataset(tmp_path / "features.csv")
    (card,) = suite.init_dataset(tmp_path)
    card.write_text(card.read_text().replace("id_column:", "id_column: child").replace("l_column:", "l_column: arm"))
    assert load_dataset(tmp_path / "features.csv").fingerprint == made(wide()).fingerprint


def test_what_r_and_spreadsheets_write_is_read_or_named(tmp_path):
    wide().set_index("id").to_csv(tmp_path / "r.tsv", sep="\t", index_label=False)
    assert load_dataset(tmp_path / "r.tsv").fingerprint == made(wide()).fingerprint
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        wide().to_excel(book, sheet_name="2023", index=False)
        wide(1).to_excel(book, sheet_name="2024", index=False)
    assert "these are not: 2024" in warnings(load_dataset(tmp_path / "book.xlsx"))
    wide(power=["1,000", *range(500, 499 + COUNT)]).to_csv(tmp_path / "marked.csv", index=False)
    with pytest.raises(UserError, match="1,000 may have a mark for thousands"):
        load_dataset(tmp_path / "marked.csv")


@pytest.mark.slow
def test_a_model_of_a_tidy_table_reads_new_rows_in_the_same_way(store, tmp_path, in_process):
    table = tidy(task=["rest", "count"], band=["alpha", "theta"])
    table.loc[(table.group == "ADHD") & (table.task == "rest"), "power"] += np.tile([-2, 2], COUNT // 2)
    fixed = space_file(tmp_path, "features: table\npooling: summarize\nclassifier: lda")
    assert suite.run(made(table, task="rest"), space=fixed, store=store).roc_auc[0] > 0.9
    as_tidy = suite.predict(table[::-1].assign(band=table.band.str.upper()), store=store).sort_values("recording")
    as_wide = suite.predict(values(made(table, task="rest")).reset_index(names="id"), store=store)
    np.testing.assert_allclose(as_tidy.score, as_wide.score)
    assert np.mean(as_wide.predicted == GROUPS) > 0.85


def test_the_published_tables(real_data, tmp_path):
    path = real_data / "autism-spectra/posterior_roi_subject_psd.csv"
    expected = pd.read_csv(path).pivot(index="subject_id", columns="frequency_hz", values="posterior_roi_log10_psd")
    np.testing.assert_allclose(values(load_dataset(path)), expected)
    sites = made(
        pd.read_csv(real_data / "five-sites/unharm_wide.csv"), person="participant_id", label="age", target="age"
    )
    assert values(sites).shape == (374, 232) and "age goes with 'center'" in warnings(sites)
