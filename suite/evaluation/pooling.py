"""One difference from those on several cohorts."""

import numpy as np
from scipy.special import chdtrc

from suite.evaluation.paired import tested


def pooled(leads: np.ndarray, errors: np.ndarray) -> dict[str, float]:
    """DerSimonian and Laird's random-effects mean: a cohort counts by its precision, and disagreement widens it.

    `i_squared` is the share of the cohorts' spread that chance does not explain, and `p_disagreement` tests it.
    """
    weights, freedom = errors**-2.0, len(leads) - 1
    q = float(weights @ (leads - np.average(leads, weights=weights)) ** 2)
    excess = max(0.0, q - freedom) if freedom else 0.0
    between = excess / (weights.sum() - (weights**2).sum() / weights.sum()) if excess else 0.0
    weights = 1 / (errors**2 + between)
    disagreement = {
        "i_squared": excess / q if excess else 0.0,
        "p_disagreement": float(chdtrc(freedom, q)) if freedom else 1.0,
    }
    return tested(float(np.average(leads, weights=weights)), float(weights.sum() ** -0.5)) | disagreement
