"""From a search's trials to its winner. It sees inner predictions only."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from suite.evaluation.targets import Target, TwoGroups
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.selectors.base import best
from suite.spaces.space import Settings, Space
from suite.studies.execution.journal import Trial
from suite.studies.validation import Outcome

# Tolerances are in standard errors of the inner AUC, or of r. A member that is so far behind keeps 61% of its weight.
TOLERANCE = 1.5
CHALLENGERS_TOLERANCE = 0.7
CHALLENGERS = 6
PRIOR_SHARE = 0.9
PRIOR_FADES_AT = 1.8  # The best of a hundred trials is often about this far ahead by luck alone.
MOST_MEMBERS = 16
LEAST_SHARE = 0.01


def finalists(ranked: Sequence[Trial], settings: Settings) -> list[Trial]:
    """Return the `keep_best` first trials, of all or of each family. With a prior, every trial is weighed."""
    if settings.combine == "prior":
        return list(ranked)
    seen, kept = Counter[str](), []
    for trial in ranked:
        family = trial.pipeline.feature_set if settings.combine == "families" else ""
        seen[family] += 1
        if seen[family] <= settings.keep_best:
            kept.append(trial)
    return kept


def _soft_weights(merits: np.ndarray, labels: np.ndarray, tolerance: float) -> np.ndarray:
    error = Target.of(labels).merit_error(merits.max(), labels)
    return np.exp(-0.5 * ((merits.max() - merits) / (tolerance * error)) ** 2)


def _merits(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    return np.array([Target.of(labels).merit(labels, own) for own in scores])


def _blended(scores: Sequence[np.ndarray], weights: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return combine(
        [Calibration(*Target.of(labels).standardising(own, labels)).log_odds(own) for own in scores], weights
    )


def _as_shares(weights: np.ndarray) -> np.ndarray:
    weights = np.where(weights < min(LEAST_SHARE * weights.sum(), weights.max()), 0, weights)
    return weights / weights.sum()


def shares(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Weigh members nearly equally, unless one is behind the best by more than so few people leave in doubt."""
    return _as_shares(_soft_weights(_merits(scores, labels), labels, TOLERANCE))


def shares_with_prior(scores: Sequence[np.ndarray], labels: np.ndarray, is_prior: np.ndarray) -> np.ndarray:
    """Trust the blend of the prior's pipelines until the best trial is clearly ahead of it, and then the best few.

    Among a few dozen people a hard choice is mostly a choice of noise, but no fixed blend sees every kind of effect.
    """
    merits = _merits(scores, labels)
    challengers = _soft_weights(merits, labels, CHALLENGERS_TOLERANCE) * best(merits, CHALLENGERS)
    if not is_prior.any():
        return _as_shares(challengers)
    prior = np.zeros(len(merits))
    prior[is_prior] = _soft_weights(merits[is_prior], labels, TOLERANCE)
    target = Target.of(labels)
    trusted = target.merit(labels, expit(_blended(scores, prior, labels) / 4))  # On this scale, no opinion is a half.
    lead = max(0, merits.max() - trusted) / target.merit_error(max(trusted, target.no_merit), labels)
    share = PRIOR_SHARE * np.exp(-0.5 * (lead / PRIOR_FADES_AT) ** 4)
    weights = share * prior / prior.sum() + (1 - share) * challengers / challengers.sum()
    return _as_shares(weights * best(weights, MOST_MEMBERS))


def members(chosen: Sequence[tuple[Pipeline, Outcome]], labels: np.ndarray, space: Space) -> list[Member]:
    """Give the finalists their weights and a common scale. Those that weigh nothing are left out."""
    pipelines, scores = [pipeline for pipeline, _ in chosen], [np.array(outcome.scores) for _, outcome in chosen]
    target, rule = Target.of(labels), space.settings.combine
    if rule == "best" and type(target) is TwoGroups:
        return [Member(p, Calibration.fit(own, labels)) for p, own in zip(pipelines, scores, strict=True)]
    if rule == "prior":
        prior = {preset.pipeline.key for preset in space.presets if preset.is_prior}
        weights = shares_with_prior(scores, labels, np.array([pipeline.key in prior for pipeline in pipelines]))
    else:
        weights = shares(scores, labels) if rule == "families" else np.full(len(scores), 1 / len(scores))
    slope, offset = target.scaling(_blended(scores, weights, labels), labels)
    blend = []
    for number in np.flatnonzero(weights):
        scale, shift = target.standardising(scores[number], labels)
        line = Calibration((slope * scale).tolist(), (slope * shift + offset).tolist(), target.bounds(labels))
        blend.append(Member(pipelines[number], line, weight=float(weights[number])))
    return sorted(blend, key=lambda member: member.weight or 0, reverse=True)
