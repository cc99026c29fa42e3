"""Explore a cohort with all its labels in view. Nothing here is held out, and a row is always a person."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import boxcox
from scipy.stats import false_discovery_control
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score

from suite.evaluation.columns import f_test, standardized
from suite.features.table import Table

POWERS = (1, 0.5, 0, -0.5, -1)
LEAST_MEMBERS = 3
DRAWS = 99
SUBSAMPLE = 0.8
AXES_TRIED = 12
STABLE = 0.75  # mean adjusted Rand index


def ranked_features(table: Table, labels: np.ndarray) -> pd.DataFrame:
    """Return each column's F, p, Benjamini and Hochberg's q, and Cohen's d, with the largest F first."""
    f, p = f_test(table.values, labels) if table.columns else (np.array([]), np.array([]))
    sign = np.sign(table.values[labels == 1].mean(axis=0) - table.values[labels == 0].mean(axis=0))
    tests = pd.DataFrame(
        {"feature": table.names, "channels": [list(column.channels) for column in table.columns], "f": f, "p": p}
        | {"q": false_discovery_control(p), "d": sign * np.sqrt(f * (1 / np.bincount(labels)).sum())}
    )
    return tests.sort_values("f", ascending=False, kind="stable", ignore_index=True)


def _unskewed(X: np.ndarray) -> np.ndarray:
    """Return each column standardised, after the power transform that leaves it least skewed.

    A long tail would pass for a subgroup. The transform removes it, and leaves two humps as two.
    """
    margin = 0.05 * X.std(axis=0) + 1e-12
    from_below, from_above = X - X.min(axis=0) + margin, X.max(axis=0) - X + margin
    origins = (np.where(X.min(axis=0) > 0, X, from_below), from_below, from_above)
    versions = np.array([standardized(boxcox(x / np.median(x, axis=0), power)) for power in POWERS for x in origins])
    least_skewed = np.abs((versions**3).mean(axis=1)).argmin(axis=0)
    return np.take_along_axis(versions, least_skewed[None, None], axis=0)[0]


def subgroups(X: np.ndarray, k: int, seed: int) -> tuple[np.ndarray, dict[str, Any]]:
    """Cluster people by k-means on unskewed, standardised features, and test the clusters.

    Return each person's cluster, and a summary. The clusters are `supported` if they are stable in subsamples, none is
    tiny, and they are better separated than the pieces of a single cloud with the same covariance.
    """
    rng, count = np.random.default_rng(seed), len(X)
    left, singular_values, _ = np.linalg.svd(_unskewed(X), full_matrices=False)
    Z = left * singular_values  # the same distances, in no more dimensions than there are people

    def cluster(rows: np.ndarray) -> np.ndarray:
        return KMeans(k, n_init=10, random_state=seed).fit_predict(rows)

    clusters = cluster(Z)
    samples = [rng.permutation(count)[: max(k, round(SUBSAMPLE * count))] for _ in range(DRAWS // 2)]
    stability = np.mean([adjusted_rand_score(clusters[rows], cluster(Z[rows])) for rows in samples])
    # Rotating the people's scores at random keeps the covariance exactly, and leaves a single cloud.
    clouds = (np.linalg.qr(standardized(rng.normal(size=Z.shape)))[0] * singular_values for _ in range(DRAWS))
    null, silhouette = np.array([silhouette_score(c, cluster(c)) for c in clouds]), silhouette_score(Z, clusters)
    p = (1 + (null >= silhouette).sum()) / (1 + DRAWS)
    measured = {"silhouette": silhouette, "silhouette_of_one_cloud": null.mean(), "p": p, "stability": stability}
    supported = bool(p <= 0.05 and stability >= STABLE and np.bincount(clusters).min() >= LEAST_MEMBERS)
    return clusters, {"k": k, "sizes": np.bincount(clusters).tolist(), **measured, "supported": supported}


def best_axes(X: np.ndarray, clusters: np.ndarray) -> tuple[int, int]:
    """Return the positions of the two features on which the subgroups have the best silhouette."""
    Z, tried = standardized(X), np.argsort(-f_test(X, clusters)[0])[:AXES_TRIED].tolist()
    return max(combinations(tried, 2), key=lambda pair: silhouette_score(Z[:, pair], clusters), default=(0, 0))
