"""The report as a reader meets it: its first screen, its references, and its figures in print."""

import html
import logging
import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import suite
from suite.evaluation.metric import Estimate
from suite.figures import fonts
from suite.figures.comparisons import Interval, forest_figure, interval_figure
from suite.figures.journal import vector_files
from suite.figures.scalp import kept_figure, patterns_figure
from suite.figures.scores import confusion_figure, shares_figure
from suite.recordings.channels import montage
from suite.reporting.verdict import verdict
from suite.tracking.entries import read_runs
from suite.tracking.store import Store
from suite.tracking.wording import member_lines
from tests.helpers import noise, space_file

LONG = "a rather long name that somebody gave to their own entry or their cohort"
CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
SCORE = Estimate(0.7, 0.6, 0.8)
FIGURES = {
    "intervals": lambda: interval_figure([Interval(LONG, SCORE, "blue")] * 9, 0.5, f"MAE in {LONG}", False, False),
    "forest": lambda: forest_figure(LONG, {LONG: [(LONG, SCORE)] * 3}, question=LONG),
    "patterns": lambda: patterns_figure(pd.DataFrame(noise(19, 5), CAP), LONG, "ADHD"),
    "one pattern": lambda: patterns_figure(pd.DataFrame(noise(19, 1), CAP), LONG, LONG),
    "dense cap": lambda: kept_figure(dict.fromkeys(montage().ch_names[:90], 0.5), LONG),
    "shares": lambda: shares_figure(pd.DataFrame([[0.5, 0.4]] * 2, [LONG * 2, LONG])),
}


@pytest.mark.parametrize("name", FIGURES)
def test_in_print_every_label_is_whole_and_at_least_six_points(name):
    figure = FIGURES[name]()
    vector_files(figure)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    assert min(text.get_fontsize() for text in figure.findobj(Text)) >= 6
    labels = [text for axes in figure.axes for text in (axes.title, axes.xaxis.label, axes.yaxis.label)]
    for text in filter(Text.get_text, [*labels, *figure.texts]):
        box = text.get_window_extent(renderer)
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), text


def test_letters_that_no_font_has_get_one_notice(caplog):
    fonts._give_notice.cache_clear()
    labels = np.repeat([0, 1], 5)
    with warnings.catch_warnings(action="error"), caplog.at_level(logging.WARNING, "suite"):
        vector_files(confusion_figure(labels, labels / 1, ["\U00018b00", "\U00018b01"]))  # Khitan
    assert [record.message[:7] for record in caplog.records if record.name == "suite"] == ["No font"]


@pytest.fixture(scope="module")
def blended(tmp_path_factory, new_store):
    folder = tmp_path_factory.mktemp("print")
    store = new_store()
    labels = np.tile([0, 1], 20)
    datasets = []
    for seed, (name, effect, older) in enumerate([("clean", 2, 0), ("aged", 2, 20), ("empty", 0, 0)]):
        frame = pd.DataFrame(noise(40, 3, seed=seed) + effect * labels[:, None], columns=list("abc"))
        frame = frame.assign(id=range(40), group=np.array(["control", "ADHD"])[labels])
        frame["age"] = 8 + np.arange(40) // 2 % 5 + older * labels
        datasets.append(suite.Dataset.from_table(frame, person="id", label="group", name=name))
    space = "trials: 4\nkeep_best: 3\nfeatures: table\npooling: summarize\n"
    space += "classifier: {logistic_regression: {C: {between: [0.1, 10], log: true}}}"
    rows = suite.run(datasets, space=space_file(folder, space), store=store, jobs=1)
    page = html.unescape(suite.report(folder / "report.html", store=store).read_text())
    return re.sub(r'src="[^"]*"', "", page), rows[rows.entry == "search:small"].set_index("dataset"), store


@pytest.mark.slow
def test_the_first_screen_says_who_how_well_and_whether_to_trust_it(blended):
    page, rows, _ = blended
    verdicts = dict(re.findall(r'class="verdict.*?">(\w+)</a>(.*?)</div>', page.partition("<table")[0], re.S))
    for name, text in verdicts.items():
        assert "ADHD (20 people) and control (20 people)" in text
        assert f"The model put {rows.balanced_accuracy[name]:.0%} of people" in text
        assert not re.search("AUC|nuisance|batch|search:|held-out|balanced", text)
    assert "no check speaks against it" in verdicts["clean"]
    assert "Not as it stands" in verdicts["aged"] and "The groups differ in age" in verdicts["aged"]
    assert "cannot be told from guessing" in verdicts["empty"]


@pytest.mark.slow
def test_the_first_screen_does_not_reassure_where_another_entry_has_batches(blended):
    runs = [run for run in read_runs(Store(blended[2])) if run.dataset == "clean"]
    search = next(run for run in runs if run.is_search)
    found = verdict(search, [*runs, replace(search, entry="other", batches=True)], None)
    assert found.answer == "With care." and any("Another method's" in reason for reason in found.reasons)


@pytest.mark.slow
def test_the_page_lists_what_it_cites_and_leaves_out_what_helped(blended):
    page = blended[0]
    for section in page.split("<section")[1:]:
        text, _, listed = section.partition("<h3>References</h3>")
        cited = set(re.findall(r"[(;] ?(\w+)(?: et al\.| and \w+)? (\d{4})(?=[;)])", text))
        assert ("DerSimonian", "1986") in cited and cited == set(re.findall(r"<li>(\w+) [^(<]*\((\d{4})\)", listed))
    assert "Importance" not in page and "with a component" not in page


@pytest.mark.slow
def test_members_that_differ_only_in_c_are_one_line(blended):
    search = next(run for run in read_runs(Store(blended[2])) if run.is_search)
    ((share, outline),) = member_lines(search)
    assert share == pytest.approx(1) and outline.endswith("logistic_regression, in 3 settings")
