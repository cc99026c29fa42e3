"""Functions of positive definite matrices, many at a time."""

from collections.abc import Callable

import numpy as np

MOST_STEPS = 50


def composed(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return the matrices that have these eigenvalues and eigenvectors."""
    return (vectors * values[..., None, :]) @ vectors.conj().swapaxes(-1, -2)


def _of_eigenvalues(function: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray) -> np.ndarray:
    """Return the matrices with `function` applied to their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    return composed(function(values), vectors)


def matrix_log(matrices: np.ndarray) -> np.ndarray:
    """Return the logarithm of each matrix."""
    return _of_eigenvalues(np.log, matrices)


def log_at(reference: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Return the logarithm of each matrix after whitening it by `reference`."""
    whitening = _of_eigenvalues(lambda values: values**-0.5, reference)
    return matrix_log(whitening @ matrices @ whitening)


def riemannian_mean(matrices: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the Riemannian mean of the matrices, found by gradient descent with pyRiemann's step sizes.

    pyRiemann itself is not used, because importing it takes each worker up to five seconds.
    """
    mean, rate, shortest = matrices.mean(axis=0), 1.0, np.inf
    for _ in range(MOST_STEPS):
        gradient, root = log_at(mean, matrices).mean(axis=0), _of_eigenvalues(np.sqrt, mean)
        mean = root @ _of_eigenvalues(np.exp, rate * gradient) @ root
        length = float(np.linalg.norm(gradient))
        if rate * length < shortest:
            shortest, rate = rate * length, 0.95 * rate
        else:
            rate /= 2
        if min(length, rate) <= tolerance:
            break
    return mean
