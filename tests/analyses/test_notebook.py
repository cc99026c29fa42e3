"""How results and figures show in a notebook."""

import base64
import pickle
import re
import subprocess
import sys

import matplotlib.figure
import pandas as pd
import pytest

import suite
from suite.figures.journal import printed_png
from suite.figures.notebook import Results
from tests.helpers import cohort
from tests.tracking.test_store import unpacked

HARMFUL = "<script>alert(1)</script>"
WITHOUT_PYPLOT = """
import sys, matplotlib, suite
settings = dict(dict.items(matplotlib.rcParams))  # Asking rcParams itself for the backend would choose one.
figure = suite.report_figures(store=sys.argv[1])["small/roc"]
figure.savefig(sys.argv[1] + "/roc.pdf")
assert figure._repr_png_().startswith(b"\\x89PNG")
assert dict(dict.items(matplotlib.rcParams)) == settings and "matplotlib.pyplot" not in sys.modules
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return unpacked(2, tmp_path_factory.mktemp("released"))


def headings(table):
    return re.findall(r"<th>(\w+)</th>", table._repr_html_().split("</thead>")[0])


def test_a_leaderboard_shows_its_main_columns_and_keeps_them_all(released):
    board = suite.leaderboard(cohort(), store=released)
    shown = headings(board)
    assert isinstance(board, pd.DataFrame) and len(board.columns) > 40 and len(shown) < 15
    assert {"entry", "balanced_accuracy", "roc_auc", "simulated"} <= set(shown)
    assert not {"mae", "question", "optimistic", "run_id"} & set(shown) and "run_id" in board._repr_html_()
    assert headings(board.sort_values("entry")) == headings(pickle.loads(pickle.dumps(board))) == shown
    assert headings(board[["run_id", "entry"]]) == ["run_id", "entry"]
    assert "optimistic" in headings(board.assign(optimistic=True))
    assert HARMFUL not in board.assign(entry=HARMFUL, **{HARMFUL: 1})._repr_html_()
    with pd.option_context("display.max_columns", None):
        assert headings(board) == list(board.columns)


def test_a_dict_of_results_shows_its_tables_and_its_text_stays_text(released):
    comparison = suite.compare(cohort(), store=released)
    assert isinstance(comparison, dict) and "<td>search:small</td>" in comparison._repr_html_()
    table = pd.DataFrame({HARMFUL: [HARMFUL]})
    html = Results({HARMFUL: table, "a": HARMFUL, "b": [HARMFUL], "c": {HARMFUL: HARMFUL}, "d": [{"e": HARMFUL}]})
    assert html._repr_html_().count("&lt;script&gt;") == 8 and "<script" not in html._repr_html_()


@pytest.mark.slow
def test_the_figures_are_those_of_the_page(released, tmp_path):
    page = suite.report(tmp_path / "report.html", cohort(), store=released).read_text()
    figures = suite.report_figures(cohort(), store=released)
    assert {"small/roc", "small/confusion", "small/history", "small/audit"} <= set(figures)
    assert all(isinstance(figure, matplotlib.figure.Figure) for figure in figures.values())
    in_page = map(base64.b64decode, re.findall(r'base64,([^"]*)"', page))
    shown = [printed_png(figure) for name, figure in figures.items() if name != "small/effects"]
    assert sorted(shown) == sorted(in_page)


@pytest.mark.slow
def test_figures_need_no_pyplot_and_leave_the_settings_alone(released):
    subprocess.run([sys.executable, "-c", WITHOUT_PYPLOT, str(released)], check=True)
    assert (released / "roc.pdf").read_bytes().startswith(b"%PDF")
