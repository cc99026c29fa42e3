"""The default study on 120 and on 1,200 simulated people.

python benchmarks/large_cohort.py
"""

import subprocess
import sys
import tempfile

from measure import watched

STUDY = """
import suite
from suite.datasets.simulation import simulate
suite.run(simulate(sizes=({half}, {half})), store={folder!r} + "/store", cache={folder!r} + "/cache")
"""

if __name__ == "__main__":
    for people in (120, 1200):
        with tempfile.TemporaryDirectory() as folder:
            code = STUDY.format(half=people // 2, folder=folder)
            seconds, (driver, *workers) = watched(subprocess.Popen([sys.executable, "-c", code]))
        print(f"{people} people: {seconds:.0f} s; driver {driver:.0f} MB, largest worker {max(workers):.0f} MB")
