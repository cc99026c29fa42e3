"""On cohorts with no effect: how often the paired test cries wolf, and how often an interval holds 0.5.

python benchmarks/null_cohorts.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from suite.datasets.simulation import simulate
from suite.evaluation.folds import outer_folds
from suite.evaluation.metrics import with_intervals
from suite.evaluation.paired import ALPHA, differences
from suite.pipeline.cache import Cache
from suite.pipeline.source import Source
from suite.spaces.space import parse_space
from suite.studies.validation import hold_out

COHORTS = 300
PIPELINES = {
    name: parse_space({"features": name, "classifier": classifier}, name, name).members()[0]
    for name, classifier in {
        "band_power": {"logistic_regression": {"C": 1}},
        "log_covariance": {"svm": {"C": 1}},
        "katz_fd": {"lda": {"shrinkage": 0.1}},
    }.items()
}


def one(size: int, seed: int) -> dict[str, float]:
    dataset = simulate(sizes=(size // 2,) * 2, channels=("F3", "F4", "C3", "P4", "O1"), size=0, seconds=4, seed=seed)
    labels, scores = dataset.labels, {name: np.empty(size) for name in PIPELINES}
    with tempfile.TemporaryDirectory() as folder:
        source = Source(dataset.people, Cache(Path(folder)))
        for name, pipeline in PIPELINES.items():
            for train, test in outer_folds(labels, seed):
                scores[name][test] = hold_out(source, pipeline, train, labels[train], test, seed)[0]
    pairs, found = differences(labels, scores), pd.DataFrame(with_intervals(labels, x) for x in scores.values())
    return {
        "people": size,
        "a pair differs": (pairs.p <= ALPHA).mean(),
        "any of three, after Holm": (pairs.p_holm <= ALPHA).any(),
        "difference's interval holds 0": ((pairs.ci_low <= 0) & (pairs.ci_high >= 0)).mean(),
        "score's interval holds 0.5": found.eval("balanced_accuracy_low <= 0.5 <= balanced_accuracy_high").mean(),
        "lies above 0.5": (found.balanced_accuracy_low > 0.5).mean(),
    }


if __name__ == "__main__":
    rows = Parallel(-1)(delayed(one)(size, seed) for size in (40, 120) for seed in range(COHORTS))
    print(pd.DataFrame(rows).groupby("people").mean().round(3).T.to_string())
