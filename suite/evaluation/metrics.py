"""Per-person metrics.

A score above 0.5 predicts the positive class. A NaN score belongs to a person who was left without
epochs: they count as wrongly classified, and as a score of 0.5 in the ROC curve.
"""

import numpy as np

METRICS = ("balanced_accuracy", "roc_auc", "accuracy", "precision", "recall", "specificity", "f1", "f2")


def correct(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    return ((scores > 0.5) == labels) & ~np.isnan(scores)


def roc_auc(labels: np.ndarray, scores: np.ndarray) -> float:
    ranked = np.nan_to_num(scores, nan=0.5)
    negatives, positives = np.sort(ranked[labels == 0]), ranked[labels == 1]
    beaten = sum(np.searchsorted(negatives, positives, side).sum() for side in ("left", "right")) / 2
    return float(beaten / (len(negatives) * len(positives)))


def confusion(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Rows are true classes, and columns predicted ones."""
    predicted = np.where(correct(labels, scores), labels, 1 - labels)
    return np.bincount(2 * labels + predicted, minlength=4).reshape(2, 2)


def metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """With a row of `scores` for each repeat, the mean over the repeats."""
    if scores.ndim == 2:
        each = [metrics(labels, row) for row in scores]
        return {name: float(np.mean([found[name] for found in each])) for name in METRICS}
    (tn, fp), (fn, tp) = confusion(labels, scores).tolist()
    return {
        "balanced_accuracy": (tp / (tp + fn) + tn / (tn + fp)) / 2,
        "roc_auc": roc_auc(labels, scores),
        "accuracy": (tp + tn) / (tp + tn + fp + fn),
        "precision": tp / max(tp + fp, 1),
        "recall": tp / (tp + fn),
        "specificity": tn / (tn + fp),
        "f1": 2 * tp / (2 * tp + fn + fp),
        "f2": 5 * tp / (5 * tp + 4 * fn + fp),
    }


def reliability(labels: np.ndarray, scores: np.ndarray, bins: int = 5) -> tuple[np.ndarray, np.ndarray]:
    """In equal bins of people by score: the mean score, and the share of positives. Both classes weigh the same."""
    weights, known = 1 / np.bincount(labels)[labels], np.flatnonzero(~np.isnan(scores))
    groups = np.array_split(known[np.argsort(scores[known], kind="stable")], min(bins, len(known)))
    means = np.array([np.average([scores[own], labels[own]], axis=1, weights=weights[own]) for own in groups])
    return means[:, 0], means[:, 1]
