"""The default study on many simulated people, and on many channels.

python benchmarks/large_cohort.py [PEOPLExCHANNELS ...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import watched

STUDY = """
import suite
from suite.datasets.builtin.simulation import CAP_19, simulate
channels = (*CAP_19, *(f"E{{number}}" for number in range(20, {channels} + 1)))
cohort = simulate(sizes=({half}, {half}), channels=channels, seconds=60 if {channels} > 19 else 24)
suite.run(cohort, store={folder!r} + "/store", cache={folder!r} + "/cache")
"""

if __name__ == "__main__":
    for size in sys.argv[1:] or ("120x19", "1200x19", "20x256"):
        people, channels = map(int, size.split("x"))
        with tempfile.TemporaryDirectory() as folder:
            code = STUDY.format(half=people // 2, channels=channels, folder=folder)
            seconds, (driver, *workers) = watched(subprocess.Popen([sys.executable, "-c", code]))
            cache = sum(path.stat().st_size for path in Path(folder, "cache").rglob("*")) / 2**20
        megabytes = f"driver {driver:.0f}, largest worker {max(workers):.0f}, cache {cache:.0f}"
        print(f"{size}: {seconds:.0f} s; megabytes: {megabytes}", flush=True)
