"""Choose a search's winner from its trials. Only predictions on the inner folds are used."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from suite.engine.fits import Outcome
from suite.evaluation.targets import Target, TwoGroups
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.selectors.base import best
from suite.spaces.space import Settings, Space
from suite.studies.execution.journal import Trial

# Tolerances are in standard errors of the inner AUC, or of r. A member this far behind keeps 61% of its weight.
TOLERANCE = 1.5
CHALLENGERS_TOLERANCE = 0.7
CHALLENGERS = 6  # the number of best trials that compete with the prior
PRIOR_SHARE = 0.9  # the prior's share of the weight while no trial is ahead of it
PRIOR_FADES_AT = 1.8  # The best of a hundred trials is often about this far ahead by luck alone.
MOST_MEMBERS = 16
LEAST_SHARE = 0.01


def finalists(ranked: Sequence[Trial], settings: Settings) -> list[Trial]:
    """Return the ranked trials that may enter the winner.

    These are the `keep_best` best trials, either overall or of each feature set. With a prior, every trial is a
    finalist.
    """
    if settings.combine == "prior":
        return list(ranked)
    seen, kept = Counter[str](), []
    for trial in ranked:
        feature_set = trial.pipeline.feature_set if settings.combine == "families" else ""
        seen[feature_set] += 1
        if seen[feature_set] <= settings.keep_best:
            kept.append(trial)
    return kept


def _soft_weights(merits: np.ndarray, labels: np.ndarray, tolerance: float) -> np.ndarray:
    """Return weights that fall from 1, like a Gaussian, with each merit's distance behind the best."""
    error = Target.of(labels).merit_error(merits.max(), labels)
    return np.exp(-0.5 * ((merits.max() - merits) / (tolerance * error)) ** 2)


def _merits(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Return the AUC, or the correlation, of each pipeline's inner predictions."""
    return np.array([Target.of(labels).merit(labels, predictions) for predictions in scores])


def _blended(scores: Sequence[np.ndarray], weights: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the weighted mean of the pipelines' inner predictions, each standardised first."""
    target = Target.of(labels)
    standardised = [Calibration(*target.standardising(raw, labels)).log_odds(raw) for raw in scores]
    return combine(standardised, weights)


def _as_shares(weights: np.ndarray) -> np.ndarray:
    """Drop the weights below LEAST_SHARE of the total, and scale the others to sum to 1."""
    weights = np.where(weights < min(LEAST_SHARE * weights.sum(), weights.max()), 0, weights)
    return weights / weights.sum()


def shares(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Return each member's share of a blend.

    The shares are nearly equal, unless a member is further behind the best than sampling error explains.
    """
    return _as_shares(_soft_weights(_merits(scores, labels), labels, TOLERANCE))


def shares_with_prior(scores: Sequence[np.ndarray], labels: np.ndarray, is_prior: np.ndarray) -> np.ndarray:
    """Return each trial's share of a blend that trusts the prior's pipelines by default.

    The weight moves to the best few trials once the best is clearly ahead of the prior's blend. Among a few dozen
    people a hard choice is mostly a choice of noise, but no fixed blend sees every kind of effect.
    """
    merits = _merits(scores, labels)
    challengers = _soft_weights(merits, labels, CHALLENGERS_TOLERANCE) * best(merits, CHALLENGERS)
    if not is_prior.any():
        return _as_shares(challengers)
    prior = np.zeros(len(merits))
    prior[is_prior] = _soft_weights(merits[is_prior], labels, TOLERANCE)
    target = Target.of(labels)
    # On the scale of probabilities, a person without a score counts as 0.5, which is no opinion.
    prior_merit = target.merit(labels, expit(_blended(scores, prior, labels) / 4))
    lead = max(0, merits.max() - prior_merit) / target.merit_error(max(prior_merit, target.no_merit), labels)
    share = PRIOR_SHARE * np.exp(-0.5 * (lead / PRIOR_FADES_AT) ** 4)
    weights = share * prior / prior.sum() + (1 - share) * challengers / challengers.sum()
    return _as_shares(weights * best(weights, MOST_MEMBERS))


def members(chosen: Sequence[tuple[Pipeline, Outcome]], labels: np.ndarray, space: Space) -> list[Member]:
    """Return the finalists as members, with their weights and a common scale. Those without weight are left out."""
    pipelines, scores = [pipeline for pipeline, _ in chosen], [np.array(outcome.scores) for _, outcome in chosen]
    target, rule = Target.of(labels), space.settings.combine
    if rule == "best" and type(target) is TwoGroups:
        return [Member(p, Calibration.fit(raw, labels)) for p, raw in zip(pipelines, scores, strict=True)]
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
