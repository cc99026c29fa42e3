import json
import shutil
import site
import subprocess
import sys
import venv

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_runs_a_study_when_installed_outside_the_checkout(tmp_path, store, origin):
    def call(*command, cwd=tmp_path):
        done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "mlruns", "__pycache__"))
    if origin == "git":
        call("git", "init", cwd=copy)
        call("git", "add", ".", cwd=copy)
        call("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All", cwd=copy)
        target = f"git+{copy.as_uri()}"
    else:
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, copy)
        target = next(tmp_path.glob("*.whl"))
    # The dependencies are borrowed, so that no registry is asked. The checkout itself is not.
    venv.create(tmp_path / "env")
    (next(tmp_path.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/eeg-suite"
    call(python, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-I", target)
    shutil.rmtree(copy)

    assert str(tmp_path / "env") in call(python, "-c", "import suite; print(suite.__file__)")
    study = ["run", "sim-coupling", "--space", "quick", "--trials", "1"]
    board = json.loads(call(command, *study, "--json", "--store", store))
    assert {"search:quick", "chance", "band_power"} <= {row["entry"] for row in board}
