"""Per-person metrics and their intervals.

A score above 0.5 predicts the positive class. A NaN score belongs to a person who was left without
epochs: they count as wrongly classified, and as a score of 0.5 in the ROC curve.
"""

from collections.abc import Iterator

import numpy as np

METRICS = ("balanced_accuracy", "roc_auc", "accuracy", "precision", "recall", "specificity", "f1", "f2")
RESAMPLES = 2000


def correct(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    return ((scores > 0.5) == labels) & ~np.isnan(scores)


def _weighted(labels: np.ndarray, scores: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """Every metric for each row of `counts`, which says how often each person is drawn."""
    positive, right = labels == 1, correct(labels, scores)
    tp, fn = counts @ (positive & right), counts @ (positive & ~right)
    tn, fp = counts @ (~positive & right), counts @ (~positive & ~right)
    ranked = np.nan_to_num(scores, nan=0.5)
    order = np.flatnonzero(~positive)[np.argsort(ranked[~positive])]
    below = np.pad(counts[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
    beaten = sum(below[:, np.searchsorted(ranked[order], ranked[positive], side)] for side in ("left", "right")) / 2
    return {
        "balanced_accuracy": (tp / (tp + fn) + tn / (tn + fp)) / 2,
        "roc_auc": (beaten * counts[:, positive]).sum(axis=1) / ((tp + fn) * (tn + fp)),
        "accuracy": (tp + tn) / (tp + tn + fp + fn),
        "precision": tp / np.maximum(tp + fp, 1),
        "recall": tp / (tp + fn),
        "specificity": tn / (tn + fp),
        "f1": 2 * tp / (2 * tp + fn + fp),
        "f2": 5 * tp / (5 * tp + 4 * fn + fp),
    }


def metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    return {name: float(x[0]) for name, x in _weighted(labels, scores, np.ones((1, len(labels)))).items()}


def resamples(labels: np.ndarray, people: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """Blocks of bootstrap counts: people are drawn within their class, each with all their rows."""
    rng = np.random.default_rng(0)
    _, first, person = np.unique(
        np.arange(len(labels)) if people is None else people, return_index=True, return_inverse=True
    )
    for _ in range(10):
        counts = np.zeros((RESAMPLES // 10, len(first)))
        for members in (labels[first] == 0, labels[first] == 1):
            size = members.sum()
            counts[:, members] = rng.multinomial(size, np.full(size, 1 / size), len(counts))
        yield counts[:, person]


def with_intervals(labels: np.ndarray, scores: np.ndarray, people: np.ndarray | None = None) -> dict[str, float]:
    """Each metric, with the `_low` and `_high` ends of its 95% bootstrap interval."""
    result = metrics(labels, scores)
    drawn = [_weighted(labels, scores, counts) for counts in resamples(labels, people)]
    for name in METRICS:
        low, high = np.quantile(np.concatenate([block[name] for block in drawn]), [0.025, 0.975])
        result |= {f"{name}_low": float(low), f"{name}_high": float(high)}
    return result


def confusion(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Rows are true classes, and columns predicted ones."""
    predicted = np.where(correct(labels, scores), labels, 1 - labels)
    return np.bincount(2 * labels + predicted, minlength=4).reshape(2, 2)
