"""What a study leaves for MLflow's UI, and the UI itself."""

import re
import signal
import socket
import subprocess
from contextlib import contextmanager

import psutil
import pytest

import suite
from suite.tracking.browsing import NOTE, refresh
from suite.tracking.store import Store
from suite.tracking.ui import free_port as port_for_the_ui
from tests.helpers import COMMAND, free_port, runs
from tests.tracking.make_store import readings
from tests.tracking.small_study import study
from tests.tracking.test_store import unpacked


def ranked(store):
    return {run.info.run_id: run for run in runs(store) if run.data.tags.get("suite.ranked") == "True"}


def test_the_ui_ranks_what_the_leaderboard_ranks_and_keeps_the_user_s_words(studied):
    client, (first,) = Store(studied).client, runs(studied, "study")
    client.set_tag(first.info.run_id, NOTE, "Mine")
    study(studied, seed=1)
    board = suite.leaderboard(store=studied).set_index("run_id")
    shown = {run_id: run.data.metrics["test_score"] for run_id, run in ranked(studied).items()}
    assert shown == pytest.approx(board.balanced_accuracy.to_dict(), abs=1e-3) and first.info.run_id not in shown
    notes = [run.data.tags[NOTE] for run in runs(studied, "entry")]
    assert sum("Not ranked" in note for note in notes) == 4 and all("24 SIMULATED people" in note for note in notes)
    assert client.get_run(first.info.run_id).data.tags[NOTE] == "Mine"
    assert {run.inputs.dataset_inputs[0].dataset.name for run in runs(studied)} == {"small"}


def test_an_old_store_gains_views_models_and_corrected_intervals_once(tmp_path):
    store = Store(unpacked(1, tmp_path))
    before = readings(tmp_path)
    assert refresh(store) == refresh(store) == ["1"] and readings(tmp_path) == before
    assert "mlflow.sharedViewState.leaderboard" in (tags := store.client.get_experiment("1").tags)
    assert "[Audit]" in tags[NOTE] and len(store.client.search_logged_models(["1"])) == 1
    for row in suite.leaderboard(store=unpacked(1, tmp_path / "untouched")).itertuples():
        assert ranked(tmp_path)[row.run_id].data.metrics["test_balanced_accuracy_low"] == pytest.approx(row.ci_low)


def test_the_ui_passes_over_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", first := port_for_the_ui(None))):
        assert port_for_the_ui(None) > first


@contextmanager
def ui(store, stop):
    """Yields its links. It must end on the signal `stop`, and leave no server."""
    with subprocess.Popen(
        [*COMMAND, "ui", "--port", str(free_port()), "--store", store],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),  # the tests may be running under nohup
    ) as process:
        try:
            links = [process.stdout.readline().split()[-1] for _ in range(3)]
            servers = psutil.Process(process.pid).children(recursive=True)
            yield links
        finally:
            process.send_signal(stop)
            try:
                process.wait(60)
            finally:
                process.terminate()
    assert process.returncode == 0 and servers and not psutil.wait_procs(servers, 10)[1]


@pytest.mark.slow
def test_a_user_goes_from_the_first_page_to_a_trial_a_model_and_the_report(studied, page, tmp_path):
    study(studied, name="other [one](x)", size=0)
    suite.report(tmp_path / "report.html", store=studied)
    board = suite.leaderboard(store=studied).sort_values("balanced_accuracy", ascending=False)
    page.set_default_timeout(90_000)
    with ui(studied, signal.SIGHUP) as (first, trials, chart):
        page.goto(first.partition("#")[0])
        cells = page.locator(".ag-cell[col-id*='test_score']")
        cells.nth(len(board) - 1).wait_for()
        shown = sorted((cell.bounding_box()["y"], float(cell.inner_text())) for cell in cells.all())
        assert [score for _, score in shown] == pytest.approx(board.balanced_accuracy.tolist(), abs=1e-3)
        last = page.locator(".ag-header-cell[col-id*='test_auc']").bounding_box()
        assert last["x"] + last["width"] <= 1400 and page.get_by_text("other [one](x)").count() >= 5

        page.get_by_role("link", name="search:small").first.click()
        page.get_by_text("come from held-out people").wait_for()
        assert not page.get_by_text("Observability").count()  # of the pages for language models
        with page.expect_popup() as model:
            page.get_by_role("link", name="Model", exact=True).click()
        model.value.get_by_text("search-small on small").first.wait_for(timeout=90_000)
        with page.expect_popup() as report:
            page.get_by_role("link", name="Report", exact=True).click()
        report.value.frame_locator("iframe").get_by_text("EEG study report").wait_for(timeout=90_000)

        page.goto(trials)
        page.get_by_role("link", name=re.compile("final #0")).click()
        page.get_by_text("cv_score").first.wait_for()
        page.goto(chart)
        page.get_by_text("Components against selection score").wait_for()
