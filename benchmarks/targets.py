"""How often the intervals hold the truth for several groups, for a number, and on a plain held-out sample.

    python benchmarks/targets.py [COHORTS_A_CELL] [FIRST_SEED]

Each cohort has made-up features and a ridge model. The truth is what its folds' models score on 1,200 new people. For
the paired test, a second model sees other features that are just as good, so every difference is a false alarm.
"""

import sys
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from suite.evaluation.folds import outer_folds
from suite.evaluation.paired import ALPHA, difference, tested
from suite.evaluation.targets import Target

SHARES = {
    "2 even": (1, 1),
    "2 uneven": (3, 1),
    "3 even": (1, 1, 1),
    "3 uneven": (2, 1, 1),
    "4 even": (1, 1, 1, 1),
    "4 uneven": (4, 3, 2, 1),
}
NUMBERS = ("normal", "skewed, capped")
SIZES = (20, 50, 120)
EFFECTS = {"none": 0.0, "weak": 0.5, "strong": 1.5}
WIDTH, NEW_PEOPLE = 20, 1200


def draw(kind: str, count: int, effect: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return labels, and two sets of features that say as much about them."""
    X = rng.normal(size=(2, count, WIDTH))
    if kind in SHARES:
        shares = np.cumsum(SHARES[kind]) / sum(SHARES[kind])
        labels = np.searchsorted(shares, (np.arange(count) + 0.5) / count)
        X[:, np.arange(count), labels] += 2 * effect
        return labels, X
    hidden = rng.normal(size=count)
    X[..., :3] += effect * hidden[:, None]
    return (hidden if kind == "normal" else np.clip(np.round(32 - 5 * np.exp(-0.8 * hidden)), 0, 30)), X


def ridge(X: np.ndarray, labels: np.ndarray, new: np.ndarray, target: Target) -> np.ndarray:
    weights = target.weights(labels, np.arange(len(labels)))
    y = labels if labels.dtype.kind == "f" else np.eye(labels.max() + 1)[labels] if target.shape else labels
    centre, mean = weights @ X / len(X), weights @ y / len(X)
    weighted = (X - centre).T * weights
    found = (new - centre) @ np.linalg.solve(weighted @ (X - centre) + WIDTH * np.eye(WIDTH), weighted @ (y - mean))
    if labels.dtype.kind == "f":
        return np.clip(mean + found, labels.min(), labels.max())
    return softmax(4 * found, axis=1) if target.shape else expit(4 * found)


def cell(kind: str, size: int, effect: str, seeds: range) -> Iterator[dict[str, object]]:
    rng = np.random.default_rng([seeds.start, size, *(kind + effect).encode()])
    new_labels, new = draw(kind, NEW_PEOPLE, EFFECTS[effect], rng)
    target = Target.of(new_labels)
    for seed in seeds:
        (labels, X), (test_labels, tested_on) = (draw(kind, size, EFFECTS[effect], rng) for _ in range(2))
        if not seed % 10:  # The new people are drawn again, so that their own luck averages out.
            new_labels, new = draw(kind, NEW_PEOPLE, EFFECTS[effect], rng)
        folds, scores, truths = outer_folds(labels, seed), np.empty((2, size, *target.shape)), []
        for train, test in folds:
            for side in (0, 1):
                scores[side, test] = ridge(X[side, train], labels[train], X[side, test], target)
            truths.append(target.metrics(new_labels, ridge(X[0, train], labels[train], new[0], target)))
        # One model scores the plain sample. Its twin is the same model on the other features.
        plain = [ridge(X[0, train], labels[train], own, target) for own in tested_on]
        mean = {name: np.mean([truth[name] for truth in truths]) for name in target.metric_names}
        for is_plain, y, pair, truth in ((False, labels, scores, mean), (True, test_labels, plain, truths[-1])):
            found = target.with_intervals(y, pair[0], is_plain_sample=is_plain)
            row: dict[str, object] = {"sample": "plain" if is_plain else "cross-validated", "target": kind}
            row |= {"people": size, "effect": effect}
            for name in filter(truth.__contains__, ("balanced_accuracy", "roc_auc", "mae", "r2", "pearson_r")):
                row[name] = float(found[f"{name}_low"] - 1e-9 <= truth[name] <= found[f"{name}_high"] + 1e-9)
            for column, name in {"alarm_score": target.score, "alarm_ranking": target.ranking}.items():
                row[column] = float(tested(*difference(y, pair[0], pair[1], None, name, is_plain))["p"] <= ALPHA)
            yield row


def main(cohorts: int = 120, first: int = 1000) -> None:
    # Twenty people in four uneven groups would leave only two in the smallest.
    cells = [own for own in product([*SHARES, *NUMBERS], SIZES, EFFECTS) if own[:2] != ("4 uneven", 20)]
    rows = pd.DataFrame(row for own in cells for row in cell(*own, range(first, first + cohorts)))
    each = 100 * rows.groupby(["sample", "target", "people", "effect"]).mean()
    for by in ("target", "people", "effect"):
        print(each.groupby(["sample", by]).mean().round(1).to_string(na_rep=""), end="\n\n")
    print(each.groupby("sample").agg(["min", "max"]).round(1).T.to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
