"""Cold studies beside those of an earlier commit: their time, their CPU time, and whether they find the same.

python benchmarks/against_release.py [COMMIT [STUDY ...]]        a study is what follows `run`, in quotes
"""

import compileall
import contextlib
import json
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import command

ROOT = Path(__file__).resolve().parents[1]
STUDIES = ("ieee-adhd", "--space quick")
# The command line, which then notes the CPU time of the driver and of its workers.
MEASURED = """
import atexit, os, runpy, sys
path = sys.argv.pop(1)
atexit.register(lambda: print(sum(os.times()[:2]), sum(os.times()[2:4]), file=open(path, "w")))
runpy.run_module("suite", run_name="__main__")
"""


class Study(NamedTuple):
    seconds: float
    driver_cpu: float
    workers_cpu: float
    runs: int  # in MLflow
    scores: dict[tuple[str, str], np.ndarray]  # by dataset and entry

    def __str__(self) -> str:
        cpu = self.driver_cpu + self.workers_cpu
        return f"{self.seconds:.1f} s, {cpu:.1f} s of CPU, {self.driver_cpu / cpu:.0%} in the driver, {self.runs} runs"


def run(code: Path, arguments: str) -> Study:
    with tempfile.TemporaryDirectory() as temporary, contextlib.chdir(code):
        times, store = Path(temporary, "times"), Path(temporary, "store")
        seconds = command("-c", MEASURED, times, "run", *arguments.split(), "--store", store, "--cache", temporary)
        with contextlib.closing(sqlite3.connect(store / "mlflow.db")) as database:
            runs = database.execute(
                "SELECT run_uuid, e.name, r.name FROM runs r JOIN experiments e USING (experiment_id)"
            )
            names = {run_id: (dataset, name) for run_id, dataset, name in runs}
        scores = {
            names[path.parents[1].name]: np.array(json.loads(path.read_text())["repeats"], float)
            for path in store.rglob("predictions.json")
        }
        driver_cpu, workers_cpu = map(float, times.read_text().split())
        return Study(seconds, driver_cpu, workers_cpu, len(names), scores)


def main(folder: Path, commit: str = "164d155", *studies: str) -> None:
    old = folder / "old"
    subprocess.run(["git", "clone", "--quiet", ROOT, old], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=old, check=True)
    for code in (old, ROOT):  # An installed copy has its bytecode.
        compileall.compile_dir(code / "suite", quiet=1)
    for study in studies or STUDIES:
        before, now = run(old, study), run(ROOT, study)
        moved = {
            f"{name[1]} on {name[0]}"
            for name, scores in before.scores.items()
            if not np.allclose(now.scores[name], scores, rtol=0, atol=1e-6, equal_nan=True)
        }
        print(f"run {study}\n  {commit}: {before}\n  now: {now}")
        print(f"  {now.seconds / before.seconds:.2f} of the time; scores that moved: {sorted(moved)}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), *sys.argv[1:])
