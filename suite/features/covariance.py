"""Features of the covariance between channels."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat

from suite.common import works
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
    x = centred(signal.data)
    return shrunk(x @ x.swapaxes(1, 2) / x.shape[-1], shrinkage)


def shrinkage_prose(shrinkage: float) -> str:
    """Return the words that say how a matrix was shrunk, to follow a comma."""
    return f"shrunk by a fraction {shrinkage:g} towards the identity times its mean diagonal"


@register(
    "feature",
    "log_covariance",
    "Matrix logarithm of the channel covariance",
    title="log covariance",
    prose=lambda shrinkage: (
        f"The covariance matrix of the channels was computed, {shrinkage_prose(shrinkage)}, and the upper triangle "
        "and diagonal of its matrix logarithm were taken as features"
    ),
)
def log_covariance(signal: Signal, shrinkage: Shrinkage = 1e-3) -> Table:
    return per_pair(matrix_log(covariances(signal, shrinkage)), signal.channels, diagonal=True)


def _tangent_space(unit_length: bool, tolerance: float = TOLERANCE, **_: Any) -> TangentSpace:
    return TangentSpace(unit_length, tolerance)


def _tangent_prose(unit_length: bool, tolerance: float) -> str:
    scaled = ", and each such vector was scaled to unit length" if unit_length else ""
    return (
        f"The reference point was the Riemannian mean (to a tolerance of {tolerance:g}) of the training people's mean "
        "matrices. The features were the upper triangle and diagonal of the logarithm of the matrix whitened by that "
        f"reference, with off-diagonal elements multiplied by the square root of 2{scaled}"
    )


@register(
    "feature",
    "tangent_space",
    "Channel covariance in the Riemannian tangent space at the training people's mean, which is fitted in the fold "
    "to `tolerance`; with `unit_length`, a loud epoch weighs no more than a quiet one",
    fitted=_tangent_space,
    added=("tolerance",),
    title="tangent-space covariance",
    prose=(
        lambda shrinkage: (
            f"The covariance matrix of the channels was computed, {shrinkage_prose(shrinkage)}, and mapped to the "
            "Riemannian tangent space"
        ),
        _tangent_prose,
    ),
    sources=[works.BARACHANT],
)
def tangent_space(
    signal: Signal, shrinkage: Shrinkage = 1e-3, unit_length: bool = False, tolerance: PositiveFloat = TOLERANCE
) -> Table:
    return per_pair(covariances(signal, shrinkage), signal.channels, diagonal=True)
