"""Weigh the members of a blend. Only predictions on the inner folds are used."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import expit

from suite.evaluation.targets import Target, TwoGroups
from suite.pipeline.blend import Blend, standardised_mean
from suite.pipeline.spec import Pipeline
from suite.selectors.base import best
from suite.spaces.blending import Blending
from suite.spaces.space import Settings


def _merits(scores: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Return the AUC, or the correlation, of each pipeline's inner predictions."""
    target = Target.of(labels)
    return np.array([target.merit(labels, predictions) for predictions in scores])


def _soft_weights(merits: np.ndarray, labels: np.ndarray, tolerance: float) -> np.ndarray:
    """Return weights that fall from 1, like a Gaussian, with each merit's distance behind the best."""
    error = Target.of(labels).merit_error(merits.max(), labels)
    return np.exp(-0.5 * ((merits.max() - merits) / (tolerance * error)) ** 2)


def _as_shares(weights: np.ndarray, least_share: float) -> np.ndarray:
    """Drop the weights below the least share of the total, and scale the others to sum to 1."""
    least = min(least_share * weights.sum(), weights.max())
    weights = np.where(weights < least, 0, weights)
    return weights / weights.sum()


def shares(scores: Sequence[np.ndarray], labels: np.ndarray, rule: Blending) -> np.ndarray:
    """Return each member's share of a blend.

    The shares are nearly equal, unless a member is further behind the best than sampling error explains.
    """
    return _as_shares(_soft_weights(_merits(scores, labels), labels, rule.tolerance), rule.least_share)


def shares_with_prior(
    scores: Sequence[np.ndarray], labels: np.ndarray, is_prior: np.ndarray, rule: Blending
) -> np.ndarray:
    """Return each trial's share of a blend that trusts the prior's pipelines by default.

    The weight moves to the best few trials once the best is clearly ahead of the prior's blend. Among a few dozen
    people a hard choice is mostly a choice of noise, but no fixed blend sees every kind of effect.
    """
    target = Target.of(labels)
    merits = _merits(scores, labels)
    challengers = _soft_weights(merits, labels, rule.challengers_tolerance) * best(merits, rule.challengers)
    if not is_prior.any():
        return _as_shares(challengers, rule.least_share)
    prior = np.zeros(len(merits))
    prior[is_prior] = _soft_weights(merits[is_prior], labels, rule.tolerance)
    # On the scale of probabilities, a person without a score counts as 0.5, which is no opinion.
    prior_merit = target.merit(labels, expit(standardised_mean(scores, prior, labels) / 4))
    error = target.merit_error(max(prior_merit, target.no_merit), labels)
    lead = max(0, merits.max() - prior_merit) / error
    share = rule.prior_share * np.exp(-0.5 * (lead / rule.prior_fades_at) ** 4)
    weights = share * prior / prior.sum() + (1 - share) * challengers / challengers.sum()
    return _as_shares(weights * best(weights, rule.most_members), rule.least_share)


def weighed(
    pipelines: Sequence[Pipeline],
    scores: Sequence[np.ndarray],
    labels: np.ndarray,
    settings: Settings,
    prior: Collection[str] = (),
) -> Blend:
    """Return the blend that a space's settings make of some pipelines. `prior` has the keys of those to trust."""
    if settings.combine == "prior":
        is_prior = np.array([pipeline.key in prior for pipeline in pipelines])
        weights = shares_with_prior(scores, labels, is_prior, settings.blend)
    elif settings.combine == "families":
        weights = shares(scores, labels, settings.blend)
    elif type(Target.of(labels)) is TwoGroups:
        return Blend.averaged(pipelines, scores, labels)
    else:
        weights = np.full(len(scores), 1 / len(scores))
    return Blend.weighted(pipelines, scores, labels, weights, settings.blend.slopes, settings.blend.groups)
