"""45 people x 64 channels x 10 minutes at 2,048 Hz, as BDF, through preprocessing and features; and 4 of them.

python benchmarks/large_recordings.py      needs 11 GB of temporary space
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from measure import watched

from suite.datasets.builtin.simulation import CAP_64

PIPELINE = """
preprocess: [notch, bandpass, average_reference, epochs, reject_outliers]
features: [band_power, higuchi_fd, log_covariance]
classifier: chance
"""
# The command refuses so few people, so both sizes go through what it calls.
SCRIPT = """
import sys, suite, suite.datasets.catalog as catalog
from suite.datasets.dataset import dataset_of
survey = catalog.survey_dataset(sys.argv[1], cache=sys.argv[2])
survey.findings.problems = [problem for problem in survey.findings.problems if problem.kind != "too_few"]
suite.feature_table(dataset_of(survey), pipeline=sys.argv[3], cache=sys.argv[2], jobs=2)
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        root, rng = Path(temporary), np.random.default_rng(0)
        (root / "pipeline.yaml").write_text(PIPELINE)
        signals = [
            edfio.BdfSignal(rng.normal(0, 20, 600 * 2048), 2048, label=c, physical_dimension="uV") for c in CAP_64
        ]
        edfio.Bdf(signals).write(root / "first.bdf")
        content, written = (root / "first.bdf").read_bytes(), 0
        for people in (4, 45):
            for number in range(written, written := people):
                path = root / "cohort" / ("ADHD", "Control")[number % 2] / f"s{number}.bdf"
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content[:-30] + rng.bytes(30))  # so that no two are one recording
            places = [root / "cohort", root / f"cache-{people}", root / "pipeline.yaml"]
            seconds, (driver, *workers) = watched(subprocess.Popen([sys.executable, "-c", SCRIPT, *map(str, places)]))
            memory = f"driver {driver:.0f} MB, largest worker {max(workers):.0f} MB"
            print(f"{people} people: {seconds:.0f} s, {seconds / people:.1f} s each; {memory}")


if __name__ == "__main__":
    main()
