"""What a study hands to the store: its entries, their trials and their held-out results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from suite.datasets.dataset import Dataset
from suite.engine.fits import Outcome
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.spaces.space import Space


@dataclass(frozen=True)
class TestCohort:
    """Another cohort, which an entry scores once."""

    dataset: Dataset
    data: str  # It identifies the cohort whatever was trained on, so that its tests can be counted.
    recentred: bool


@dataclass(frozen=True)
class EntryRecord:
    """What is known about an entry before it is computed."""

    name: str
    key: str  # a digest that identifies the entry in the store
    dataset: Dataset  # the cohort that it trains on
    space: Space
    seed: int
    data: str  # a fingerprint of all the recordings and labels that its score rests on
    question: str
    protocol: str = "subject"  # a key of `MARKS`
    optimistic: bool = False  # whether a search chose its pipeline on these very recordings
    split: str = ""  # the column whose values are left out in turn
    test: TestCohort | None = None

    @property
    def scored_on(self) -> Dataset:
        """The cohort whose people get the scores."""
        return self.test.dataset if self.test else self.dataset

    @property
    def simulated(self) -> bool:
        """Whether any of the entry's data are simulated."""
        return self.dataset.simulated or self.scored_on.simulated


@dataclass(frozen=True)
class TrialRecord:
    """A finished trial of one search."""

    search: str
    number: int
    origin: str  # "portfolio", "random" or "tpe"
    pipeline: Pipeline
    outcome: Outcome
    ended: float  # as from time.time()
    is_preset: bool  # whether every search tries this pipeline


@dataclass(frozen=True)
class HeldOutRecord:
    """An entry's scores on held-out people, with its winner and what was learnt on the way."""

    people: np.ndarray  # the person of each score, as a position in the cohort that was scored
    scores: np.ndarray  # a row for each repeat
    folds: np.ndarray  # the outer fold of each score, with a row for each repeat
    metrics: Mapping[str, float]  # with the limits of their intervals
    accounts: Mapping[str, Sequence[Mapping[str, Any]]]  # each fold's members, and what they kept
    winner: Blend  # If its members are fitted, they are stored as the entry's model.
    design: Mapping[str, Any]  # what the methods need and nothing else says
    trials: Sequence[TrialRecord] = ()  # those of all searches
    fewest_trials: int = 0  # how many trials the shortest search finished
    planned_trials: int = 0  # for each search
    confounds: Sequence[str] = ()  # the nuisance variables that go with the labels
    patterns: Sequence[Mapping[str, Any]] = ()
    sites: Mapping[str, Any] | None = None  # the scores of each site that was left out
    transfer: Mapping[str, Any] | None = None  # how the test cohort differs from the training cohort
