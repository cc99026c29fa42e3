"""From a search's trials to its winner. It sees inner predictions only."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from suite.evaluation.metrics import roc_auc
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.spaces.space import Settings
from suite.studies.journal import Trial
from suite.studies.validation import Outcome

TOLERANCE = 1.5  # standard errors of the AUC: a member so far behind the best keeps 61% of its weight
LEAST_SHARE = 0.01
SLOPES = (0.25, 2.0)  # log odds for a standard deviation of the blend


def finalists(ranked: Sequence[Trial], settings: Settings) -> list[Trial]:
    """The `keep_best` first, of all or of each family."""
    seen, kept = Counter[str](), []
    for trial in ranked:
        family = trial.pipeline.family if settings.combine == "families" else ""
        seen[family] += 1
        if seen[family] <= settings.keep_best:
            kept.append(trial)
    return kept


def shares(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Nearly equal, except for a member whose AUC is behind the best by more than so few people leave in doubt."""
    aucs = np.array([roc_auc(labels, own) for own in scores])
    best = min(aucs.max(), 0.95)  # a perfect score is no less in doubt
    error = np.sqrt(best * (1 - best) * np.sum(1 / np.bincount(labels)) / 3)
    weights = np.exp(-0.5 * ((aucs.max() - aucs) / (TOLERANCE * max(error, 1e-9))) ** 2)
    weights[weights < LEAST_SHARE * weights.sum()] = 0
    return weights / weights.sum()


def _standardising(scores: np.ndarray, labels: np.ndarray) -> Calibration:
    """To a spread of 1, with 0 midway between the classes."""
    spread, centre = np.nanstd(scores), np.mean([np.nanmean(scores[labels == label]) for label in (0, 1)])
    return Calibration(float(1 / spread), float(-centre / spread)) if spread > 1e-12 else Calibration(0.0, 0.0)


def _slope(blended: np.ndarray, labels: np.ndarray) -> float:
    """A linear discriminant's, within limits. A free slope differs by fold, which costs the pooled AUC."""
    negative, positive, spread = blended[labels == 0], blended[labels == 1], np.nanstd(blended)
    if spread < 1e-12:
        return 0.0
    within = max((np.nanvar(negative) + np.nanvar(positive)) / 2, 1e-12)
    return float(np.clip((np.nanmean(positive) - np.nanmean(negative)) / within * spread, *SLOPES) / spread)


def members(chosen: Sequence[tuple[Pipeline, Outcome]], labels: np.ndarray, settings: Settings) -> list[Member]:
    pipelines, scores = [pipeline for pipeline, _ in chosen], [np.array(outcome.scores) for _, outcome in chosen]
    if settings.combine == "best":
        return [Member(p, Calibration.fit(own, labels)) for p, own in zip(pipelines, scores, strict=True)]
    weights, scales = shares(scores, labels), [_standardising(own, labels) for own in scores]
    slope = _slope(combine([scale.log_odds(own) for scale, own in zip(scales, scores, strict=True)], weights), labels)
    blend = [
        Member(pipeline, Calibration(slope * scale.slope, slope * scale.offset), weight=float(weight))
        for pipeline, scale, weight in zip(pipelines, scales, weights, strict=True)
        if weight
    ]
    return sorted(blend, key=lambda member: member.weight or 0, reverse=True)
