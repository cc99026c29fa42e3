"""The search as a way of choosing: it runs trials on a fold's training people, and blends the best."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import optuna

from suite.common.errors import UserError
from suite.engine.choosing import Chooser, Training
from suite.engine.fits import Outcome, State
from suite.engine.weights import weighed
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.spaces.space import Settings, Space
from suite.studies.execution.journal import Journal
from suite.studies.search import Request, Search
from suite.tracking.records import Trial


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    """Return the complete trials, best first, with each pipeline once. The earlier trial wins a tie."""
    distinct = {trial.pipeline.key: trial for trial in reversed(trials) if trial.outcome.state == State.COMPLETE}
    return sorted(distinct.values(), key=lambda trial: (-trial.outcome.value, trial.number))


def finalists(best_first: Sequence[Trial], settings: Settings) -> list[Trial]:
    """Return the ranked trials that may enter the winner.

    These are the `keep_best` best trials, either overall or of each feature set. With a prior, every trial is a
    finalist.
    """
    if settings.combine == "prior":
        return list(best_first)
    seen = Counter[str]()
    kept = []
    for trial in best_first:
        feature_set = trial.pipeline.feature_set if settings.combine == "families" else ""
        seen[feature_set] += 1
        if seen[feature_set] <= settings.keep_best:
            kept.append(trial)
    return kept


def winner(trials: Sequence[Trial], labels: np.ndarray, space: Space) -> Blend:
    """Return the blend of one search's trials. `labels` are those of its people."""
    chosen = finalists(ranked(trials), space.settings)
    if not chosen:
        reason, count = Counter(trial.outcome.reason for trial in trials).most_common(1)[0]
        raise UserError(f"all {len(trials)} trials of one search failed, {count} of them with: {reason}")
    pipelines = [trial.pipeline for trial in chosen]
    scores = [np.array(trial.outcome.scores) for trial in chosen]
    prior = {preset.pipeline.key for preset in space.presets if preset.is_prior}
    return weighed(pipelines, scores, labels, space.settings, prior)


def _refit_seconds(known: Sequence[Outcome], settings: Settings) -> float | None:
    """Estimate from a search's complete outcomes how long its refit will take. Without any, it has no winner."""
    if not known:
        return None
    most_members = settings.keep_best if settings.combine == "best" else settings.blend.most_members
    best = sorted(known, key=lambda outcome: -outcome.value)[:most_members]
    # The slowest trial is added because it paid for work, such as extraction, that the others reused.
    seconds = max(outcome.seconds for outcome in known) + sum(outcome.seconds for outcome in best)
    return seconds / len(best[0].fold_scores)


@dataclass(frozen=True)
class Searched(Chooser):
    """The winner of a search with so many `trials` in each fold. The searches resume from the journal."""

    space: Space
    journal: Journal
    trials: int

    def certain(self, fold: str) -> Sequence[Pipeline]:
        return [preset.pipeline for preset in self.space.presets[: self.trials]]

    def choose(self, training: Training) -> Blend:
        def validate(request: Request) -> Outcome:
            refit_seconds = _refit_seconds(request.known, self.space.settings)
            return training.validate(request.pipeline, request.floors, refit_seconds)

        search = Search(training.name, self.space, self.journal, validate, training.seed)
        trials = search.run(self.trials, training.has_deadline, training.workers)
        return winner(trials, training.labels, self.space)


def first_pipelines(space: Space, trials: int) -> list[Pipeline]:
    """Return pipelines, or their beginnings, with the features that so many trials are expected to need."""
    known = space.members() if space.is_fixed else [preset.pipeline for preset in space.presets[:trials]]
    if trials > len(space.presets) > 0:
        known += [Pipeline(*wanted) for wanted in space.branch_features()]
    for tree in space.first_trials:
        with suppress(ValueError):  # This first trial leaves a choice open, so its features are not known yet.
            trial = optuna.trial.FixedTrial(space.locate(tree) or {})
            stages = [space.trees[0][stage].sample(trial, stage) for stage in ("preprocess", "features")]
            known.append(Pipeline(*stages))
    return known
