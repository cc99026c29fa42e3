"""Joshi's six features on ieee-adhd, on one core: eeg-suite against a loop over antropy, and mne-features.

python benchmarks/features.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}

import numpy as np
import pandas as pd
import psutil
from measure import timed, watched
from mne_features.feature_extraction import extract_features

from suite.datasets.catalog import load_dataset
from suite.features.numerics import antropy
from suite.pipeline.extraction import compute
from suite.pipeline.spec import Step
from suite.preprocessing.epochs import epochs
from suite.recordings.signal import Signal

SIX = ["approximate_entropy", "svd_entropy", "spectral_entropy", "petrosian_fd", "katz_fd", "higuchi_fd"]
THEIRS = ["app_entropy", "svd_entropy", "spect_entropy", "katz_fd", "higuchi_fd"]  # it has no Petrosian


def ours(signals: list[Signal]) -> np.ndarray:
    return np.vstack([np.hstack([compute(Step.of("feature", name), s).values for name in SIX]) for s in signals])


def loop(signals: list[Signal]) -> np.ndarray:
    ant = antropy()
    measures = [ant.app_entropy, ant.svd_entropy, lambda x: ant.spectral_entropy(x, 128)]
    measures += [ant.petrosian_fd, ant.katz_fd, ant.higuchi_fd]
    rows = [np.ascontiguousarray(epoch) for signal in signals for epoch in signal.data]
    return np.array([[measure(x) for measure in measures for x in epoch] for epoch in rows])


def mne_features(signals: list[Signal]) -> list[np.ndarray]:
    return [extract_features(s.data, s.rate, THEIRS, {"svd_entropy__tau": 1, "svd_entropy__emb": 3}) for s in signals]


def main() -> None:
    psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[:1])
    recordings = [person.recordings[0].read() for person in load_dataset("ieee-adhd").people]
    for method in (ours, loop, mne_features):
        method([epochs(recordings[0], 4, limit=1)])  # compiles
    for seconds in (4, 30):
        signals = [epochs(recording, seconds) for recording in recordings]
        (fast, found), (slow, expected) = timed(ours, signals), timed(loop, signals)
        sample = signals[::30]
        theirs = timed(mne_features, sample)[0] / timed(ours, sample)[0]
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "suite", "features", "ieee-adhd", *(f"--feature={name}" for name in SIX)]
            command += ["--epoch-seconds", str(seconds), "--jobs", "1", "--cache", folder, "--out", f"{folder}/f.csv"]
            whole, memory = watched(subprocess.Popen(command))
            assert np.allclose(pd.read_csv(Path(folder) / "f.csv").iloc[:, 3:], expected, rtol=0, atol=1e-9)
        print(
            f"{seconds} s epochs: antropy {slow:.0f} s; ours {fast:.1f} s ({slow / fast:.0f}x); "
            f"whole command {whole:.1f} s ({slow / whole:.0f}x), largest process {max(memory):.0f} MB; "
            f"{theirs:.0f}x mne-features on five children; largest difference {np.abs(found - expected).max():.0e}"
        )


if __name__ == "__main__":
    main()
