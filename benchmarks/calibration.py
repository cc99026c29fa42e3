"""Whether the intervals cover, and the tests keep their false alarms; with their widths and their power.

python benchmarks/calibration.py [cheap|nested]

The truth is the score that the folds' models have on new people. The factors were chosen on other seeds than these.
"""

import os
import sys
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from cheap_cohorts import EFFECTS, REPEATS, SIZES, cohort
from joblib import Parallel, delayed

from suite.datasets.builtin.simulation import simulate
from suite.engine.choosers import ByFold, Given
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.runner import Runner
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import ALPHA, difference, tested
from suite.evaluation.targets import metrics, with_intervals
from suite.spaces.loading import parse_space
from suite.studies.study import entry_for

COHORTS = 300  # of each size and effect
NESTED_COHORTS = 102
SPACE = {
    "trials": 4,
    "keep_best": 2,
    "features": {"one_of": ["band_power", "log_covariance"]},
    "classifier": {"one_of": ["lda", "svm"]},
}


def judged(labels: np.ndarray, scores: np.ndarray, accuracy: float, auc: float) -> dict[str, float]:
    found = with_intervals(labels, scores)
    low, high = found["balanced_accuracy_low"], found["balanced_accuracy_high"]
    over_chance = tested(*difference(labels, scores, np.full(scores.shape, 0.5)))
    return {
        "true": accuracy,
        "covers": low <= accuracy <= high,
        "width": high - low,
        "AUC covers": found["roc_auc_low"] <= auc <= found["roc_auc_high"],
        "AUC width": found["roc_auc_high"] - found["roc_auc_low"],
        "differs from chance": over_chance["p"] <= ALPHA,
    }


def cheap(sizes: tuple[int, int], effect: str) -> list[dict[str, object]]:
    rows = []
    for seed in range(COHORTS):
        made = cohort(sizes, EFFECTS[effect], (5, 60)[seed % 2], seed)
        for repeats in (1, REPEATS):
            about = {"sizes": sizes, "effect": effect, "repeats": repeats, "seed": seed}
            scores, accuracy, auc = (values[:, :repeats] for values in (made.scores, made.accuracy, made.auc))
            for number, (a, b) in enumerate(combinations(range(3), 2)):
                lead, error = difference(made.labels, scores[a], scores[b])
                pair, truth = tested(lead, error), (accuracy[a] - accuracy[b]).mean()
                paired = {"pair covers": pair["ci_low"] <= truth <= pair["ci_high"], "pair differs": pair["p"] <= ALPHA}
                own = judged(made.labels, scores[number], accuracy[number].mean(), auc[number].mean())
                rows.append(about | own | paired | {"pair": number, "lead": lead, "error": error})
    return rows


def over_three_cohorts(rows: pd.DataFrame) -> float:
    """The pooled test's false alarms."""
    chosen = rows[(rows.effect == "none") & (rows.repeats == 1) & rows.sizes.isin([(20, 20), (34, 6), (60, 60)])]
    groups = chosen.groupby(["seed", "pair"])
    return float(np.mean([pooled(own.lead.to_numpy(), own.error.to_numpy())["p"] <= ALPHA for _, own in groups]))


def show_cheap() -> None:
    cells = Parallel(-1)(delayed(cheap)(sizes, effect) for sizes in SIZES for effect in EFFECTS)
    rows = pd.DataFrame([row for cell in cells for row in cell])
    table = (
        rows.drop(columns=["seed", "pair", "lead", "error"]).groupby(["repeats", "effect", "sizes"], sort=False).mean()
    )
    print(table.sort_index(level=0, sort_remaining=False).round(3).to_string())
    print(table.groupby(["repeats", "effect"], sort=False).agg(["min", "max"]).round(3).to_string())
    print(f"Pooled over three cohorts with no effect: {over_three_cohorts(rows):.1%} false alarms")


def nested(number: int, executor: Executor) -> dict[str, object]:
    """The suite's own search, on simulated EEG."""
    sizes, size = [(10, 10), (34, 6), (40, 40)][number % 3], [0, 2, 5][number // 3 % 3]
    shape = {"channels": ("F3", "F4", "C3", "O1"), "size": size, "seconds": 4}
    dataset, new = simulate(sizes=sizes, seed=number, **shape), simulate("new", (150, 150), **shape)
    everybody = replace(dataset, people=dataset.people + new.people, labels=np.r_[dataset.labels, new.labels])
    entry, strangers = entry_for(dataset, parse_space(SPACE, "", "small"), number), len(dataset.people) + np.arange(300)
    with tempfile.TemporaryDirectory() as folder:
        entry.open(Path(folder))
        held_out = evaluate(entry.runner(executor), entry.folds, entry.chooser)
    winners = ByFold({scored.fold.name: Given(scored.blend) for scored in held_out.folds})
    on_strangers = [replace(fold, test=strangers) for fold in entry.folds]
    truths = [scored.scores for scored in evaluate(Runner(executor, everybody, number), on_strangers, winners).folds]
    truth = metrics(new.labels, np.array(truths))
    return {"effect": size} | judged(dataset.labels, held_out.scores, truth["balanced_accuracy"], truth["roc_auc"])


def show_nested() -> None:
    with tempfile.TemporaryDirectory() as cache, Executor(cache=cache) as executor:
        rows = pd.DataFrame(nested(number, executor) for number in range(NESTED_COHORTS))
    print(rows.groupby("effect").mean().round(3).to_string(), rows.mean().round(3).to_string(), sep="\n")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["cheap", "nested"]:
        {"cheap": show_cheap, "nested": show_nested}[part]()
