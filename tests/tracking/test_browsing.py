"""What a study leaves for MLflow's UI, and the UI itself."""

import json
import math
import re
import signal
import socket
import subprocess
import textwrap
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from mlflow import MlflowClient

import suite
from suite.tracking.names import Tag
from suite.tracking.store import FORMAT, Store
from suite.tracking.ui.browsing import refresh
from suite.tracking.ui.server import free_port as port_for_the_ui
from tests.helpers import COMMAND, cohort, free_port, noise, runs, space_file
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
    assert sorted(trial.data.metrics["trial"] for trial in trials) == [0] * 6 + [1] * 6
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
        page.goto(address, wait_until="commit")
        page.get_by_text("There are no results yet").wait_for()

        # Two datasets and another seed arrive while the UI is up.
        suite.run(cohort(), **options)
        suite.run(confounded(), **options)
        suite.run(confounded(), seed=1, **options)
        suite.report(tmp_path / "report.html", store=store)
        board = suite.leaderboard(store=store)
        page.reload()
        headings = page.locator("th a").all_inner_texts()
        assert headings == ["other [one](x)", "small"]
        for row in board.itertuples():
            cell = page.locator("td", has=page.locator(f"a[href*='{row.run_id}']"))
            assert cell.evaluate("cell => [cell.parentNode.cells[0].innerText, cell.cellIndex]") == [
                row.entry,
                1 + headings.index(row.dataset),
            ]
            assert cell.inner_text().startswith(f"{row.balanced_accuracy:.2f} (")
            assert ("CONFOUNDED" in cell.inner_text()) == (row.dataset != "small")
            assert (f"in order {row.in_order:.2f}" in cell.inner_text()) == (row.in_order >= 0)

        # A dataset's own table keeps its columns, and one that the user hides stays hidden.
        page.goto(f"{address}#/experiments/1/runs")
        assert_columns_survive(page, SCORES, "search:small")
        page.get_by_text("Columns", exact=True).click()
        page.get_by_placeholder("Search columns").fill("test_auc")
        page.get_by_test_id("column-selector-list").get_by_text("test_auc").click()
        page.locator(".ag-header-cell[col-id*='test_auc']").wait_for(state="detached")
        page.reload()
        assert_on_screen(page, SCORES[:3])
        assert not page.locator(".ag-header-cell[col-id*='test_auc']").count()

        page.goto(address, wait_until="commit")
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


def test_a_long_search_hides_neither_the_baselines_nor_its_worst_trials(store, page, tmp_path):
    page.set_default_timeout(60_000)
    lines = ", ".join(f"{{classifier: {{logistic_regression: {{C: {1.1**n / 100:.5f}}}}}}}" for n in range(105))
    space = f"""
        features: table
        pooling: summarize
        classifier: {{logistic_regression: {{C: {{between: [0.001, 1000], log: true}}}}}}
        keep_best: 3
        inner_folds: shared
        further_trials: 20
        portfolio: [{lines}]
    """
    frame = pd.DataFrame(noise(30, 3), columns=list("abc")).assign(id=range(30), group=["ADHD", "control"] * 15)
    dataset = suite.Dataset.from_table(frame, person="id", label="group", name="long")
    rows = suite.run(dataset, space=space_file(tmp_path, textwrap.dedent(space)), store=store, jobs=1)
    trials = runs(store, "trial")
    scored = [trial for trial in trials if trial.data.metrics.get("cv_score/final", math.nan) >= 0]
    assert len(trials) > 200 and len(scored) > 100
    assert all(trial.info.run_name.split("#")[1].startswith(f"{trial.data.metrics['trial']:.0f}:") for trial in trials)
    (search,) = runs(store, "study")
    note = search.data.tags[Tag.NOTE]
    assert "The model is a blend** of 3 pipelines" in note and "`cv_score` is its mean ROC AUC" in note
    with ui(store, signal.SIGTERM) as address:
        page.goto(f"{address}#/experiments")
        page.get_by_role("link", name="long").click()
        shown = [float(score) for score in column(page, "test_score", len(rows))]
        assert shown == pytest.approx(sorted(rows.balanced_accuracy, reverse=True), abs=1e-3)

        page.goto(f"{address}#/experiments/1/runs/{search.info.run_id}")
        with page.expect_response(
            lambda response: "cv_score/final` >=" in (response.request.post_data or "")
        ) as loaded:
            follow(page, "Components")
        assert {run["info"]["run_id"] for run in loaded.value.json()["runs"]} == {run.info.run_id for run in scored}

        client = MlflowClient(address, registry_uri=address)
        client.create_registered_model("mine")
        model_id = search.data.tags[Tag.MODEL]
        client.create_model_version("mine", f"models:/{model_id}", model_id=model_id)
        version = client.get_model_version("mine", "1")
        assert f"balanced accuracy of {rows.balanced_accuracy[0]:.2f}" in version.description
        assert version.tags["suite.caveat"] == search.data.tags.get("suite.caveat", "none")
        client.update_model_version("mine", "1", "My own words")
        refresh(Store(store))
        assert client.get_model_version("mine", "1").description == "My own words"
