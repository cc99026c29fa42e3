"""`run ieee-adhd` beside an earlier commit's, from a cold cache and a warm one; and the README's first command.

python benchmarks/against_release.py [COMMIT]
"""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import command

ROOT = Path(__file__).resolve().parents[1]


def run(code: Path, cache: Path, *arguments: str) -> float:
    with tempfile.TemporaryDirectory() as store, contextlib.chdir(code):
        return command("-m", "suite", "run", *arguments, "--store", store, "--cache", cache)


def main(folder: Path, commit: str = "2c50c23") -> None:
    old = folder / "old"
    subprocess.run(["git", "clone", "--quiet", ROOT, old], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=old, check=True)
    for state in ("cold", "warm"):
        before, now = run(old, folder / "their-cache", "ieee-adhd"), run(ROOT, folder / "cache", "ieee-adhd")
        print(f"{state}: {commit} {before:.0f} s, now {now:.0f} s ({before / now:.1f}x)", flush=True)
    print(f"run --space quick, cold: {run(ROOT, folder / 'new-cache', '--space', 'quick'):.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), *sys.argv[1:])
