"""Whether the interval of a sensitivity at a chosen specificity covers, and how a learning curve's verdicts fall.

python benchmarks/clinical.py [sensitivity|curve]

People have 20 normal features, and a ridge classifier is cross-validated on them. The truth is what the folds' models
do on new people, which for normal features is known exactly.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from suite.evaluation.folds import outer_folds
from suite.evaluation.learning import Trend, curve_point, nested_subsets, trend
from suite.evaluation.operating_points import at_specificity, controls_needed
from suite.evaluation.targets import TwoGroups

FEATURES = 20
COHORTS = 400  # of each size and effect
DRAWS = 3


def cohort(size: int, distance: float, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the features and labels of two groups of `size`, and the shift between their means."""
    labels, shift = np.repeat([0, 1], size), np.full(FEATURES, distance / np.sqrt(FEATURES))
    noise = np.random.default_rng([size, round(10 * distance), seed]).normal(size=(2 * size, FEATURES))
    return noise + labels[:, None] * shift, labels, shift


def fitted(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a ridge classifier's weights, of length 1, and its offset."""
    centred = features - features.mean(axis=0)
    weights = np.linalg.solve(centred.T @ centred + FEATURES * np.eye(FEATURES), centred.T @ labels)
    weights /= np.linalg.norm(weights)
    return weights, -float(np.mean([features[labels == group].mean(axis=0) @ weights for group in (0, 1)]))


def sensitivity_rows(size: int, distance: float, seed: int) -> list[dict[str, float]]:
    """Judge one cohort's intervals, and its thresholds on new people."""
    features, labels, shift = cohort(size, distance, seed)
    scores, models, rows = np.empty(len(labels)), [], []
    for train, test in outer_folds(labels, seed):
        weights, offset = fitted(features[train], labels[train])
        scores[test] = features[test] @ weights + offset
        models.append((weights @ shift, offset))
    gaps, offsets = np.array(models).T
    for specificity in (0.8, 0.9, 0.95):
        if size >= controls_needed(specificity):
            point = at_specificity(labels == 1, scores[None], specificity)
            (value, low, high), true = point.sensitivity, ndtr(gaps - ndtri(specificity)).mean()
            row = {"specificity": specificity, "size": size, "distance": distance, "covers": low <= true <= high}
            row |= {"width": high - low, "bias": value - true, "reached": point.specificity}
            rows.append(row | {"on new people": ndtr(point.threshold - offsets).mean()})
    return rows


def curve_row(size: int, distance: float, seed: int) -> dict[str, float]:
    """Judge one cohort's gain from half of the training people to all of them."""
    features, labels, shift = cohort(size, distance, seed)
    rng, scores, aucs = np.random.default_rng(seed), np.empty((DRAWS + 1, len(labels))), []
    for train, test in outer_folds(labels, seed):
        halves = [train[nested_subsets(labels[train], None, [0.5], rng)[0]] for _ in range(DRAWS)]
        for number, people in enumerate([*halves, train]):
            weights, offset = fitted(features[people], labels[people])
            scores[number, test] = features[test] @ weights + offset
            aucs.append(ndtr(weights @ shift / np.sqrt(2)))
    by_draw = np.reshape(aucs, (-1, DRAWS + 1)).mean(axis=0)
    true = by_draw[-1] - by_draw[:-1].mean()
    half, whole = (curve_point(labels, list(draws), scores[-1], None) for draws in (scores[:-1], scores[-1:]))
    verdict = trend(TwoGroups(), half, whole)
    row = {
        "size": size,
        "distance": distance,
        "true gain": true,
        "covers": half["gain_low"] <= true <= half["gain_high"],
    }
    return row | {str(kind): verdict == kind for kind in Trend}


def main(parts: list[str]) -> None:
    if "sensitivity" in parts:
        cases = [
            (size, distance, seed) for size in (10, 20, 40, 100) for distance in (0, 1.5, 3) for seed in range(COHORTS)
        ]
        rows = pd.DataFrame(row for case in cases for row in sensitivity_rows(*case))
        print(rows.groupby(["specificity", "size", "distance"]).mean().round(3).to_string())
        print(f"Over all settings, {rows.covers.mean():.3f} of the intervals cover.")
    if "curve" in parts:
        cases = [
            (size, distance, seed) for size in (40, 150) for distance in (0, 1, 2, 4) for seed in range(COHORTS // 2)
        ]
        print(
            pd.DataFrame(curve_row(*case) for case in cases).groupby(["size", "distance"]).mean().round(3).to_string()
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["sensitivity", "curve"])
