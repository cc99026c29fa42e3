"""What the releases give on a processor for which OpenBLAS has other kernels than those that made the fixtures.

Other kernels round otherwise, and ICA and libsvm magnify that. `python -m tests.released.kernels` runs each release's
own code on this machine, and records the results that differ.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

HERE = Path(__file__).parent
RESUMED = "a long search"


def _record_path():
    kernel = next((library["architecture"] for library in threadpool_info() if "architecture" in library), "")
    return HERE / f"kernel-{kernel}.json"


def on_this_kernel(fixture, recorded):
    """Return a fixture's results, with those that its release gives otherwise on this machine."""
    path = _record_path()
    return recorded | (json.loads(path.read_text()).get(fixture, {}) if path.exists() else {})


def _differing(found, recorded):
    def is_same(name):
        return np.allclose(np.array(found[name], float), np.array(recorded[name], float), 0, 1e-7, equal_nan=True)

    return {name: found[name] for name in recorded if not is_same(name)}


def _of_this_release(commit, folder):
    """Yield each fixture's name, and its results that differ. The `suite` that is imported is that of the commit."""
    import suite

    store = folder / "models"
    shutil.unpack_archive(HERE / f"{commit}-classical.zip", store)
    recorded = json.loads((store / "expected.json").read_text())
    found = {entry: suite.predict(store / "new", entry=entry, store=store).score.tolist() for entry in recorded}
    yield f"{commit}-classical", _differing(found, recorded)
    if (path := HERE / f"{commit}-numbers.json").exists():
        from tests.released.analyses import numbers

        for case, recorded in json.loads(path.read_text()).items():
            (folder / case).mkdir()
            if case == RESUMED:
                shutil.unpack_archive(HERE / f"{commit}-unfinished.zip", folder / case / "store")
            yield f"{commit}: {case}", _differing(numbers(case, folder / case, folder / case / "store"), recorded)


def record():
    results = {}
    for commit in sorted(path.name.split("-")[0] for path in HERE.glob("*-interface.json")):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["git", "archive", "-o", f"{folder}/code.tar", commit, "suite", "search_spaces"], check=True)
            shutil.unpack_archive(f"{folder}/code.tar", folder)
            environment = os.environ | {"PYTHONPATH": str(HERE.parents[1]), "EEG_SUITE_CACHE": f"{folder}/cache"}
            command = [sys.executable, "-m", "tests.released.kernels", commit]
            subprocess.run(command, cwd=folder, env=environment, check=True)
            results |= json.loads(Path(folder, "results.json").read_text())
    _record_path().write_text(json.dumps({fixture: own for fixture, own in results.items() if own}) + "\n")


if __name__ == "__main__":
    if sys.argv[1:]:
        import suite

        assert Path(suite.__file__).is_relative_to(Path.cwd())
        Path("results.json").write_text(json.dumps(dict(_of_this_release(sys.argv[1], Path.cwd()))))
    else:
        record()
