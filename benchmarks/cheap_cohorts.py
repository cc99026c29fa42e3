"""Cohorts of made-up features, and three cheap pipelines, whose true scores can be measured on new people."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from suite.evaluation.folds import outer_folds

SIZES = [(10, 10), (15, 5), (20, 20), (34, 6), (60, 60), (100, 20)]
EFFECTS = {"none": 0, "weak": 1.2, "medium": 2.4, "strong": 4.5}  # the distance between the classes' means
NEW_PEOPLE = 400  # of each class
REPEATS = 5


def ridge(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    weights = 0.5 / np.bincount(y)[y]
    centre = weights @ X
    Z = X - centre
    dual = np.linalg.solve(Z @ Z.T / X.shape[1] + np.diag(0.3 / (len(y) * weights)), 2 * y - 1)
    return (new - centre) @ (Z.T @ dual) / X.shape[1]


def best_three(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The nearest class mean, on the three features that differ most."""
    low, high = X[y == 0].mean(axis=0), X[y == 1].mean(axis=0)
    kept = np.argsort(-np.abs(high - low))[:3]
    return (new[:, kept] - (low + high)[kept] / 2) @ (high - low)[kept]


def neighbours(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Each class's mean similarity, by a narrow Gaussian kernel."""
    distances = (new**2).sum(axis=1)[:, None] + (X**2).sum(axis=1) - 2 * new @ X.T
    near = np.exp((distances.min(axis=1, keepdims=True) - distances) / (2 * np.sqrt(X.shape[1])))
    return np.log(near[:, y == 1].mean(axis=1) / near[:, y == 0].mean(axis=1))


PIPELINES = (ridge, best_three, neighbours)


@dataclass
class Cohort:
    labels: np.ndarray
    scores: np.ndarray  # pipelines x repeats x people, held out
    accuracy: np.ndarray  # pipelines x repeats: the balanced accuracy of the folds' models on new people
    auc: np.ndarray


def people(labels: np.ndarray, effect: float, width: int, rng: np.random.Generator) -> np.ndarray:
    """A row of correlated features for each label. The first four carry the effect."""
    shift = np.where(np.arange(width) < 4, effect / 2, 0)
    shared = 0.5 * rng.normal(size=(len(labels), 1)) * (-1) ** np.arange(width)
    return (rng.normal(size=(len(labels), width)) + shared + labels[:, None] * shift).astype(np.float32)


def cohort(
    sizes: tuple[int, int], effect: float, width: int, seed: int, repeats: int = REPEATS, new_people: int = NEW_PEOPLE
) -> Cohort:
    rng = np.random.default_rng([seed, *sizes, round(10 * effect)])
    labels, new_labels = np.repeat([0, 1], sizes), np.repeat([0, 1], new_people)
    X, new = people(labels, effect, width, rng), people(new_labels, effect, width, rng)
    scores = np.empty((len(PIPELINES), repeats, len(labels)))
    accuracy, auc = np.empty((2, len(PIPELINES), repeats))
    for repeat in range(repeats):
        folds = outer_folds(labels, seed, repeat=repeat)
        for number, pipeline in enumerate(PIPELINES):
            found = [pipeline(X[train], labels[train], np.vstack([new, X[test]])) for train, test in folds]
            for (_, test), own in zip(folds, found, strict=True):
                scores[number, repeat, test] = 0.5 + np.arctan(own[len(new) :]) / np.pi
            on_new = np.array([own[: len(new)] for own in found])
            accuracy[number, repeat] = ((on_new > 0) == new_labels).mean()
            ranks = rankdata(on_new, axis=1)[:, new_people:]
            auc[number, repeat] = (ranks.mean() - (new_people + 1) / 2) / new_people
    return Cohort(labels, scores, accuracy, auc)
