"""Each analysis gives the numbers that a release gave, and that release's unfinished studies resume."""

import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import optuna_trials
from tests.released.analyses import CASES, numbers
from tests.released.rerun import RESUMED, assert_as_released

HERE = Path(__file__).parent
COMMITS = [path.name.split("-")[0] for path in HERE.glob("*-numbers.json")]
pytestmark = [pytest.mark.parametrize("commit", COMMITS), pytest.mark.slow]
# People were matched too loosely, and the control weighed a search's members anew.
CORRECTED = {"audit: matched", "audit: search_matched", "audit: search_controlled"}


@pytest.fixture(autouse=True)
def _nothing_is_drawn(monkeypatch):
    """A report is asked for only because it computes the learning curve."""
    for name, result in {"export_files": {}, "page_of": "", "log_pages": None}.items():
        monkeypatch.setattr(f"suite.reporting.report.{name}", lambda *_, result=result: result)


def check(commit, case, folder, store):
    released = json.loads((HERE / f"{commit}-numbers.json").read_text())[case]
    recorded = {name: own for name, own in released.items() if name not in CORRECTED}
    assert_as_released(numbers(case, folder, store), recorded, commit, case)


@pytest.mark.parametrize("case", [case for case in CASES if case != RESUMED])
def test_an_analysis_gives_its_released_numbers(commit, case, tmp_path, store, monkeypatch):
    monkeypatch.setattr("suite.studies.entry.why_untested", lambda entry: "")  # The resumed study is tested in order.
    check(commit, case, tmp_path, store)


def test_an_unfinished_study_keeps_its_trials_and_ends_as_it_would_have(commit, tmp_path, store):
    shutil.unpack_archive(HERE / f"{commit}-unfinished.zip", store)
    before = {trial.user_attrs["ended"] for trial in optuna_trials(store)}
    check(commit, RESUMED, tmp_path, store)
    after = [trial.user_attrs["ended"] for trial in optuna_trials(store)]
    assert before < set(after) and len(before) > 48 and len(after) == 6 * 16
