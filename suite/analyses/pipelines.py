"""The pipelines that an analysis examines: a fixed one, or the winners of a study's folds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from suite.datasets.dataset import Dataset
from suite.engine.choosers import ByFold, fixed
from suite.engine.folds import Fold
from suite.pipeline.spec import Pipeline
from suite.spaces.loading import load_fixed
from suite.spaces.space import Space
from suite.tracking.copies import with_copies_marked
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.workers.process import TaskFailed


def pipeline_for(cohort: Dataset, given: str | Path | None, default: str, store: Store) -> Space:
    """Return the user's pipeline as it is, or else the default, which like a search gains the card's predictors."""
    space = with_copies_marked(load_fixed(given or default), cohort, store).for_dataset(cohort)
    return space if given else replace(space, adds_predictors=bool(cohort.predictors))


@dataclass(frozen=True)
class Winners:
    """Each fold's pipelines, with their weights if they have any. The `space` says how they are calibrated."""

    members: Mapping[str, Sequence[tuple[Pipeline, float | None]]]  # by the fold's name
    space: Space

    @classmethod
    def of_run(cls, run: StoredRun, folds: Sequence[Fold]) -> Winners:
        """Return what a stored entry chose in these of its folds."""
        members = {fold.name: [(own.pipeline, own.weight) for own in run.blends[fold.name]] for fold in folds}
        return cls(members, run.winner)

    @classmethod
    def of_space(cls, space: Space, folds: Sequence[Fold]) -> Winners:
        """Return the pipelines of a fixed space, for each fold."""
        return cls({fold.name: [(pipeline, None) for pipeline in space.members()] for fold in folds}, space)

    @property
    def pipelines(self) -> list[Pipeline]:
        """The members of all folds, each once."""
        return list({pipeline.key: pipeline for own in self.members.values() for pipeline, _ in own}.values())

    def chooser(self, change: Callable[[Pipeline], Pipeline | None] = lambda pipeline: pipeline) -> ByFold:
        """Return the chooser of each fold's members after a change, which drops a member by returning None.

        Without a change, it gives the entry's own scores again.
        """
        choosers = {}
        for fold, members in self.members.items():
            kept = [(changed, weight) for pipeline, weight in members if (changed := change(pipeline))]
            if not kept:
                raise TaskFailed("No pipeline can be fitted on that.", by_machine=False)
            weights = [weight for _, weight in kept if weight]
            choosers[fold] = fixed([pipeline for pipeline, _ in kept], self.space, weights)
        return ByFold(choosers)
