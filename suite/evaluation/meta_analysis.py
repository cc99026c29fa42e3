"""The meta-analysis of a difference that was measured on several cohorts."""

import numpy as np
from scipy.special import chdtrc

from suite.evaluation.paired import tested


def pooled(leads: np.ndarray, errors: np.ndarray, correlation: np.ndarray | None = None) -> dict[str, float]:
    """Combine the cohorts' differences by DerSimonian and Laird's random-effects meta-analysis.

    `leads` and `errors` have each cohort's difference and its standard error. A cohort counts by its precision, and
    disagreement between cohorts widens the interval. Where cohorts share people, `correlation` is the correlation
    matrix of their errors, so that a person who is in two cohorts counts once.

    Return the combined difference with its interval and p. `i_squared` is the share of the cohorts' spread that chance
    does not explain, and `p_disagreement` tests it.
    """
    alike = np.eye(len(leads)) if correlation is None else correlation
    covariance, copies = alike * np.outer(errors, errors), alike.sum(axis=1)
    # Shared people are scored in other folds and by other models in each cohort, so they need not agree any better.
    weights, freedom = errors**-2.0, len(leads) - 1
    q = float(weights @ (leads - np.average(leads, weights=weights)) ** 2)
    excess = max(0.0, q - freedom) if freedom else 0.0
    between_variance = excess / (weights.sum() - (weights**2).sum() / weights.sum()) if excess else 0.0
    weights = 1 / ((errors**2 + between_variance) * copies)
    weights /= weights.sum()
    disagreement = {
        "i_squared": excess / q if excess else 0.0,
        "p_disagreement": float(chdtrc(freedom, q)) if freedom else 1.0,
    }
    error = np.sqrt(weights @ (covariance + between_variance * alike) @ weights)
    return tested(float(weights @ leads), float(error)) | disagreement
