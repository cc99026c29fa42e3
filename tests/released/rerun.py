"""What a release's own code gives on this machine.

ICA, libsvm and the control's random ties magnify rounding, which differs between processors. So a result that differs
from its fixture is set beside the release itself, taken from git's history, before it counts as a change.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RESUMED = "a long search"


def _rerun(commit, case):
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", "-o", f"{folder}/code.tar", commit, "suite", "search_spaces"]
        subprocess.run(archive, cwd=ROOT, check=True)
        shutil.unpack_archive(f"{folder}/code.tar", folder)
        environment = os.environ | {"PYTHONPATH": str(ROOT), "EEG_SUITE_CACHE": f"{folder}/cache"}
        command = [sys.executable, "-m", "tests.released.rerun", commit, case]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return json.loads(Path(folder, "results.json").read_text())


def assert_as_released(found, recorded, commit, case):
    """Compare lists of numbers by name. `case` is a kind of stored models, or one of the analyses' cases."""

    def near(released):
        return {name: pytest.approx(released[name], abs=1e-6) for name in recorded}

    found = {name: found.get(name) for name in recorded}
    if found != near(recorded):
        assert found == near(_rerun(commit, case))


def _results(commit, case, folder):
    """Compute a fixture's numbers anew. The `suite` that is imported is that of the commit."""
    import suite

    assert Path(suite.__file__).is_relative_to(folder)
    store = folder / "store"
    if (models := HERE / f"{commit}-{case}.zip").exists():
        shutil.unpack_archive(models, store)
        entries = json.loads((store / "expected.json").read_text())
        return {entry: suite.predict(store / "new", entry=entry, store=store).score.tolist() for entry in entries}

    from tests.released.analyses import numbers

    if case == RESUMED:
        shutil.unpack_archive(HERE / f"{commit}-unfinished.zip", store)
    return numbers(case, folder, store)


if __name__ == "__main__":
    Path("results.json").write_text(json.dumps(_results(*sys.argv[1:], Path.cwd())))
