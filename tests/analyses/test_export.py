import csv
import re
import shlex
import shutil
import subprocess
from pathlib import Path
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
from suite.common.text_table import TextTable, p_value
from suite.figures.scores import roc_figure
from suite.reporting.export import folder as exporting
from suite.reporting.export.folder import write_folder
from suite.reporting.export.naming import file_name
from suite.reporting.export.numbers import as_csv
from suite.tracking.reader import read_bytes
from suite.tracking.store import Store
from tests.helpers import COMMAND, noise, runs, space_file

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
    header, lead, *_ = csv.reader((folder / "tables/leaderboard.csv").read_text().splitlines())
    assert header[1].startswith("'=50%") and header[2].endswith(", low")
    assert list(map(float, lead[1:4])) == pytest.approx(
        rows.iloc[0][["balanced_accuracy", "ci_low", "ci_high"]].tolist(), abs=0.005
    )
    differences = pd.read_csv(folder / "tables/differences.csv").set_index("Over")
    assert set(map(str, differences.dtypes)) <= {"float64", "int64"} and differences.columns.is_unique
    captions = (folder / "README.md").read_text().partition("### Captions")[2].partition("###")[0]
    assert not re.search(r"eeg-suite|--\w|\.yaml", captions + "".join(map(Path.read_text, folder.glob("*/*.tex"))))
    assert not [
        line for line in (folder / "versions.txt").read_text().splitlines() if re.match("python|eeg-suite", line)
    ]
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


def test_an_export_that_was_killed_does_not_block_the_next(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a.md": b"one", "b.md": b"one"})
    write_file = exporting.write_file

    def until_b(path, content):
        if path.name == "b.md":
            raise KeyboardInterrupt
        write_file(path, content)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(exporting, "write_file", until_b)
        write_folder(tmp_path, {"a.md": b"two", "new.md": b"two", "b.md": b"two"})
    write_folder(tmp_path, {"a.md": b"three", "b.md": b"three"})
    assert {path.name: path.read_text() for path in tmp_path.glob("*.md")} == {"a.md": "three", "b.md": "three"}


def test_a_csv_file_has_each_number_alone_in_a_column():
    rows = [
        ["6-8", "0.80 (0.70-0.90), SD 0.02 *", "-0.05 (-0.11 to +0.01)", p_value(1e-7), "45%", "1-4 Hz"],
        ["=x", "n/a", "+0.10 (+0.02 to +0.18)", p_value(0.25), "", "=y"],
    ]
    assert as_csv(TextTable("", ["Age", "Score", "Lead", "p", "Share", "Band"], rows)).splitlines() == [
        'Age,Score,"Score, low","Score, high","Score, SD","Score, note",Lead,"Lead, low","Lead, high",p,Share,Band',
        "6-8,0.80,0.70,0.90,0.02,*,-0.05,-0.11,0.01,1e-07,0.45,1-4 Hz",
        "'=x,,,,,,0.10,0.02,0.18,0.25,,'=y",
    ]
    sites = TextTable("", ["Entry", "A"], [["one", "0.70 / -0.10"], ["two", ""]], joined=("MAE", "r"))
    assert as_csv(sites) == 'Entry,"A, MAE","A, r"\none,0.70,-0.10\ntwo,,\n'


PLUGIN = """
import suite

@suite.register("feature", "spread", "The spread of each channel")
def spread(signal):
    return signal.data.std(axis=-1)
"""


def recordings_folder(folder, seed):
    """Recordings, one of which the card excludes, with a card that lies elsewhere."""
    (folder / "eeg").mkdir(parents=True)
    lines = ["id,diagnosis,clinic,remark"]
    for number in range(25):
        samples = (1 + number % 2 / 3) * noise(1024, 3, seed=100 * seed + number)
        pd.DataFrame(samples, columns=["Fz", "Cz", "Pz"]).to_csv(folder / f"eeg/s{seed}{number:02}.csv", index=False)
        lines.append(f"s{seed}{number:02},{['control', 'ADHD'][number % 2]},{'AB'[number // 13]},secret")
    (folder / "eeg/participants.csv").write_text("\n".join(lines))
    (folder / "card.yaml").write_text(f"name: cohort{seed}\nfolder: eeg\nrate: 128\nexclude: [s{seed}24]")
    return folder / "card.yaml"


@pytest.mark.slow
@pytest.mark.parametrize("way", ["test", "split"])
def test_a_colleague_repeats_the_study_with_the_export_and_the_recordings_alone(way, tmp_path):
    own = tmp_path / "own"
    cards = [recordings_folder(own / name, seed) for seed, name in enumerate("ab", 1)]
    (own / "my plug-in.py").write_text(PLUGIN)
    space = space_file(own, SPACE.replace("features: table", "features: spread"))
    options = ["--test", cards[1]] if way == "test" else ["--split", "clinic"]
    places = ["--jobs", "1", "--store", own / "store"]
    subprocess.run(
        [*COMMAND, "run", cards[0], "--space", space, "--plugin", own / "my plug-in.py", *options, *places], check=True
    )
    board = suite.leaderboard(store=own / "store")
    first = board[(board.entry == "search:small") & (board.question != "")].iloc[0]
    expected = suite.predictions("cohort1", entry=first.run_id, store=own / "store")
    suite.report(export=tmp_path / "paper", store=own / "store", jobs=1)
    assert not [path for path in (tmp_path / "paper").rglob("*.*") if b"secret" in path.read_bytes()]

    for name in "ab":
        (own / name / "eeg").rename(tmp_path / name)
    shutil.rmtree(own)
    for card in (tmp_path / "paper").glob("*/dataset.yaml"):
        card.write_text(re.sub(r"/own/(.)/eeg", r"/\1", card.read_text()))
    command = shlex.split(re.findall(r"```sh\n(.*)\n```", (tmp_path / "paper/README.md").read_text())[-1])
    assert f"--{way}" in command
    subprocess.run([*COMMAND, *command[1:], "--jobs", "1", "--store", "store"], cwd=tmp_path / "paper", check=True)
    again = suite.leaderboard(store=tmp_path / "paper/store")
    (run_id,) = again.run_id[(again.entry == "search:small") & (again.question == first.question)]
    pd.testing.assert_frame_equal(suite.predictions("cohort1", entry=run_id, store=tmp_path / "paper/store"), expected)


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
