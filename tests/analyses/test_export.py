import csv
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from typer.testing import CliRunner

import suite
from suite.cli import app
from suite.common.latex import as_latex
from suite.figures.scores import roc_figure
from suite.reporting.export.folder import write_folder
from suite.reporting.export.naming import file_name
from suite.tracking.reader import read_bytes
from suite.tracking.store import Store
from tests.helpers import noise, runs, space_file

HOSTILE = r"=50% & $x_1$ #{\input} ~^ <b>"
SPACE = "trials: 2\nfeatures: table\npooling: summarize\nclassifier: {one_of: [logistic_regression, kernel_ridge]}"


def table_folder(folder, name, seed):
    folder.mkdir()
    labels = np.repeat([0, 1], 15)
    table = pd.DataFrame(noise(30, 3, seed=seed) + labels[:, None], columns=list("abc"))
    about = {"id": [f"secret{n}" for n in range(30)], "group": np.array(["control", "A&B_1"])[labels]}
    table.assign(**about, sex=["F", "M"] * 15, age=np.arange(30) % 7 + 6).to_csv(folder / "features.csv", index=False)
    (folder / "dataset.yaml").write_text(f"table: features.csv\nname: '{name}'")
    return folder


@pytest.fixture(scope="module")
def study(tmp_path_factory, new_store):
    root, store = tmp_path_factory.mktemp("export"), new_store()
    folders = [table_folder(root / "it's here", HOSTILE, 0), table_folder(root / "other", "other", 1)]
    rows = suite.run(folders, space=space_file(root, SPACE), seed=3, store=store, jobs=1)
    suite.report(datasets=[HOSTILE], export=root / "paper", store=store, jobs=1)
    return root / "paper", store, rows[rows.dataset == HOSTILE]


@pytest.mark.slow
def test_each_table_and_figure_comes_in_both_forms_and_nobody_is_named(study):
    folder, _, rows = study
    stems = {suffix: {path.stem for path in folder.rglob(f"*/*.{suffix}")} for suffix in ("csv", "tex", "svg", "pdf")}
    assert stems["csv"] == stems["tex"] >= {"leaderboard", "differences"} and stems["svg"] == stems["pdf"] >= {"roc"}
    for path in folder.glob("figures/*.svg"):
        assert round(float(ElementTree.parse(path).getroot().get("width").removesuffix("pt")) / 72 * 25.4) in (89, 183)
        assert min(map(float, re.findall(r"font(?:-size)?: (?:\d+ )?([\d.]+)px", path.read_text()))) >= 6
    header, lead, _ = csv.reader((folder / "tables/leaderboard.csv").read_text().splitlines())
    assert header[1].startswith("'=50%") and lead[1].startswith(f"{rows.balanced_accuracy.iloc[0]:.2f} (")
    assert "search:" not in lead[0] + (folder / "methods.md").read_text() + (folder / "figures/roc.svg").read_text()
    assert not [path for path in folder.rglob("*.*") if b"secret" in path.read_bytes()]
    checklist = (folder / "tripod-ai.md").read_text()
    assert len(re.findall(r"^\| \d", checklist, re.M)) == 52 and "| Both | Scores by sex and age" in checklist


@pytest.mark.slow
def test_the_exported_command_repeats_the_study(study, store, monkeypatch):
    folder, _, rows = study
    monkeypatch.chdir(folder)
    command = shlex.split(re.search(r"```sh\n(.*)\n```", (folder / "README.md").read_text())[1])
    assert CliRunner().invoke(app, [*command[1:], "--store", str(store), "--jobs", "1"]).exit_code == 0
    again = suite.predictions(HOSTILE, store=store)
    pd.testing.assert_frame_equal(again, suite.predictions(HOSTILE, entry=rows.run_id.iloc[0], store=study[1]))


@pytest.mark.slow
def test_the_store_holds_each_dataset_s_own_page_and_an_entry_can_lead(study, tmp_path):
    store = study[1]
    page = suite.report(tmp_path / "report.html", entry="chance", store=store).read_text()
    assert page.count("<section") == page.count("chance has a balanced accuracy") == 2
    stored = [read_bytes(Store(store), run.info.run_id, "report.html") for run in runs(store, "report")]
    assert [own.count(b"<section") for own in stored] == [1, 1, 1]
    assert page.count("<a href") == 2 and not any(b"<a href" in own for own in stored)
    with pytest.raises(suite.UserError, match="Did you mean 'search:small'"):
        suite.report(tmp_path / "report.html", entry="search:smal", store=store)


def test_latex_gets_text_as_text():
    expected = r"=50\% \& \$x\_1\$ \#\textbraceleft{}\textbackslash{}input\textbraceright{} \textasciitilde{}"
    assert as_latex(HOSTILE).startswith(expected) and as_latex("a--b\n\nc") == "a-{}-b c"
    assert file_name("../../Ünï x", {"uni-x"}) == "uni-x-2"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, bibtex and pdftotext on the PATH")
def test_the_tables_figures_and_references_compile_with_no_package_but_graphicx(study, tmp_path):
    folder = shutil.copytree(study[0], tmp_path / "paper")
    body = [rf"\input{{tables/{path.name}}}\clearpage" for path in folder.glob("tables/*.tex")]
    body += [rf"\includegraphics{{figures/{path.name}}}\clearpage" for path in folder.glob("figures/*.pdf")]
    body += [r"\nocite{*}\bibliographystyle{plain}\bibliography{references}"]
    preamble = r"\documentclass{article}\usepackage{graphicx}\begin{document}"
    (folder / "main.tex").write_text("\n".join([preamble, *body, r"\end{document}"]))
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main"]
    for command in (latex, ["bibtex", "main"], latex, ["pdftotext", "main.pdf"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
    text = (folder / "main.txt").read_text()
    assert "=50% & $x" in text and "Pedregosa" in text


def test_an_export_replaces_its_own_files_and_never_the_author_s(tmp_path):
    write_folder(tmp_path, {"methods.md": b"one", "figures/old.svg": b"old"})
    (tmp_path / "notes.txt").write_text("mine")
    write_folder(tmp_path, {"methods.md": b"two"})
    assert not (tmp_path / "figures/old.svg").exists() and (tmp_path / "notes.txt").exists()
    (tmp_path / "methods.md").write_text("two, and my own words")
    with pytest.raises(suite.UserError, match=r"you have edited: methods\.md"):
        write_folder(tmp_path, {"README.md": b"new", "methods.md": b"three"})
    assert "my own" in (tmp_path / "methods.md").read_text() and not (tmp_path / "README.md").exists()


def test_equal_roc_curves_do_not_hide_each_other():
    labels = np.repeat([0, 1], 10)
    figure = roc_figure(dict.fromkeys("abcd", (labels, labels + noise(20))))
    figure.axes[0].get_legend().remove()
    figure.set_dpi(200)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    for line in figure.axes[0].lines[1:]:
        assert (pixels == np.round(255 * np.array(to_rgb(line.get_color())))).all(axis=-1).sum() > 100
