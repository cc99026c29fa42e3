import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import optuna
import yaml
from optuna.storages.journal import JournalFileBackend, JournalStorage

from suite.common.places import cache_folder
from suite.datasets.builtin.simulation import CAP_19, simulate
from suite.datasets.catalog import survey_dataset
from suite.datasets.person import Order
from suite.engine.executor import Executor
from suite.engine.folds import Splitter
from suite.engine.views import Fit, View
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import compute
from suite.pipeline.source import Source
from suite.pipeline.spec import Step
from suite.recordings.signal import Signal
from suite.spaces.loading import parse_space
from suite.tracking.store import Store
from suite.workers import process
from suite.workers.pools import LocalPool
from tests.forked import run_forked

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "suite"]
FEW = ("F3", "F4", "C3", "O1")
SMALL_SPACE = """
trials: 4
preprocess: [bandpass, {epochs: {seconds: 2}}]
features: {one_of: [band_power, log_covariance]}
pooling: {one_of: [summarize, average_scores]}
select: {optional: anova}
classifier: {one_of: [logistic_regression, svm]}
"""


def cohort(has_order=False, **changes):
    """Without an order, its studies are not tested for batches."""
    made = simulate(**{"name": "small", "sizes": (12, 12), "channels": FEW, "seconds": 8, "size": 4} | changes)
    return made if has_order else replace(made, order=Order(None))


def as_raws(dataset):
    """A simulated cohort as MNE users would hold it: the recordings, the ids and the groups."""
    info = mne.create_info(list(dataset.setup.channels), dataset.setup.rate, "eeg")
    raws = [mne.io.RawArray(p.recordings[0].read().data[0] * 1e-6, info, verbose="error") for p in dataset.people]
    return raws, [person.id for person in dataset.people], [dataset.classes[label] for label in dataset.labels]


def space(text=SMALL_SPACE):
    return parse_space(yaml.safe_load(text), "test.yaml", "test")


def space_file(folder, text=SMALL_SPACE, name="small"):
    path = folder / f"{name}.yaml"
    path.write_text(text)
    return path


def pipeline(text):
    return space(text).members()[0]


def source_of(dataset):
    return Source(dataset.people, Cache(cache_folder()))


def signal(data, rate=128.0, unit="uV"):
    data = np.asarray(data)
    return Signal(data, CAP_19[: data.shape[1]], rate, unit)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def sine(hz, seconds=8, rate=128):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def feature(name, given, **params):
    return compute(Step.of("feature", name, **params), given)


def cli(*arguments, code=0, **options):
    """Run a command. With any of `subprocess.run`'s options, it starts in a new Python."""
    words = list(map(str, arguments))
    if options or sys.platform != "linux":
        done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=900, **options)
    else:
        done = run_forked(words)
    assert done.returncode == code, done.stderr
    return done


def runs(store, kind=None):
    tracking = Store(store)
    return tracking.runs(list(tracking.experiments()), f"tags.`suite.kind` = '{kind}'" if kind else "")


def optuna_trials(store):
    """Read with Optuna alone."""
    storages = [JournalStorage(JournalFileBackend(str(path))) for path in Path(store).rglob("optuna.journal")]
    return [
        trial
        for storage in storages
        for name in optuna.get_all_study_names(storage)
        for trial in optuna.load_study(study_name=name, storage=storage).trials
    ]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.05)


class InProcess(LocalPool):
    """A pool that runs each task in this process, one at a time. It has no time limits, and a crash ends the tests."""

    _one_at_a_time = threading.Lock()

    def _run(self, task, limit, deadline):
        with self._one_at_a_time:
            result = process._run(task)
        if isinstance(result, Exception):
            raise result
        return result


class Here(Executor):
    """An executor that stays in this process."""

    def __init__(self):
        super().__init__(1)
        self.pool = InProcess(1)


class Dealt(Splitter):
    """A splitter whose outer folds are given, whatever the labels are."""

    def __init__(self, splits):
        self.splits = splits

    @classmethod
    def like(cls, dataset):
        return cls([(fold.train, fold.test) for fold in Splitter().folds(dataset, 0)])

    def _outer(self, dataset, seed, repeat):
        return self.splits


def hold_out(source, pipeline, train, labels, test, seed):
    return View().hold_out(source, Fit(pipeline, train, labels, test), seed)


def surveyed(folder, **places):
    """What `check_dataset` finds, without the time that the recordings' quality takes."""
    return survey_dataset(folder, **places).summary()
