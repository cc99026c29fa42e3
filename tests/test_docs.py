import re

import pytest

import suite
from suite.reporting.components import component_tables
from suite.spaces.loading import load_space
from tests.helpers import ROOT, cohort, space_file

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_component_reference_is_the_registry():
    tables = "\n\n".join(table.markdown() for table in component_tables(suite.components()))
    page = (ROOT / "docs/components.md").read_text()
    assert page[page.index("**preprocessor**") :] == tables + "\n", "paste in: eeg-suite components --format markdown"


def test_the_example_component_finds_a_planted_slope(store):
    suite.load_plugins([ROOT / "docs/examples/line_length.py"])
    dataset = cohort(effect="slope", size=12)
    assert suite.run(dataset, space=ROOT / "docs/examples/line_length.yaml", store=store, jobs=1).roc_auc[0] > 0.8


def test_the_example_space_loads(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/search-spaces.md").read_text(), re.S)[1]
    assert not load_space(space_file(tmp_path, example)).is_fixed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
