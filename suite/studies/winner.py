"""From a search's trials to its winner. It sees inner predictions only."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from suite.evaluation.metrics import roc_auc
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.selectors.base import best
from suite.spaces.space import Settings, Space
from suite.studies.journal import Trial
from suite.studies.validation import Outcome

# Distances between inner AUCs are in standard errors. A member that is one tolerance behind keeps 61% of its weight.
TOLERANCE = 1.5
CHALLENGERS_TOLERANCE = 0.7
CHALLENGERS = 6
PRIOR_SHARE = 0.9
PRIOR_FADES_AT = 1.8  # The best of a hundred trials is often about this far ahead by luck alone.
MOST_MEMBERS = 16
LEAST_SHARE = 0.01
SLOPES = (0.25, 2.0)  # log odds for a standard deviation of the blend


def finalists(ranked: Sequence[Trial], settings: Settings) -> list[Trial]:
    """Return the `keep_best` first trials, of all or of each family. With a prior, every trial is weighed."""
    if settings.combine == "prior":
        return list(ranked)
    seen, kept = Counter[str](), []
    for trial in ranked:
        family = trial.pipeline.family if settings.combine == "families" else ""
        seen[family] += 1
        if seen[family] <= settings.keep_best:
            kept.append(trial)
    return kept


def _error(auc: float, labels: np.ndarray) -> float:
    """Return the standard error of an AUC on these people. A perfect score is no less in doubt than 0.95."""
    auc = min(auc, 0.95)
    return max(float(np.sqrt(auc * (1 - auc) * np.sum(1 / np.bincount(labels)) / 3)), 1e-9)


def _soft_weights(aucs: np.ndarray, labels: np.ndarray, tolerance: float) -> np.ndarray:
    return np.exp(-0.5 * ((aucs.max() - aucs) / (tolerance * _error(aucs.max(), labels))) ** 2)


def _as_shares(weights: np.ndarray) -> np.ndarray:
    weights = np.where(weights < min(LEAST_SHARE * weights.sum(), weights.max()), 0, weights)
    return weights / weights.sum()


def shares(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Weigh members nearly equally, unless one is behind the best by more than so few people leave in doubt."""
    return _as_shares(_soft_weights(np.array([roc_auc(labels, own) for own in scores]), labels, TOLERANCE))


def shares_with_prior(scores: Sequence[np.ndarray], labels: np.ndarray, is_prior: np.ndarray) -> np.ndarray:
    """Trust the blend of the prior's pipelines until the best trial is clearly ahead of it, and then the best few.

    Among a few dozen people a hard choice is mostly a choice of noise, but no fixed blend sees every kind of effect.
    """
    aucs = np.array([roc_auc(labels, own) for own in scores])
    challengers = _soft_weights(aucs, labels, CHALLENGERS_TOLERANCE) * best(aucs, CHALLENGERS)
    if not is_prior.any():
        return _as_shares(challengers)
    prior = np.zeros(len(aucs))
    prior[is_prior] = _soft_weights(aucs[is_prior], labels, TOLERANCE)
    trusted = roc_auc(labels, expit(combine([_standardising(own, labels).log_odds(own) for own in scores], prior)))
    lead = max(0, aucs.max() - trusted) / _error(max(trusted, 0.5), labels)
    share = PRIOR_SHARE * np.exp(-0.5 * (lead / PRIOR_FADES_AT) ** 4)
    weights = share * prior / prior.sum() + (1 - share) * challengers / challengers.sum()
    return _as_shares(weights * best(weights, MOST_MEMBERS))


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


def members(chosen: Sequence[tuple[Pipeline, Outcome]], labels: np.ndarray, space: Space) -> list[Member]:
    """Give the finalists their weights and a common scale. Those that weigh nothing are left out."""
    pipelines, scores = [pipeline for pipeline, _ in chosen], [np.array(outcome.scores) for _, outcome in chosen]
    if space.settings.combine == "best":
        return [Member(p, Calibration.fit(own, labels)) for p, own in zip(pipelines, scores, strict=True)]
    if space.settings.combine == "prior":
        prior = {preset.pipeline.key for preset in space.presets if preset.is_prior}
        weights = shares_with_prior(scores, labels, np.array([pipeline.key in prior for pipeline in pipelines]))
    else:
        weights = shares(scores, labels)
    scales = [_standardising(own, labels) for own in scores]
    slope = _slope(combine([scale.log_odds(own) for scale, own in zip(scales, scores, strict=True)], weights), labels)
    blend = [
        Member(pipeline, Calibration(slope * scale.slope, slope * scale.offset), weight=float(weight))
        for pipeline, scale, weight in zip(pipelines, scales, weights, strict=True)
        if weight
    ]
    return sorted(blend, key=lambda member: member.weight or 0, reverse=True)
