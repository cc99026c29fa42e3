"""The networks' rows of the paper table, from a cold cache, with their time and memory.

python benchmarks/networks.py
"""

import subprocess
import sys
import tempfile

from measure import watched

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for recipe in ("garcia2021-resnet50", "mafi2022-cnn4d", "mafi2022-cnn6d"):
            places = ["--store", f"{folder}/store", "--cache", f"{folder}/cache"]
            command = [sys.executable, "-m", "suite", "reproduce", recipe, "--format", "markdown", *places]
            seconds, peaks = watched(subprocess.Popen(command))
            print(f"{recipe}: {seconds / 60:.1f} min; its processes' peaks add up to {sum(peaks):.0f} MB", flush=True)
