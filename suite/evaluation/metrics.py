"""Computing the metrics of groups, with one score for each person.

A score above 0.5 predicts the positive class. A NaN score belongs to a person who was left without
epochs: they count as wrongly classified, and as a score of 0.5 in the ROC curve.
"""

import numpy as np


def correct(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Say who is classified correctly. With several groups, the last axis of `scores` has a probability for each."""
    if labels.max() > 1:
        return (scores.argmax(axis=-1) == labels) & ~np.isnan(scores).any(axis=-1)
    return ((scores > 0.5) == labels) & ~np.isnan(scores)


def roc_auc(labels: np.ndarray, scores: np.ndarray) -> float:
    """Return the area under the ROC curve of two groups. A tie counts half."""
    ranked = np.nan_to_num(scores, nan=0.5)
    negatives, positives = np.sort(ranked[labels == 0]), ranked[labels == 1]
    beaten = sum(np.searchsorted(negatives, positives, side).sum() for side in ("left", "right")) / 2
    return float(beaten / (len(negatives) * len(positives)))


def confusion(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the confusion matrix, with true groups as rows and predicted groups as columns.

    A person without a score is counted as predicted to be in the next group, and so as wrong.
    """
    count = max(2, labels.max() + 1)
    guessed = scores.argmax(axis=-1) if count > 2 else scores > 0.5
    predicted = np.where(np.isnan(scores).reshape(len(labels), -1).any(axis=1), (labels + 1) % count, guessed)
    return np.bincount(count * labels + predicted, minlength=count**2).reshape(count, count)


def group_metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """Return the metrics of several groups. All but the accuracy are means over each group against the rest."""
    counts, known = confusion(labels, scores), np.nan_to_num(scores, nan=1 / scores.shape[1])
    tp = np.diag(counts)
    fn, fp = counts.sum(axis=1) - tp, counts.sum(axis=0) - tp
    by_group = {
        "balanced_accuracy": tp / (tp + fn),
        "roc_auc": [roc_auc((labels == group).astype(int), column) for group, column in enumerate(known.T)],
        "accuracy": tp.sum() / len(labels),
        "precision": tp / np.maximum(tp + fp, 1),
        "recall": tp / (tp + fn),
        "specificity": 1 - fp / (len(labels) - tp - fn),
        "f1": 2 * tp / (2 * tp + fn + fp),
        "f2": 5 * tp / (5 * tp + 4 * fn + fp),
    }
    return {name: float(np.mean(values)) for name, values in by_group.items()}


def two_group_metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """Return the metrics of two groups, where the label 1 is the positive group."""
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


def binned_means(scores: np.ndarray, observed: np.ndarray, groups: np.ndarray, bins: int) -> np.ndarray:
    """Return the mean score and the mean observed value, as two rows, in equal bins of people by score.

    Every group weighs the same, as in training.
    """
    weights = 1 / np.bincount(groups)[groups]
    known = np.flatnonzero(~np.isnan(scores))
    binned = np.array_split(known[np.argsort(scores[known], kind="stable")], min(bins, len(known)))
    return np.array([np.average([scores[rows], observed[rows]], axis=1, weights=weights[rows]) for rows in binned]).T


def reliability(labels: np.ndarray, scores: np.ndarray, bins: int = 5) -> np.ndarray:
    """Return the mean score and the share of positives of two groups, as `binned_means` does."""
    return binned_means(scores, labels, labels, bins)
