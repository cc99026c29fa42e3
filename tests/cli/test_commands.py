import io
import json
import signal
import socket
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from tests.helpers import COMMAND, cli, free_port, space_file


@pytest.fixture(scope="module")
def studied(new_store, tmp_path_factory):
    store, space = new_store(), space_file(tmp_path_factory.mktemp("space"))
    return store, cli("run", "sim-coupling", "sim-theta", "--space", space, "--trials", 2, "--store", store).stdout


def test_run_ends_with_the_leaderboard_the_winner_and_the_way_to_the_ui(studied):
    for expected in ("SIMULATED", "over all datasets", "search:small", "Winner on sim-theta", "eeg-suite ui --store"):
        assert expected in studied[1]


def test_the_leaderboard_s_formats_agree(studied):
    def board(*flags):
        return cli("leaderboard", "--store", studied[0], *flags).stdout

    rows = pd.DataFrame(json.loads(board("--json")))
    assert {"dataset", "entry", "protocol", "simulated", "subjects", "roc_auc", "run_id"} <= set(rows)
    assert rows.balanced_accuracy.between(rows.ci_low, rows.ci_high).all()
    assert pd.read_csv(io.StringIO(board("--format", "csv"))).roc_auc.tolist() == pytest.approx(rows.roc_auc.tolist())
    assert f"| {rows.balanced_accuracy[0]:.2f} ({rows.ci_low[0]:.2f}-" in board("--format", "markdown")
    assert "optimistic" in board("--best-trials", 2)


def test_a_mistake_is_one_message_and_exit_code_2():
    message = cli("run", "ieee-ahdd", code=2).stderr
    assert "Did you mean 'ieee-adhd'" in message and message.count("\n") == 1


def test_help_loads_no_heavy_library():
    code = "import sys, suite.cli; print({'mlflow', 'numpy', 'pandas', 'optuna', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_ui_says_when_its_port_is_taken(store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is taken" in cli("ui", "--port", taken.getsockname()[1], "--store", store, code=2).stderr


@pytest.mark.slow
def test_the_link_lands_on_the_runs_and_the_ui_stops_cleanly(studied, page):
    command = [*COMMAND, "ui", "--port", str(free_port()), "--store", studied[0]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ui:
        try:
            page.goto(ui.stdout.readline().strip())
            for name in ("search:small", "band_power"):
                page.get_by_role("link", name=name).first.wait_for(timeout=90_000)
            servers = psutil.Process(ui.pid).children(recursive=True)
        finally:
            ui.send_signal(signal.SIGINT)
    assert ui.returncode == 0
    assert servers and not psutil.wait_procs(servers, 10)[1]
