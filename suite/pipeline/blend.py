"""A blend: pipelines with their weights, and the calibrations that put their scores on one scale."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from suite.evaluation.targets import GroupsTogether, Target
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.spec import Pipeline

Weights = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Member:
    """One pipeline of a blend, with the calibration that puts its scores on the common scale."""

    pipeline: Pipeline
    calibration: Calibration | None = None
    fitted: bytes = b""  # from fit_to_keep
    weight: float | None = None  # its share, unless the members' probabilities are simply averaged


def standardised_mean(
    scores: Sequence[np.ndarray], weights: Weights, labels: np.ndarray, target: Target | None = None
) -> np.ndarray:
    """Return the weighted mean of some pipelines' inner predictions, each standardised first."""
    target = target or Target.of(labels)
    standardised = [Calibration(*target.standardising(own, labels)).log_odds(own) for own in scores]
    return combine(standardised, weights)


class Blend(tuple[Member, ...]):
    """The members that together give each person one score. A single pipeline is a blend of one."""

    @classmethod
    def of(cls, pipelines: Iterable[Pipeline]) -> Blend:
        """Return the blend that averages the pipelines' own scores."""
        return cls(map(Member, pipelines))

    @classmethod
    def averaged(cls, pipelines: Sequence[Pipeline], scores: Sequence[np.ndarray], labels: np.ndarray) -> Blend:
        """Return the blend that averages probabilities of two groups, by Platt's scaling of the inner `scores`."""
        calibrations = [Calibration.fit(own, labels) for own in scores]
        return cls(map(Member, pipelines, calibrations))

    @classmethod
    def weighted(
        cls,
        pipelines: Sequence[Pipeline],
        scores: Sequence[np.ndarray],
        labels: np.ndarray,
        weights: Weights,
        slopes: tuple[float, float],
        groups: str = "apart",
    ) -> Blend:
        """Return the blend with these weights, scaled by the inner `scores`, the heaviest member first.

        A pipeline without weight is left out. `slopes` limit the scale, as in `Target.scaling`. Several
        `groups` are calibrated "apart" or "together".
        """
        target = Target.of(labels)
        if target.shape and groups == "together":
            target = GroupsTogether(target.count)
        slope, offset = target.scaling(standardised_mean(scores, weights, labels, target), labels, slopes)
        members = []
        for number in np.flatnonzero(weights).tolist():
            scale, shift = target.standardising(scores[number], labels)
            own_offset = Calibration(slope, offset).log_odds(shift)
            line = Calibration((slope * scale).tolist(), own_offset.tolist(), target.bounds(labels))
            members.append(Member(pipelines[number], line, weight=float(weights[number])))
        return cls(sorted(members, key=lambda member: member.weight or 0, reverse=True))

    @classmethod
    def from_data(cls, data: Sequence[dict[str, Any]]) -> Blend:
        """Rebuild a blend from what `to_data` made of it."""
        return cls(
            Member(
                Pipeline.from_data(member["pipeline"]),
                Calibration(**member["calibration"]) if member["calibration"] else None,
                weight=member["weight"],
            )
            for member in data
        )

    def to_data(self) -> list[dict[str, Any]]:
        """Return the members as JSON values, without their fitted models."""
        return [
            {
                "pipeline": asdict(member.pipeline),
                "calibration": asdict(member.calibration) if member.calibration else None,
                "weight": member.weight,
            }
            for member in self
        ]

    @property
    def pipelines(self) -> list[Pipeline]:
        return [member.pipeline for member in self]

    def score(self, scores: Sequence[np.ndarray]) -> np.ndarray:
        """Combine the members' own scores: the weighted mean of log odds, or without weights of probabilities."""
        lines = [member.calibration for member in self if member.calibration]
        weights = [member.weight for member in self if member.weight]
        if weights:
            log_odds = [line.log_odds(own) for line, own in zip(lines, scores, strict=True)]
            return lines[0].finished(combine(log_odds, weights))
        if lines:
            return combine([line(own) for line, own in zip(lines, scores, strict=True)])
        return combine(list(scores))
