"""What a study hands to the store: its entries, their trials and their held-out results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.engine.evaluate import METHOD
from suite.engine.fits import Outcome
from suite.engine.folds import Splitter
from suite.engine.views import Account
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
class Trial:
    """A finished trial of one search."""

    search: str
    number: int
    params: dict[str, Any]  # the values that Optuna drew
    pipeline: Pipeline
    outcome: Outcome
    ended: float  # as from time.time()
    origin: str = ""  # an Origin


@dataclass(frozen=True)
class Batches:
    """An entry's score in order, and whether its ordinary score may rest on batches."""

    reason: str = ""  # for the verdict, or for the lack of one
    verdict: bool | None = None
    ordered_by: str = ""
    in_order: float = math.nan  # the AUC, or r, as the mean over the two halves
    at_random: Sequence[float] = ()  # the same for each pair of random halves
    early_late: Mapping[str, float] = field(default_factory=dict)  # the AUC within each group, by its name
    likeness: Mapping[str, Any] | None = None  # how alike people are, as `likeness_in_order` gives it
    is_final: bool = True  # It is not, if time ran out or the machine failed.

    @property
    def random_halves(self) -> float:
        return float(np.mean(self.at_random)) if self.at_random else math.nan

    @property
    def metrics(self) -> dict[str, float]:
        """Those of its numbers that were measured."""
        early_late = max(self.early_late.values(), default=math.nan)
        numbers = {"in_order": self.in_order, "random_halves": self.random_halves, "early_late": early_late}
        return {name: value for name, value in numbers.items() if not math.isnan(value)}


@dataclass(eq=False)
class EntryRecord:
    """What is known about an entry before it is computed. `dataset` is the cohort that it trains on."""

    name: str
    dataset: Dataset
    space: Space
    seed: int = 0
    trials: int = 0  # for each search; 0 for a fixed pipeline
    keeps_model: bool = True
    repeats: int = 1
    splitter: Splitter = field(default_factory=Splitter, kw_only=True)
    setting: str = field(default="", kw_only=True)  # how the cohort was changed to suit a test cohort, if it was
    test: TestCohort | None = field(default=None, kw_only=True)

    @property
    def protocol(self) -> str:
        """How the data are split, as a key of `MARKS`. "subject" means that whole people are held out."""
        return "subject"

    @property
    def question(self) -> str:
        """What is predicted, and on whom. Results with different questions are never ranked together."""
        return ", ".join(filter(None, (self.dataset.question, self.setting, self.splitter.question)))

    @property
    def scored_on(self) -> Dataset:
        """The cohort whose people get the scores."""
        return self.test.dataset if self.test else self.dataset

    @property
    def data(self) -> str:
        """A fingerprint of all the recordings and labels that the entry's score rests on."""
        trained_on = self.dataset.fingerprint
        return digest(trained_on, self.scored_on.fingerprint) if self.test else trained_on

    @property
    def simulated(self) -> bool:
        """Whether any of the entry's data are simulated."""
        return self.dataset.simulated or self.scored_on.simulated

    @property
    def optimistic(self) -> bool:
        """Whether a search chose this pipeline on some of these very recordings."""
        return self.space.was_chosen_on(self.scored_on)

    @cached_property
    def key(self) -> str:
        """A digest that identifies the entry in the store. It stays the same when trials or repeats are added."""
        return digest(
            METHOD,
            self.name,
            self.dataset.name,
            self.dataset.identity if self.space.sees_details else self.dataset.fingerprint,
            self.space.key,
            self.seed,
            *self.splitter.identity,
        )

    @property
    def order_key(self) -> str:
        """A digest of the halves on which it is tested for batches, or nothing if it is not tested."""
        return ""

    def is_preset(self, trial: Trial) -> bool:
        """Say whether a trial is one of the portfolio's pipelines."""
        return trial.number < len(self.space.presets)


@dataclass
class Result:
    """The held-out scores of an entry, with its winner and what was learnt on the way."""

    people: np.ndarray  # the person of each score, as a position in the cohort
    scores: np.ndarray  # a row for each repeat
    folds: np.ndarray  # the outer fold of each score, with a row for each repeat
    accounts: dict[str, list[Account]]  # each fold's members, with the channels and features that they kept
    winner: Blend  # chosen on everybody
    variables: pd.DataFrame | None = None  # a test of each nuisance variable, if the entry sees only those
    patterns: list[dict[str, Any]] = field(default_factory=list)
    shifts: list[dict[str, Any]] = field(default_factory=list)  # how far features shift in a test cohort
    batches: Batches = field(default_factory=Batches)

    # These are added when the result is stored.
    metrics: Mapping[str, float] = field(default_factory=dict)  # with the limits of their intervals
    design: Mapping[str, Any] = field(default_factory=dict)  # what the methods need and nothing else says
    trials: Sequence[Trial] = ()  # those of all searches
    fewest_trials: int = 0  # how many trials the shortest search finished
    planned_trials: int = 0  # for each search
    sites: Mapping[str, Any] | None = None  # the scores of each site that was left out
    transfer: Mapping[str, Any] | None = None  # how the test cohort differs from the training cohort

    @property
    def notices(self) -> list[str]:
        """What the folds' models have to tell the user, each once."""
        accounts = (account for of_fold in self.accounts.values() for account in of_fold)
        return list(dict.fromkeys(notice for account in accounts for notice in account["notices"]))
