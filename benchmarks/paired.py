"""The paired test's false alarms and power.

python benchmarks/paired.py [null|classifiers|power|overlap]

The test's constants were chosen on other seeds than these.
"""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from cheap_cohorts import EFFECTS, PIPELINES, SIZES, best_three, neighbours, people, ridge
from scipy.special import expit

from suite.evaluation.folds import outer_folds
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import ALPHA, difference
from suite.pipeline.spec import Step
from suite.selectors.fitting import fit_on_people

Pipeline = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
METRICS = ("balanced_accuracy", "roc_auc")
FIRST_SEED = 10_000


def twin(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Ridge, without the last tenth of the features."""
    kept = X.shape[1] * 9 // 10
    return ridge(X[:, :kept], y, new[:, :kept])


def blinkered(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Ridge, without two of the four features that carry the effect."""
    return ridge(X[:, 2:], y, new[:, 2:])


def classifier(name: str) -> Pipeline:
    step = Step.of("classifier", name)

    def scored(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
        model = step.component.make(**step.params)
        model.set_params(**{key: 0 for key in model.get_params() if key.endswith("random_state")})
        fit_on_people(model, X, y, np.arange(len(y)))
        return model.predict_proba(new)[:, 1] - 0.5 if hasattr(model, "predict_proba") else model.decision_function(new)

    return scored


@cache
def folds_of(sizes: tuple[int, int], number: int) -> list:
    return outer_folds(np.repeat([0, 1], sizes), number)


def held_out(pipeline: Pipeline, X: np.ndarray, sizes: tuple[int, int], seed: int, repeats: int) -> np.ndarray:
    """People are drawn alike, so a stock of 50 splits serves every cohort."""
    labels, scores = np.repeat([0, 1], sizes), np.empty((repeats, len(X)))
    for repeat in range(repeats):
        for train, test in folds_of(sizes, (seed + repeat) % 50):
            scores[repeat, test] = pipeline(X[train], labels[train], X[test])
    return expit(scores.astype(float) / 10)


def cohorts(sizes: tuple[int, int], effect: float, count: int) -> Iterator[tuple[int, np.ndarray]]:
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        rng = np.random.default_rng([seed, *sizes])
        yield seed, people(np.repeat([0, 1], sizes), effect, (5, 60)[seed % 2], rng).astype(float)


def differing(pairs: dict[str, list], all_sizes: list, effect: float, count: int, repeats: list[int]) -> pd.DataFrame:
    """The percentage of cohorts in which each kind of pair is said to differ. None in a pair stands for chance."""
    rows, used = [], {pipeline for kind in pairs.values() for pair in kind for pipeline in pair if pipeline}
    for sizes in all_sizes:
        labels = np.repeat([0, 1], sizes)
        for seed, X in cohorts(sizes, effect, count):
            scores = {pipeline: held_out(pipeline, X, sizes, seed, max(repeats)) for pipeline in used}
            scores[None] = np.full((max(repeats), len(X)), 0.5)
            for kind, own in pairs.items():
                # Each cohort tests one pair of each kind, so that the verdicts are independent.
                first, second = own[seed // 2 % len(own)]
                for number in repeats:
                    both = scores[first][:number], scores[second][:number]
                    tests = {metric: difference(labels, *both, metric=metric) for metric in METRICS}
                    verdicts = {metric: abs(lead) > Z * error for metric, (lead, error) in tests.items()}
                    about = {"pair": kind, "repeats": number, "sizes": sizes}
                    rows.append(about | verdicts)
    return 100 * pd.DataFrame(rows).groupby(["pair", "repeats", "sizes"]).mean()


def show(table: pd.DataFrame) -> None:
    summary = table.groupby(["pair", "repeats"]).agg(["mean", "min", "max"])
    print(table.unstack("repeats").round(1).to_string(), summary.round(1).to_string(), sep="\n", flush=True)


def null() -> None:
    pairs = {"unlike": list(combinations(PIPELINES, 2)), "twins": [(ridge, twin)]}
    show(differing(pairs | {"chance": [(pipeline, None) for pipeline in PIPELINES]}, SIZES, 0, 2000, [1, 3]))


def classifiers() -> None:
    own = [classifier(name) for name in ("logistic_regression", "lda", "svm", "knn", "decision_tree")]
    for sizes in SIZES[2:5]:
        labels, alarms = np.repeat([0, 1], sizes), []
        for seed, X in cohorts(sizes, 0, 150):
            for both in combinations([held_out(pipeline, X, sizes, seed, 1) for pipeline in own], 2):
                tests = [difference(labels, *both, metric=metric) for metric in METRICS]
                alarms.append([abs(lead) > Z * error for lead, error in tests])
        print(sizes, "balanced accuracy, AUC:", (100 * np.mean(alarms, axis=0)).round(1), flush=True)


def power() -> None:
    pairs = {"half the effect": [(ridge, blinkered)], "unlike": [(best_three, neighbours)]}
    show(differing(pairs, [(20, 20), (60, 60)], EFFECTS["medium"], 400, [1, 3]))


def overlap() -> None:
    """Three cohorts of 40 with no effect, of whom 36 are the same people in all."""
    sizes, labels, alarms = (20, 20), np.repeat([0, 1], 20), []
    correlation, fresh = 0.9 + 0.1 * np.eye(3), [0, 1, 20, 21]
    for seed, X in cohorts(sizes, 0, 500):
        rng, tests = np.random.default_rng(seed), []
        for number in range(3):
            X[fresh] = people(labels[fresh], 0, X.shape[1], rng)
            both = (held_out(pipeline, X, sizes, seed + number, 1) for pipeline in (ridge, best_three))
            tests.append(difference(labels, *both, metric="roc_auc"))
        alarms.append([pooled(*np.array(tests).T, given)["p"] <= ALPHA for given in (None, correlation)])
    print("As if independent, and with the overlap allowed for:", (100 * np.mean(alarms, axis=0)).round(1))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (null, classifiers, power, overlap)}
    for name in sys.argv[1:] or parts:
        parts[name]()
