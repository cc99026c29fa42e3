"""Several groups and numbers beside two groups: in the leaderboard, the UI, `compare` and the report."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import mean_absolute_error

import suite
from suite.analyses.leaderboard import Leaderboard
from suite.cli.options import Format
from suite.cli.results import leaderboard
from suite.reporting.compare import comparison_tables
from suite.reporting.leaderboard import leaderboard_tables
from suite.tracking.names import Tag
from suite.tracking.store import Store
from tests.analyses.test_predictions import assert_predictions_give_the_leaderboard
from tests.helpers import cohort, space_file
from tests.stored import shown_leaderboard, stored
from tests.tracking.small_study import SPACE

pytestmark = pytest.mark.slow
AGE, GROUPS = "predicting age", "telling apart a, b, c"


def aged(**changes):
    """Age follows the planted effect."""
    people = cohort(**changes)
    ages = 30 + 20 * people.labels + np.random.default_rng(0).normal(0, 3, len(people.labels))
    return replace(people, labels=ages, classes=(), target="age")


def three():
    people = cohort()
    return replace(
        people, labels=np.where(people.labels, 2, np.cumsum(people.labels == 0) % 2), classes=("a", "b", "c")
    )


@pytest.fixture(scope="module")
def asked(new_store, tmp_path_factory):
    store, space = new_store(), space_file(tmp_path_factory.mktemp("space"), SPACE)
    for people in (cohort(), aged(), three(), aged(name="other", seed=1)):
        suite.run(people, space=space, trials=1, store=store, jobs=1)
    return store


def test_each_question_has_its_own_ranks_and_its_own_chance(asked):
    standings = Leaderboard.read(Store(asked))
    board, across = standings.table(), standings.across
    small = board[board.dataset == "small"].set_index(["question", "entry"])
    assert small.groupby("question")["rank"].sum().to_dict() == {"": 15, AGE: 15, GROUPS: 15}
    for row in board[board.question == AGE].itertuples():
        read = stored(asked, row.run_id).predictions
        assert row.ci_low < row.mae == pytest.approx(mean_absolute_error(read.labels, read.scores[0]))
    assert small.loc[AGE].mae.is_monotonic_increasing and small.loc[AGE].above_chance.iloc[0]
    assert not small.loc[AGE, "chance"].tied_with_best and not small.xs("chance", level=1).above_chance.any()
    assert small.loc[GROUPS].above_chance.equals(small.loc[GROUPS].ci_low > 1 / 3)
    assert set(across[across.datasets.map(len) > 1].question) == {AGE}
    titles = [table.title.removeprefix("SIMULATED data. ") for table in leaderboard_tables(standings)]
    assert titles[0].startswith("Balanced accuracy on") and titles[1].startswith("Predicting age. MAE on")


@pytest.mark.parametrize("flags", [{}, {"history": True}, {"best_trials": 1}])
def test_every_listing_keeps_the_questions_apart(asked, flags, capsys):
    leaderboard(store=asked, form=Format.markdown, **flags)
    text = capsys.readouterr().out
    assert "Predicting age. " in text and "Telling apart a, b, c. " in text and not re.search(r"\bnan\b", text)
    leaderboard(store=asked, json=True, **flags)
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert {row["question"] for row in rows} == {"", AGE, GROUPS}


def test_each_view_of_the_ui_shows_one_question_in_the_leaderboard_s_order(asked):
    store, board = Store(asked), suite.leaderboard("small", store=asked).set_index("run_id")
    tags, questions = store.client.get_experiment("1").tags, []
    for key in (key for key in tags if key.startswith("mlflow.sharedViewState.leaderboard")):
        view = json.loads(json.loads(tags[key])["state"])
        order = f"{view['orderByKey']} {'ASC' if view['orderByAsc'] else 'DESC'}"
        runs = store.client.search_runs(["1"], view["searchFilter"], order_by=[order])
        shown = board.loc[[run.info.run_id for run in runs]]
        (question,) = set(shown.question)
        assert len(shown) == 5 and shown["rank"].is_monotonic_increasing
        assert all(question in run.info.run_name for run in runs) and f"Key={key.split('.')[-1]})" in tags[Tag.NOTE]
        trials_view = json.loads(json.loads(tags[key.replace("leaderboard", "trials")])["state"])
        trials = store.runs(["1"], trials_view["searchFilter"])
        assert {run.data.tags["mlflow.parentRunId"] for run in trials} == set(shown.index[shown.trials > 0])
        questions.append(question)
    assert sorted(questions) == ["", AGE, GROUPS] and "nan" not in tags[Tag.NOTE]


def test_winners_move_within_a_question_and_the_report_describes_each(asked, tmp_path):
    store = shutil.copytree(asked, tmp_path / "store")
    found = suite.compare([aged(), aged(name="other", seed=1)], store=store, jobs=1, out=tmp_path / "forest.png")
    assert_predictions_give_the_leaderboard(store)
    moved = found["matrix"][~found["matrix"].nested]
    assert list(moved.question) == [AGE, AGE] and moved.mae.notna().all() and (tmp_path / "forest.png").exists()
    assert "nan" not in " ".join(table.markdown() for table in comparison_tables(found))
    _, *sections = suite.report(tmp_path / "report.html", "small", store=store).read_text().split("<section ")
    two, number, several = (re.sub(r'src="[^"]*"', "", section) for section in sections)
    note = Store(store).client.get_run(moved.run_id[moved.dataset == "small"].item()).data.tags[Tag.NOTE]
    assert "The winner of the search on other, refitted here" in note and "[Report]" in note
    assert "the positive class" in two and "with chance at 1/3" in several and "(6 a, 6 b and 12 c)" in several
    assert "whose age was predicted" in number and not re.search(r"AUC|accuracy|Platt|\bnan\b", number)


def test_a_test_cohort_and_a_split_stand_beside_the_study_and_a_second_look_is_counted(store, tmp_path):
    away = cohort(name="away", seed=2, sizes=(8, 8))
    options = {"space": space_file(tmp_path, SPACE), "trials": 1, "store": store, "jobs": 1}
    assert set(suite.run(cohort(), test=away, **options).times_tested) == {1}
    assert set(suite.run(cohort(), test=away, recentre=True, **options).times_tested) == {2}
    people = [replace(p, columns={"site": "xy"[n // 2 % 2]}) for n, p in enumerate(cohort().people)]
    suite.run(replace(cohort(), people=tuple(people)), split="site", **options)
    board = suite.leaderboard("small", store=store)
    assert list(board.groupby("question")["rank"].sum()) == [15] * 4
    assert_predictions_give_the_leaderboard(store)
    with pytest.raises(suite.UserError, match=r"(?s)4 results of 'chance'.*run ids.*tested on away"):
        suite.predictions("small", entry="chance", store=store)
    shown = shown_leaderboard(store, "small")
    page = suite.report(tmp_path / "report.html", "small", store=store).read_text()
    for text in (shown, page, Store(store).client.get_experiment("1").tags[Tag.NOTE]):
        assert "away has been scored by 2 searches" in text and "away was re-centred" in text
    assert "x (n=12) | y (n=12)" in shown and "Features that shift most" in page
    assert "and then scored the people of away" in page and "Each of the 2 values of site was left out" in page
