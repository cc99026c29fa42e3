"""The cohorts of the accuracy benchmarks, with cut-down copies, and a study on one of them without MLflow."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.recordings.recording import Recording
from suite.recordings.signal import Signal
from suite.studies.entry import Entry
from suite.tracking.records import Result

REAL = ("ieee-adhd", "schizophrenia-msu", "epilepsy-gb")
CUTS = ("40 people", "6 to 1", "8 s each", "half the channels", "95 Hz")


@dataclass(frozen=True)
class Shortened:
    whole: Recording
    seconds: float
    channels: tuple[str, ...]
    rate: float
    details: str = ""

    @property
    def name(self) -> str:
        return self.whole.name

    @property
    def key(self) -> str:
        return digest(self.whole.key, self.seconds, self.channels, self.rate)

    def outline(self) -> Signal:
        return self.read().pick(())

    def read(self) -> Signal:
        signal = self.whole.read().pick(self.channels)
        if self.seconds:
            signal = max(signal.spans(), key=lambda span: span.seconds)
            length = min(round(self.seconds * signal.rate), signal.data.shape[-1])
            start = (signal.data.shape[-1] - length) // 2
            signal = signal.between(start, start + length)
        return signal.resampled(self.rate)


def cut_down(dataset: Dataset, cut: str, seed: int) -> Dataset:
    if sizes := {"40 people": (20, 20), "6 to 1": (36, 6)}.get(cut):
        rng = np.random.default_rng(seed)
        drawn = [rng.choice(np.flatnonzero(dataset.labels == label), size, False) for label, size in enumerate(sizes)]
        kept = np.sort(np.concatenate(drawn))
        return replace(dataset, people=tuple(dataset.people[i] for i in kept), labels=dataset.labels[kept])
    setup = replace(
        dataset.setup,
        channels=dataset.setup.channels[:: 2 if cut == "half the channels" else 1],
        rate=95.0 if cut == "95 Hz" else dataset.setup.rate,
    )
    shape = 8 if cut == "8 s each" else 0, setup.channels, setup.rate
    people = [replace(p, recordings=tuple(Shortened(r, *shape) for r in p.recordings)) for p in dataset.people]
    return replace(dataset, people=tuple(people), setup=setup)


def computed(entry: Entry, executor: Executor) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        entry.open(Path(folder))
        return entry.compute(executor)
