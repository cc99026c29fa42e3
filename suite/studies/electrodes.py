"""The held-out score of each way to choose electrodes, at each number of them."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite import registry
from suite.common.files import digest
from suite.engine.executor import Executor
from suite.engine.fits import Task
from suite.evaluation.folds import inner_folds
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.metrics import METRICS
from suite.evaluation.targets import with_intervals
from suite.pipeline.locality import keeps_apart
from suite.pipeline.spec import Pipeline, Step, guide_of
from suite.pipeline.trained import Member
from suite.studies.electrodes_alone import fit_on_everybody, held_out_scores, on_electrodes
from suite.studies.electrodes_choice import Electrodes, forward_order, random_sets, selected
from suite.studies.entry import FINAL, Entry

METHOD = 1  # Raise it when the same command would give other rows.
FORWARD, RANDOM = "forward", "random"
COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
DRAWS = 20  # random sets of each size
DRAWS_IF_MIXING = 5  # If a step mixes channels, each set needs its own pass over the recordings.


class Way(NamedTuple):
    """A method of choosing electrodes, with the number that it is asked for if it takes one."""

    method: str
    asked: int | None
    selector: Step | None = None

    def __str__(self) -> str:
        return f"{self.method}, {self.asked}" if self.asked else self.method


@dataclass(eq=False)
class Curves:
    """The scores of one pipeline against the number of electrodes, for each method of choosing them.

    `entry` gives the cohort, the folds and the seed. `channels` are the electrodes to choose from.
    """

    entry: Entry
    pipeline: Pipeline
    channels: Electrodes
    _orders: dict[str, Electrodes] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @cached_property
    def counts(self) -> list[int]:
        """The numbers of electrodes to try, apart from that of all electrodes."""
        return [count for count in COUNTS if count < len(self.channels)]

    @cached_property
    def is_apart(self) -> bool:
        """Whether no step of the pipeline mixes channels."""
        return keeps_apart(self.pipeline.preprocess + self.pipeline.features + self.pipeline.pooling)

    @cached_property
    def whole(self) -> Pipeline:
        """The pipeline on all the electrodes that there are to choose from."""
        setup = self.entry.dataset.setup
        return self.pipeline if self.channels == setup.channels else self._on(self.channels)

    def ways(self) -> list[Way]:
        """Return the ways to score: forward selection, each channel selector, and random sets."""
        ways = [Way(FORWARD, count) for count in (*self.counts, len(self.channels))]
        for component in registry.components("channel_selector") if self.counts else ():
            if "k" in component.parameters:
                ways += [Way(component.name, k, Step.of(component.kind, component.name, k=k)) for k in self.counts]
            else:
                ways.append(Way(component.name, None, Step.of(component.kind, component.name)))
        return ways + [Way(RANDOM, count) for count in self.counts]

    def key(self, way: Way) -> str:
        """Return the digest that identifies a way's row in the store."""
        way_key = way.method, way.asked, way.selector and way.selector.key
        return digest("electrodes", METHOD, INTERVALS, self.entry.key, self.pipeline.key, self.channels, way_key)

    def prepare(self, executor: Executor, ways: list[Way]) -> None:
        """Extract the features of all electrodes from one reading of each recording."""
        guides = {step.key: step for way in ways if way.selector for step in [guide_of(way.selector)]}
        executor.prepare(self.entry.dataset, self.whole.preprocess, (*self.pipeline.features, *guides.values()))

    def _on(self, electrodes: Electrodes) -> Pipeline:
        """Return the pipeline restricted to these electrodes."""
        return on_electrodes(self.pipeline, self.entry.dataset.setup, electrodes)

    def _call(self, executor: Executor, function: Any, *arguments: Any, fits: int = 1) -> Any:
        """Run a function on a worker, with the time limit of `fits` trials."""
        limit = fits * self.entry.space.settings.trial_seconds
        return executor.call(self.entry.dataset, function, *arguments, limit=limit)

    def _task(self, fold: str) -> Task:
        """Return one fold's training people, labels and inner folds, which is all that its choice may know."""
        dataset, people = self.entry.dataset, self.entry.splits[fold][0]
        families = None if dataset.families is None else dataset.families[people]
        return Task(people, dataset.labels[people], inner_folds(dataset.labels[people], self.entry.seed, families))

    def _chosen(self, executor: Executor, way: Way, fold: str) -> Electrodes:
        """Return the electrodes that a way chooses on one fold's training people."""
        if way.selector:
            arguments = way.selector, self.whole.preprocess, self._task(fold), self.entry.seed
            return self._call(executor, selected, *arguments)
        if way.asked == len(self.channels):
            return self.channels
        with self._lock:
            if fold not in self._orders:
                task, most = self._task(fold), self.counts[-1]
                self._orders[fold] = self._call(executor, forward_order, self.whole, task, self.channels, most)
        return self._orders[fold][: way.asked]

    def _measured(self, executor: Executor, chosen: dict[str, Electrodes]) -> dict[str, float]:
        """Return the held-out metrics, with intervals, when each fold uses the electrodes chosen for it."""
        dataset = self.entry.dataset
        folds = [
            (self._on(chosen[fold]), train, dataset.labels[train], test)
            for fold, (train, test) in self.entry.splits.items()
            if fold != FINAL
        ]
        scores = self._call(executor, held_out_scores, folds, self.entry.seed, fits=len(folds))
        return with_intervals(dataset.labels, scores, np.arange(len(scores)), dataset.families)

    def compute(self, executor: Executor, way: Way) -> tuple[dict[str, Any], Member]:
        """Return a way's row of results, and its model fitted on everybody.

        The row of random sets is the mean over the draws, and its model is that of the first draw.
        """
        dataset, seed = self.entry.dataset, self.entry.seed
        if way.method == RANDOM and way.asked and not way.selector:
            sets = random_sets(self.channels, way.asked, DRAWS if self.is_apart else DRAWS_IF_MIXING, seed)
            draws = [dict.fromkeys(self.entry.splits, electrodes) for electrodes in sets]
        else:
            draws = [{fold: self._chosen(executor, way, fold) for fold in self.entry.splits}]
        scores = pd.DataFrame(self._measured(executor, chosen) for chosen in draws).mean().to_dict()
        final = self._on(electrodes := draws[0][FINAL])
        fitted = self._call(executor, fit_on_everybody, final, dataset.labels, seed)
        in_folds = [list(names) for fold, names in draws[0].items() if fold != FINAL]
        row = {"count": len(electrodes), "method": way.method, "electrodes": list(electrodes)}
        row |= {"balanced_accuracy": scores["balanced_accuracy"]}
        row |= {f"ci_{end}": scores[f"balanced_accuracy_{end}"] for end in ("low", "high")}
        row |= {name: scores[name] for name in ("roc_auc", "roc_auc_low", "roc_auc_high", *METRICS)}
        row |= {"draws": len(draws), "fold_electrodes": in_folds, "pipeline": str(final)}
        return row, Member(final, None, fitted)
