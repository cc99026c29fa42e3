"""One small study, run in many ways that must all end alike."""

import subprocess
from collections import Counter
from pathlib import Path

from suite.spaces.baselines import BASELINES
from suite.tracking.reader import read_json
from suite.tracking.store import Store
from tests.helpers import COMMAND, optuna_trials, runs

TRIALS = 16  # enough for TPE and pruning to start
PLUGIN = """
import os, time
import suite
from sklearn.linear_model import LogisticRegression

class Slow(LogisticRegression):
    def fit(self, X, y):
        time.sleep(0.02)
        if self.C > 1 and os.path.exists("lack"):
            with open("lack", "a") as attempts:
                attempts.write(".")
            raise MemoryError
        while os.path.exists("hold"):
            time.sleep(0.1)
        return super().fit(X, y)

@suite.register("classifier", "slow", "Leaves time for accidents", search={"C": suite.Range(1e-3, 10, log=True)})
def slow(C: float = 1.0):
    return Slow(C=C)
"""
SPACE = """
keep_best: 2
in_order: false
preprocess: [{pick_channels: {channels: [F3, C3, P3, O1]}}, epochs]
features: {one_of: [band_power, tangent_space]}
pooling: summarize
select: {optional: anova}
classifier: slow
"""


def arguments(folder, trials=TRIALS):
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "small.yaml").write_text(SPACE)
    return ["run", "sim-coupling", "--space", folder / "small.yaml", "--plugin", folder / "slow.py", "--trials", trials]


def start(*words, **options):
    return subprocess.Popen([*COMMAND, *map(str, words)], stderr=subprocess.PIPE, text=True, **options)


def finished_trials(store):
    return sum(path.read_text().count('"ended"') for path in Path(store).rglob("optuna.journal"))


def outcome(store):
    """All that a study found, having checked that each trial is there once and every run has ended."""
    (study,), trials = runs(store, "study"), runs(store, "trial")
    assert {run.info.status for run in runs(store)} == {"FINISHED"}
    assert set(Counter(run.info.run_name for run in trials).values()) == {1}
    assert len(trials) == len(optuna_trials(store)) and len(runs(store, "entry")) == len(BASELINES)
    found = {run.info.run_name: (run.data.params, run.data.metrics.get("cv_score")) for run in trials}
    return found, read_json(Store(store), study.info.run_id, "predictions.json"), study.data.tags["suite.pipeline"]
