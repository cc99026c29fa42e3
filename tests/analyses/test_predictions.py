"""Held-out predictions must give the leaderboard's scores again, by scikit-learn."""

import json
from dataclasses import replace

import pytest
from sklearn.metrics import balanced_accuracy_score, mean_absolute_error, roc_auc_score

import suite
from suite.cli.results import predictions as command
from suite.studies.entry import Entry
from tests.helpers import cohort, space, space_file
from tests.released.interface import RECIPE
from tests.tracking.test_store import unpacked

COLUMNS = ["person", "label", "fold", "repeat", "score"]


def rescored(people, row):
    """Return the row's metrics for one repeat, from the table alone."""
    if row.target:
        return {"mae": mean_absolute_error(people.label, people.score)}
    if row.groups > 2:
        auc = roc_auc_score(people.label, people[["score_a", "score_b", "score_c"]], multi_class="ovr")
    else:
        auc = roc_auc_score(people.label == "case", people.score)
    return {"roc_auc": auc, "balanced_accuracy": balanced_accuracy_score(people.label, people.predicted)}


def assert_predictions_give_the_leaderboard(store):
    for row in suite.leaderboard(store=store).itertuples():
        people = suite.predictions(row.dataset, entry=row.run_id, store=store)
        assert list(people.columns[:5]) == COLUMNS and people.person.nunique() == row.subjects
        repeats = [rescored(repeat, row) for _, repeat in people.groupby("repeat")]
        assert len(repeats) == row.repeats
        for name in repeats[0]:
            assert sum(scores[name] for scores in repeats) / row.repeats == pytest.approx(getattr(row, name))


@pytest.mark.parametrize("version", [1, 2])
def test_the_predictions_of_a_released_store_give_its_leaderboard(version, tmp_path):
    assert_predictions_give_the_leaderboard(unpacked(version, tmp_path))


def test_the_search_is_the_default_entry_and_a_wrong_name_gets_the_near_one(tmp_path, capsys):
    store = unpacked(2, tmp_path)
    search = suite.predictions(cohort(), entry="search:small", store=store)
    command("small", json=True, store=store)
    assert [row["score"] for row in json.loads(capsys.readouterr().out)] == pytest.approx(list(search.score))
    with pytest.raises(suite.UserError, match="Did you mean 'small'"):
        suite.predictions("smal", store=store)
    with pytest.raises(suite.UserError, match="Did you mean 'riemann'"):
        suite.predictions("small", entry="rieman", store=store)


@pytest.mark.slow
def test_each_repeat_has_its_own_folds_ids_stay_text_and_a_recipe_is_held_out(store, tmp_path, caplog):
    ids = [f"{number:03}" for number in range(23)] + ["=1+1"]
    people = tuple(replace(person, id=name) for person, name in zip(cohort().people, ids, strict=True))
    dataset, fixed = replace(cohort(), people=people), "{features: std, classifier: naive_bayes}"
    suite.run(dataset, space=space_file(tmp_path, fixed), repeats=2, store=store, jobs=1)
    suite.reproduce([space_file(tmp_path, RECIPE, "recipe")], dataset=dataset, store=store, jobs=1)
    assert_predictions_give_the_leaderboard(store)
    table = suite.predictions(dataset, entry="pipeline:small", store=store)
    assert list(table.person) == ids * 2
    held_out = [{ids[number] for number in fold.test} for fold in Entry("", dataset, space(), repeats=2).folds]
    assert [set(fold.person) for _, fold in table.groupby(["repeat", "fold"])] == held_out
    assert list(suite.predictions(dataset, entry="paper:recipe", store=store).person) == ids
    assert "not of held-out people" in caplog.text  # The row by epoch was asked for by its run's id.
    board = suite.leaderboard(store=store)
    assert suite.predictions(dataset, store=store).equals(suite.predictions(dataset, board.entry[0], store=store))
