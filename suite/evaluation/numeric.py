"""Metrics of a predicted number, and their intervals. A person without a score is given the others' mean score."""

import numpy as np
from scipy.special import stdtrit

from suite.evaluation.intervals import Z, auc_factor, family_factor, share_factor


def filled(scores: np.ndarray) -> np.ndarray:
    """Return the scores with each NaN replaced by the mean of the others."""
    known = ~np.isnan(scores)
    return np.where(known, scores, scores[known].mean() if known.any() else 0.0)


def pearson_r(labels: np.ndarray, scores: np.ndarray) -> float:
    """Return the correlation of the scores with the labels, or 0 if either is constant."""
    scores = filled(scores)
    if min(np.ptp(labels), np.ptp(scores)) <= 1e-12 * np.abs(labels).max():
        return 0.0
    return float(np.corrcoef(labels, scores)[0, 1])


def in_pearson_r(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return each person's jackknife contribution to the correlation. The correlation is their mean."""
    count = len(labels)
    if not (r := pearson_r(labels, scores)):
        return np.zeros(count)
    x, y = ((values - values.mean()) / values.std() for values in (filled(scores), labels))
    spreads = np.maximum(count - 1 - x**2, 0) * np.maximum(count - 1 - y**2, 0)
    without = np.divide((count - 1) * r - x * y, np.sqrt(spreads), out=np.zeros(count), where=spreads > 1e-6)
    return r + (count - 1) * (without.mean() - without)


def few_people_factor(count: int) -> float:
    """Return the factor by which a variance is inflated because few people seldom show a number's long tail."""
    return 1 + 6 / count


def metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """Return the mean absolute error, R² and Pearson's r."""
    errors = filled(scores) - labels
    explained = 1 - np.mean(errors**2) / labels.var() if np.ptp(labels) else 0.0
    return {"mae": float(np.abs(errors).mean()), "r2": float(explained), "pearson_r": pearson_r(labels, scores)}


def intervals(
    measured: dict[str, float],
    labels: np.ndarray,
    scores: np.ndarray,
    first: np.ndarray,
    families: np.ndarray | None,
    repeats: int,
) -> dict[str, tuple[float, float]]:
    """Return the interval of each metric of a number. `first` has one row of each person.

    The MAE and R² get t-intervals on a logarithmic scale, and the correlation gets Fisher's interval. Under
    cross-validation, R² and the correlation vary as the AUC does, and the MAE as a share does.
    """
    errors, count = np.array([filled(repeat) for repeat in scores]) - labels, len(first)
    absolute, squares, spread = np.abs(errors).mean(axis=0), (errors**2).mean(axis=0), (labels - labels.mean()) ** 2
    related = family_factor(absolute - absolute.mean(), families)
    reach = stdtrit(max(1, count - 1), 0.975) * np.sqrt(related * few_people_factor(count) / max(1, count - 1))

    def relative(values: np.ndarray) -> np.ndarray:
        return values / max(values.mean(), 1e-300)

    mae_ratio = np.exp(reach * np.sqrt(share_factor(repeats)) * relative(absolute).std())
    # The people's own mean fits them better than any model's can, by about one part in `count`.
    r2_ratio = np.exp(reach * np.sqrt(auc_factor(repeats)) * (relative(squares) - relative(spread)).std() + 1 / count)
    z = np.arctanh(np.clip(measured["pearson_r"], -0.999999, 0.999999))
    z_margin = Z * np.sqrt(related * auc_factor(repeats) / max(1, count - 3))
    return {
        "mae": (float(measured["mae"] / mae_ratio), float(measured["mae"] * mae_ratio)),
        "r2": (float(1 - (1 - measured["r2"]) * r2_ratio), float(1 - (1 - measured["r2"]) / r2_ratio)),
        "pearson_r": (float(np.tanh(z - z_margin)), float(np.tanh(z + z_margin))),
    }
