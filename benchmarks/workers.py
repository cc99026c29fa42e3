"""The default study on ieee-adhd, from a cold cache, on one worker and on two.

python benchmarks/workers.py
"""

import tempfile

from measure import command


def study(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return command(
            "-m", "suite", "run", "ieee-adhd", "--jobs", jobs, "--store", folder, "--cache", f"{folder}/cache"
        )


if __name__ == "__main__":
    one, two = study(1), study(2)
    print(f"One worker {one:.0f} s, two {two:.0f} s ({one / two:.2f}x)")
