"""Synchronization likelihood on one child's 2 s epochs, against its definition in NumPy. From the checkout:

PYTHONPATH=. python benchmarks/synchronization.py
"""

import numpy as np
from measure import timed

from suite.datasets.catalog import load_dataset
from suite.pipeline.extraction import compute
from suite.pipeline.spec import Step
from suite.preprocessing.epochs import epochs
from suite.preprocessing.filters import butterworth
from tests.references import synchronization_likelihood

if __name__ == "__main__":
    signal = epochs(butterworth(load_dataset("ieee-adhd").people[0].recordings[0].read()), 2, 0.5, limit=60)
    step = Step.of("feature", "synchronization_likelihood")
    compute(step, signal)  # compiles
    fast, found = timed(compute, step, signal)
    slow, expected = timed(lambda: [synchronization_likelihood(epoch) for epoch in signal.data])
    print(f"{len(signal.data)} epochs: NumPy {slow:.1f} s, ours {fast:.2f} s ({slow / fast:.0f}x)", end="; ")
    print(f"largest difference {np.abs(found.values - expected).max():.0e}")
