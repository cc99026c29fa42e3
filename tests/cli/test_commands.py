import io
import json
import socket
import subprocess
import sys

import pandas as pd
import pytest

from tests.helpers import cli, space_file


@pytest.fixture(scope="module")
def studied(new_store, tmp_path_factory):
    store, space = new_store(), space_file(tmp_path_factory.mktemp("space"))
    return store, cli("run", "sim-coupling", "sim-theta", "--space", space, "--trials", 2, "--store", store).stdout


@pytest.mark.slow
def test_run_ends_with_the_leaderboard_the_winner_and_the_way_to_the_ui(studied):
    for expected in ("SIMULATED", "over all datasets", "search:small", "Winner on sim-theta", "eeg-suite ui --store"):
        assert expected in studied[1]


@pytest.mark.slow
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
