"""Cold studies beside those of an earlier commit: their time, and their CPU time.

python benchmarks/against_release.py [COMMIT [STUDY ...]]        a study is what follows `run`, in quotes
"""

import contextlib
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import command

ROOT = Path(__file__).resolve().parents[1]
STUDIES = ("ieee-adhd", "--space quick", "ieee-adhd --space full --trials 6")


def run(code: Path, arguments: str) -> tuple[float, float]:
    """Return the seconds that a study takes, and the seconds of CPU time of the driver and its workers."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(code):
        seconds = command("-m", "suite", "run", *arguments.split(), "--store", f"{folder}/store", "--cache", folder)
    return seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main(folder: Path, commit: str = "e5a2d9b", *studies: str) -> None:
    old = folder / "old"
    subprocess.run(["git", "clone", "--quiet", ROOT, old], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=old, check=True)
    for study in studies or STUDIES:
        (before, cpu_before), (now, cpu) = run(old, study), run(ROOT, study)
        print(f"run {study}: {before:.0f} s at {commit}, {now:.0f} s now ({now / before:.2f} of the time);", end=" ")
        print(f"CPU {cpu_before:.0f} s and {cpu:.0f} s ({cpu / cpu_before:.2f})", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), *sys.argv[1:])
