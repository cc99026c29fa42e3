import inspect
import re

import pytest

import suite
from docs import make_api
from suite.reporting.components import component_tables
from suite.spaces.loading import load_space
from tests.helpers import ROOT, cohort, space_file

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_component_reference_is_the_registry():
    tables = "\n\n".join(table.markdown() for table in component_tables(suite.components()))
    page = (ROOT / "docs/components.md").read_text()
    assert page[page.index("**preprocessor**") :] == tables + "\n", "paste in: eeg-suite components --format markdown"


@pytest.mark.slow
def test_the_example_component_finds_a_planted_slope(store):
    suite.load_plugins([ROOT / "docs/examples/line_length.py"])
    dataset = cohort(effect="slope", size=12)
    assert suite.run(dataset, space=ROOT / "docs/examples/line_length.yaml", store=store, jobs=1).roc_auc[0] > 0.8


@pytest.mark.slow
def test_the_readmes_own_method_finds_a_planted_coupling(store, monkeypatch):
    monkeypatch.setenv("EEG_SUITE_STORE", str(store))
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], names)
    assert names["entries"].set_index("entry").roc_auc["pipeline:tangent"] > 0.75


def test_the_example_space_loads(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/search-spaces.md").read_text(), re.S)[1]
    assert not load_space(space_file(tmp_path, example)).is_fixed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_api_reference_is_current_and_complete():
    assert (ROOT / "docs/api.md").read_text() == make_api.page(), "run: python docs/make_api.py"
    assert sorted(name for names in make_api.SECTIONS.values() for name in names) == sorted(suite.__all__)
    for name, public in make_api.documented().items():
        doc = make_api.parsed(public)
        described = {word.strip("* ") for own in doc.params for word in own.arg_name.split(",")}
        assert public is suite.Dataset or set(inspect.signature(public).parameters) - {"self"} <= described, name
        assert "." in name or doc.examples, name


@pytest.mark.slow
def test_the_tutorial_runs_in_jupyter(tmp_path, monkeypatch, store):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("EEG_SUITE_STORE", str(store))
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    check = "assert board.set_index('entry').roc_auc['search:quick'] > 0.75 and accuracy > 0.6"
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [*blocks, check])))
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    study, figure = (next(cell for cell in notebook.cells if call in cell.source) for call in (".run(", "savefig"))
    assert "<table" in study.outputs[-1].data["text/html"] and "image/png" in figure.outputs[-1].data
    assert any(output.output_type == "display_data" for output in study.outputs), "it showed no progress bar"
    assert [output.text for cell in notebook.cells for output in cell.outputs if output.get("name") == "stderr"] == []
