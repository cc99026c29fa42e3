"""What a study leaves for MLflow's UI, and the UI itself."""

import json
import re
import signal
import socket
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest

import suite
from suite.tracking.names import Tag
from suite.tracking.store import FORMAT, Store
from suite.tracking.ui.browsing import refresh
from suite.tracking.ui.server import free_port as port_for_the_ui
from tests.helpers import COMMAND, cohort, free_port, runs, space_file
from tests.tracking.make_store import readings
from tests.tracking.small_study import SPACE, study
from tests.tracking.test_store import unpacked

pytestmark = pytest.mark.slow


def ranked(store):
    return {run.info.run_id: run for run in runs(store) if run.data.tags.get("suite.ranked") == "True"}


def test_the_ui_ranks_what_the_leaderboard_ranks_and_keeps_the_user_s_words(studied):
    client, (first,) = Store(studied).client, runs(studied, "study")
    client.set_tag(first.info.run_id, Tag.NOTE, "Mine")
    study(studied, seed=1)
    board = suite.leaderboard(store=studied).set_index("run_id")
    shown = {run_id: run.data.metrics["test_score"] for run_id, run in ranked(studied).items()}
    assert shown == pytest.approx(board.balanced_accuracy.to_dict(), abs=1e-3) and first.info.run_id not in shown
    notes = [run.data.tags[Tag.NOTE] for run in runs(studied, "entry")]
    assert sum("Not ranked" in note for note in notes) == 4 and all("24 SIMULATED people" in note for note in notes)
    assert client.get_run(first.info.run_id).data.tags[Tag.NOTE] == "Mine"
    assert {run.inputs.dataset_inputs[0].dataset.name for run in runs(studied)} == {"small"}


def test_an_old_store_gains_views_models_and_corrected_intervals_once(tmp_path):
    store = Store(unpacked(1, tmp_path))
    before = readings(tmp_path)
    assert refresh(store) == refresh(store) == ["1"] and readings(tmp_path) == before
    assert "mlflow.sharedViewState.leaderboard" in (tags := store.client.get_experiment("1").tags)
    assert "[Audit]" in tags[Tag.NOTE] and len(store.client.search_logged_models(["1"])) == 1
    for row in suite.leaderboard(store=unpacked(1, tmp_path / "untouched")).itertuples():
        assert ranked(tmp_path)[row.run_id].data.metrics["test_balanced_accuracy_low"] == pytest.approx(row.ci_low)


def trials_behind(store, run):
    """Follow the link Trials in a run's description, and return the runs of that view in its order."""
    key = re.search(r"\[Trials\]\(\S*viewStateShareKey=([\w-]+)\)", run.data.tags[Tag.NOTE])[1]
    view = json.loads(store.client.get_experiment(run.info.experiment_id).tags[f"mlflow.sharedViewState.{key}"])
    return store.client.search_runs(
        [run.info.experiment_id], view["searchFilter"], order_by=[f"{view['orderByKey']} DESC"]
    )


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_an_old_study_s_trials_begin_with_the_search_on_everybody(version, tmp_path):
    refresh(store := Store(unpacked(version, tmp_path)))
    trials = trials_behind(store, *runs(tmp_path, "study"))
    assert [trial.data.tags["suite.search"] == "final" for trial in trials] == [True] * 2 + [False] * 10
    assert trials[0].data.metrics["cv_score"] == suite.best_trials(store=tmp_path).cv_score[0]


def test_a_baseline_that_is_deleted_rerun_and_restored_is_ranked_once(studied):
    client, (first,) = Store(studied).client, [run for run in runs(studied) if run.info.run_name == "chance"]
    client.delete_run(first.info.run_id)
    study(studied)
    assert client.get_run(first.info.run_id).info.lifecycle_stage == "deleted"
    client.restore_run(first.info.run_id)
    board = suite.leaderboard(store=studied)
    assert set(ranked(studied)) == set(board.run_id) and list(board.entry).count("chance") == 1
    assert first.info.run_id not in set(board.run_id)


def test_a_warning_about_the_data_comes_first_and_goes_with_its_cause(studied):
    store, (search,) = Store(studied), runs(studied, "study")
    for warning, caveat in [("2 people are <b>flat</b>.", "DATA WARNING"), ("", None)]:
        store.client.set_tag(search.info.run_id, "suite.warnings", warning)
        refresh(store)
        assert {run.data.tags.get("suite.caveat") for run in ranked(studied).values()} == {caveat}
        described = [store.client.get_experiment("1"), *store.client.search_logged_models(["1"])]
        for tags in [*(each.tags for each in described), *(run.data.tags for run in ranked(studied).values())]:
            assert tags[Tag.NOTE].startswith("**DATA WARNING:** 2 people are &#60;b") == bool(warning)


def test_the_ui_passes_over_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", first := port_for_the_ui(None))):
        assert port_for_the_ui(None) > first


@contextmanager
def ui(store, stop):
    """Yields its address. It must end on the signal `stop`, and leave no server."""
    with subprocess.Popen(
        [*COMMAND, "ui", "--port", str(free_port()), "--store", store],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),  # the tests may be running under nohup
    ) as process:
        try:
            address = process.stdout.readline().strip()
            servers = psutil.Process(process.pid).children(recursive=True)
            yield address
        finally:
            process.send_signal(stop)
            try:
                process.wait(60)
            finally:
                process.terminate()
    assert process.returncode == 0 and servers and not psutil.wait_procs(servers, 10)[1]


