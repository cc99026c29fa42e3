"""Features of the covariance between channels."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat

from suite.features.matrices import matrix_log
from suite.features.numerics import centred, need_samples
from suite.features.table import Table, per_pair
from suite.features.tangent import TOLERANCE, TangentSpace
from suite.recordings.signal import Signal
from suite.registry import register

Shrinkage = Annotated[float, Field(ge=1e-9, le=1)]


def shrunk(matrices: np.ndarray, shrinkage: float) -> np.ndarray:
    """Shrink each matrix towards a multiple of the identity.

    The result is positive definite, even after an average reference.
    """
    level = np.einsum("eii->e", matrices).real / matrices.shape[1]
    level = np.where(level > 0, level, 1e-12 * level.max() or 1e-100)
    return (1 - shrinkage) * matrices + shrinkage * level[:, None, None] * np.eye(matrices.shape[1])


def covariances(signal: Signal, shrinkage: float) -> np.ndarray:
    """Return each epoch's shrunk covariance between channels."""
    need_samples(signal, 2)
    x = centred(signal)
    return shrunk(x @ x.swapaxes(1, 2) / x.shape[-1], shrinkage)


@register("feature", "log_covariance", "Matrix logarithm of the channel covariance")
def log_covariance(signal: Signal, shrinkage: Shrinkage = 1e-3) -> Table:
    return per_pair(matrix_log(covariances(signal, shrinkage)), signal.channels, diagonal=True)


def _tangent_space(unit_length: bool, tolerance: float = TOLERANCE, **_: Any) -> TangentSpace:
    return TangentSpace(unit_length, tolerance)


@register(
    "feature",
    "tangent_space",
    "Channel covariance in the Riemannian tangent space at the training people's mean, which is fitted in the fold "
    "to `tolerance`; with `unit_length`, a loud epoch weighs no more than a quiet one",
    fitted=_tangent_space,
    added=("tolerance",),
)
def tangent_space(
    signal: Signal, shrinkage: Shrinkage = 1e-3, unit_length: bool = False, tolerance: PositiveFloat = TOLERANCE
) -> Table:
    return per_pair(covariances(signal, shrinkage), signal.channels, diagonal=True)
