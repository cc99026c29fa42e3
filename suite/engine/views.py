"""Views of a cohort: what the rows of a fold are, and how a worker fits and scores on them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from suite.datasets.dataset import Person
from suite.evaluation.targets import Target
from suite.features.table import Table
from suite.pipeline.abroad import Abroad, shifts
from suite.pipeline.model import Model
from suite.pipeline.source import NoEpochs, Source
from suite.pipeline.spec import Pipeline, Step, Steps, Wanted

Account = dict[str, Any]  # what a fitted model says of itself, as `Model.account` gives it


class Fit(NamedTuple):
    """One pipeline to fit, and the people to score with it. The labels are those of `train` alone."""

    pipeline: Pipeline
    train: np.ndarray
    labels: np.ndarray
    test: np.ndarray


class View:
    """The ordinary view, in which a fold trains on some people of the cohort and tests others."""

    def wanted(self, pipeline: Pipeline) -> list[Wanted]:
        """Return the features that have to be in the cache before a pipeline is fitted."""
        return [(pipeline.preprocess, pipeline.extracted)]

    def source(self, source: Source) -> Source:
        """Return the source from which a worker takes its tables."""
        return source

    def hold_out(self, source: Source, fit: Fit, seed: int) -> tuple[np.ndarray, Account]:
        """Return the scores of a fit's test people, and the model's account. This runs on a worker."""
        model = Model.fit(fit.pipeline, source, fit.train, fit.labels, seed)
        return model.score(source, fit.test), model.account()


@dataclass(frozen=True)
class _EpochSource(Source):
    """A source in which each epoch counts as a person, and has its owner's age and the like."""

    owners: np.ndarray = field(kw_only=True)

    def table(self, preprocess: Steps, feature: Step, pooling: Steps = ()) -> Table:
        if not feature.component.raw:
            return super().table(preprocess, feature, pooling)
        of_people = Source(self.people, self.cache, self.scratch).table(preprocess, feature)
        return replace(of_people, values=of_people.values[self.owners], people=np.arange(len(self.owners)))


@dataclass(frozen=True)
class ByEpoch(View):
    """The view of some papers, in which folds are made of epochs. It leaks. `owners` has each epoch's person."""

    owners: np.ndarray

    def source(self, source: Source) -> Source:
        return _EpochSource(source.people, source.cache, source.scratch, by_epoch=True, owners=self.owners)


@dataclass(frozen=True)
class Elsewhere(View):
    """The view in which a fold tests the people of another cohort. It is not told their labels."""

    people: tuple[Person, ...]
    recentre: bool

    def hold_out(self, source: Source, fit: Fit, seed: int) -> tuple[np.ndarray, Account]:
        """Return the scores and the model's account, to which `shifts` adds how far its features lie apart."""
        model = Model.fit(fit.pipeline, source, fit.train, fit.labels, seed)
        abroad = Abroad(self.people, source.cache, home=source)
        try:
            moved = shifts(model.steps.rows(abroad, fit.test, 0), model.steps.rows(source, fit.train, 0))
        except NoEpochs as error:  # The test cohort may lack its event, and the other members can do without.
            notice = f"A pipeline has no epochs in the test cohort, and gives no score there. {error}"
            no_scores = np.full((len(fit.test), *Target.of(fit.labels).shape), np.nan)
            return no_scores, model.account() | {"notices": [notice], "shifts": []}
        return model.score(abroad, fit.test, self.recentre), model.account() | {"shifts": moved}