SCORES = ["test_score", "test_ci_low", "test_ci_high", "test_auc"]


def column(page, name, count):
    """Wait for `count` cells of a column, and return their texts from the top down."""
    cells = page.locator(f".ag-cell[col-id*='`{name}`']")
    cells.nth(count - 1).wait_for()
    return cells.evaluate_all(
        "cells => cells.sort((a, b) => a.getBoundingClientRect().y - b.getBoundingClientRect().y).map(c => c.innerText)"
    )


def assert_on_screen(page, names):
    for name in names:
        box = page.locator(f".ag-header-cell[col-id*='`{name}`']").bounding_box()
        assert box["x"] + box["width"] <= page.viewport_size["width"], name


def assert_columns_survive(page, names, run_name):
    """Open a run and go back, and then reload."""
    assert_on_screen(page, names)
    page.get_by_role("link", name=run_name).first.click()
    page.get_by_text("About this run").wait_for()
    page.go_back()
    assert_on_screen(page, names)
    page.reload()
    assert_on_screen(page, names)


def follow(page, title):
    """Open a description's link in this tab. The trial click fails if the UI's fading covers the link."""
    link = page.get_by_role("link", name=title, exact=True)
    link.click(trial=True)
    page.goto(page.url.partition("#")[0] + link.get_attribute("href"))


def confounded():
    dataset = cohort(name="other [one](x)", seed=1)
    ages = 20 + 30 * dataset.labels + range(len(dataset.people))
    people = [replace(person, covariates={"age": float(age)}) for person, age in zip(dataset.people, ages, strict=True)]
    return replace(dataset, people=tuple(people))


def test_a_user_watches_an_empty_store_fill_and_goes_from_the_leaderboard_to_everything(store, page, tmp_path):
    page.set_default_timeout(60_000)
    options = {"space": space_file(tmp_path, SPACE), "trials": 2, "store": store, "jobs": 1}
    with ui(store, signal.SIGHUP) as address:
        assert "#/experiments?" in page.request.get(f"{address}leaderboard", max_redirects=0).headers["location"]
        suite.run(cohort(), **options)
        page.goto(address, wait_until="commit")
        assert len(column(page, "test_score", 5)) == 5

        # Another dataset and another seed arrive while the UI is up.
        suite.run(confounded(), **options)
        suite.run(confounded(), seed=1, **options)
        suite.report(tmp_path / "report.html", store=store)
        board = suite.leaderboard(store=store).sort_values("balanced_accuracy", ascending=False)
        page.goto(address, wait_until="commit")
        shown = [float(score) for score in column(page, "test_score", len(board))]
        assert shown == pytest.approx(board.balanced_accuracy.tolist(), abs=1e-3)
        assert all(len(end) <= 5 for end in column(page, "test_ci_low", len(board)))
        rows = zip(column(page, "Dataset", len(board)), column(page, "suite.caveat", len(board)), strict=True)
        assert {(name.split(" (")[0], caveat) for name, caveat in rows} == {
            ("small", "-"),
            ("other [one](x)", "CONFOUNDED"),
        }
        assert_columns_survive(page, ["suite.caveat", *SCORES], "search:small")

        # A column that the user hides stays hidden.
        page.get_by_text("Columns", exact=True).click()
        page.get_by_placeholder("Search columns").fill("test_auc")
        page.get_by_test_id("column-selector-list").get_by_text("test_auc").click()
        page.locator(".ag-header-cell[col-id*='test_auc']").wait_for(state="detached")
        page.goto(address, wait_until="commit")
        assert_on_screen(page, SCORES[:3])
        assert not page.locator(".ag-header-cell[col-id*='test_auc']").count()

        (baseline,) = board.run_id[(board.entry == "riemann") & (board.dataset != "small")]
        page.locator(f"a[href*='{baseline}']").click()
        page.get_by_text("CONFOUNDED: nuisance alone scores").click(trial=True)
        assert not page.get_by_text("Observability").count()  # of the pages for language models
        follow(page, "Report")
        page.frame_locator("iframe").get_by_text("EEG study report").wait_for()

        # Each seed's entry leads to its own trials and its own model.
        for search in [run for run in runs(store, "study") if run.info.experiment_id == "2"]:
            entry = f"{address}#/experiments/2/runs/{search.info.run_id}"
            page.goto(entry)
            page.get_by_text("A fold's trials follow").wait_for(state="attached")
            follow(page, "Model")
            page.get_by_text(f"search-small seed {search.data.params['seed']} on other").first.wait_for()
            page.get_by_text("CONFOUNDED: nuisance alone scores").wait_for()
            follow(page, "Trials")
            searches, scores = column(page, "suite.search", 12), column(page, "cv_score", 12)
            assert searches[:2] == ["final"] * 2 and float(scores[0]) >= float(scores[1])
            listed = page.locator(".ag-cell a[href*='/runs/']").evaluate_all("links => links.map(link => link.href)")
            own = [run for run in runs(store, "trial") if run.data.tags["mlflow.parentRunId"] == search.info.run_id]
            assert {re.search("runs/(\\w+)", link)[1] for link in listed} == {run.info.run_id for run in own}
        assert_columns_survive(page, ["suite.search", "cv_score", "features", "classifier"], re.compile("final #0"))
        page.goto(entry)
        follow(page, "Components")
        page.get_by_text("Components against selection score").wait_for()

        page.goto(f"{address}#/experiments")
        page.get_by_role("link", name="other [one](x)").click()
        assert_on_screen(page, ["suite.caveat", *SCORES])
