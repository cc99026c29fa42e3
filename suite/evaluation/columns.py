"""Plain statistics of each column of a table."""

import warnings

import numpy as np
from sklearn.feature_selection import f_classif, f_regression


def standardized(X: np.ndarray) -> np.ndarray:
    """Give the columns mean 0 and variance 1. A constant column is exactly 0."""
    X = X - X[0]
    X = X - X.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", X, X) / len(X))
    return X / np.where(spread > 0, spread, 1)


def f_test(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's F and p, between groups or along a number. A constant column has F = 0 and p = 1."""
    test = f_regression if y.dtype.kind == "f" else f_classif
    parts = 1 + min(X.shape[1] // 1000, X.size // 2**21)  # The tests make several copies of their input.
    with warnings.catch_warnings(action="ignore"):
        f, p = np.hstack([test(block - block[0], y) for block in np.array_split(X, parts, axis=1)])
    return np.nan_to_num(f), np.nan_to_num(p, nan=1)
