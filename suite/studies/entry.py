"""An entry: a search or a fixed pipeline, on one dataset and its folds."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.files import digest
from suite.engine.checkpoints import Checkpoints
from suite.engine.choosers import fixed
from suite.engine.choosing import Chooser, choose
from suite.engine.evaluate import HeldOut, evaluate, fit_on_everybody
from suite.engine.executor import Executor
from suite.engine.folds import FINAL, BySite, Fold, InOrder
from suite.engine.probes import variables_against_labels
from suite.engine.runner import Runner
from suite.engine.threads import all_at_once
from suite.evaluation.targets import Target
from suite.pipeline.blend import Blend
from suite.studies.batches import OUT_OF_TIME, attempt, batches_of, score_in_order, why_untested
from suite.studies.execution.journal import Journal
from suite.studies.patterns import patterns
from suite.studies.sites import site_scores
from suite.studies.winner import Searched, first_pipelines, winner
from suite.tracking.records import Batches, EntryRecord, Result, Trial

TIME_FOR_BATCHES = 3  # The tests for batches take up to this many times as long as the ordinary score.


def nuisance_tests(runner: Runner, blend: Blend) -> pd.DataFrame | None:
    """Test how well each variable alone tells the groups apart, if the blend sees only variables such as age.

    The tests are only reported, and nothing is fitted to them.
    """
    features = blend[0].pipeline.features
    if len(features) > 1 or not features[0].component.raw:
        return None
    return runner.call(variables_against_labels, features[0], runner.dataset.labels)


@dataclass(eq=False)
class Entry(EntryRecord):
    """A search or a fixed pipeline on one dataset, which gives one row of a leaderboard.

    Call `open` to load its journal, and then `compute`.
    """

    journal: Journal | None = field(default=None, init=False)

    @property
    def searched(self) -> Entry:
        """The entry whose trials led to the winner."""
        return self

    def details(self, result: Result, measured: Mapping[str, float]) -> dict[str, Any]:
        """Return the artifacts that only this way of holding people out has, by their names."""
        if not isinstance(self.splitter, BySite):
            return {}
        sites = site_scores(self.splitter, self.dataset, result.scores[0])
        return {"sites": {"column": self.splitter.column, "sites": sites}}

    @cached_property
    def folds(self) -> list[Fold]:
        """The outer folds of every repeat."""
        return self.splitter.folds(self.dataset, self.seed, self.repeats, self.space.settings.inner_folds == "shared")

    @cached_property
    def everybody(self) -> Fold:
        """The fold that holds nobody out, and gives the model."""
        return self.splitter.everybody(self.dataset, self.seed, self.space.settings.inner_folds == "shared")

    @property
    def _all_folds(self) -> list[Fold]:
        return [*self.folds, self.everybody] if self.keeps_model else self.folds

    @cached_property
    def halves(self) -> Entry | None:
        """The entry that gives the score in order, as `--split order` does, unless there is to be none."""
        if self.protocol != "subject" or why_untested(self) is not None:
            return None
        return replace(self, splitter=InOrder(self.dataset), keeps_model=False, repeats=1)

    @property
    def order_key(self) -> str:
        return digest(*self.halves.splitter.identity, str(self.dataset.order)) if self.halves else ""

    @property
    def parts(self) -> list[Entry]:
        """The entry, and the one for its score in order. Each has a journal of its own."""
        return [self, self.halves] if self.halves else [self]

    @property
    def searches(self) -> list[str]:
        """The names of the searches that give the entry's score and its model, which are those of their folds."""
        return [fold.name for fold in self._all_folds]

    @property
    def search_count(self) -> int:
        """The number of searches in all its parts."""
        return sum(len(part.searches) for part in self.parts)

    @property
    def finished_trials(self) -> list[Trial]:
        """The trials of all its parts."""
        return [trial for part in self.parts if part.journal for trial in part.journal.trials]

    @property
    def has_trials_to_retry(self) -> bool:
        return any(part.journal and part.journal.to_retry for part in self.parts)

    def open(self, folder: Path, stored_repeats: int = 1) -> None:
        """Open the entry's journal in `folder`, if the entry is a search.

        A study never shrinks, so `trials` and `repeats` are raised to the numbers that are already stored.
        """
        if stored_repeats > self.repeats:
            self.repeats = stored_repeats
            vars(self).pop("folds", None)
        if not self.space.is_fixed:
            self.journal = Journal(folder / "optuna.journal", self.searches, len(self.space.first_trials))
            self.trials = max(self.trials, *(len(self.journal.of(search)) for search in self.searches))
            if self.halves:  # Another order has other halves, and so another journal.
                self.halves.trials = self.trials
                path = folder / f"in-order-{digest(*self.halves.splitter.identity)}.journal"
                self.halves.journal = Journal(path, self.halves.searches, len(self.space.first_trials))

    @property
    def chooser(self) -> Chooser:
        """The way in which each fold chooses."""
        if self.journal:
            return Searched(self.space, self.journal, self.trials)
        return fixed(self.space.members(), self.space)

    def runner(
        self, executor: Executor, deadline: float | None = None, checkpoints: Checkpoints | None = None
    ) -> Runner:
        """Return a runner with the entry's cohort, seed and time limit."""
        limit = self.space.settings.trial_seconds
        return Runner(executor, self.dataset, self.seed, limit, deadline=deadline, checkpoints=checkpoints)

    def _scored(self, runner: Runner) -> tuple[HeldOut, Batches]:
        """Score the entry on its folds and in order, side by side.

        Under a deadline the ordinary score comes first, and the other follows only if there is time for it.
        """
        halves = self.halves
        started = time.time()

        def ordinary() -> HeldOut:
            return evaluate(runner, self._all_folds, self.chooser)

        if not halves:
            held_out = ordinary()
            return held_out, score_in_order(self, held_out)

        def in_order() -> HeldOut | Batches:
            return attempt(lambda: evaluate(runner, halves.folds, halves.chooser), Batches())

        if not runner.deadline:
            both: list[Any] = all_at_once(lambda work: work(), [ordinary, in_order])
            held_out, by_half = both
        else:
            held_out = ordinary()
            has_time = runner.deadline - time.time() > TIME_FOR_BATCHES * (time.time() - started)
            by_half = in_order() if has_time else OUT_OF_TIME
            if halves.journal and len(halves.journal.trials) < halves.trials * len(halves.searches):
                by_half = OUT_OF_TIME
        if isinstance(by_half, Batches):
            return held_out, by_half
        return held_out, batches_of(halves, runner, held_out, by_half)

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        """Run all outer folds and the search on everybody side by side, and return the result.

        With a `deadline`, as from `time.time()`, the searches stop early enough to refit their winners by then.
        """
        if not deadline:  # When time is short, each trial extracts only what it needs.
            start_features([self], executor)
        runner = self.runner(executor, deadline)
        # Baselines go last, and so keep the workers busy while a study's model and figures are stored.
        runner.can_wait = not (self.keeps_model or deadline)
        held_out, batches = self._scored(runner)
        blend = fit_on_everybody(runner, held_out.winner) if held_out.winner else Blend.of(self.space.members())
        people = np.arange(len(self.dataset.people))
        result = Result(people, held_out.scores, held_out.fold_numbers, held_out.accounts, blend, batches=batches)
        result.variables = nuisance_tests(runner, blend)
        if self.keeps_model and result.variables is None and not Target.of(self.dataset.labels).shape:
            result.patterns = runner.call(patterns, blend.pipelines, result.scores.mean(axis=0))
        return result

    def final_blend(self, executor: Executor) -> Blend:
        """Return what is chosen on everybody. A search that has had trials gets no more."""
        if self.journal and self.journal.of(FINAL):
            return winner(self.journal.of(FINAL), self.dataset.labels, self.space)
        return choose(self.runner(executor), [self.everybody], self.chooser)[0]

    def retry_failures(self, executor: Executor, deadline: float | None = None) -> None:
        """Retry the trials that failed because of the machine, without refitting any winner.

        If every such trial fails as before, the stored winners still stand.
        """
        for part in self.parts:
            if part.journal and part.journal.to_retry:
                attempt(partial(choose, self.runner(executor, deadline), part._all_folds, part.chooser), Batches())


def start_features(entries: Sequence[Entry], executor: Executor) -> None:
    """Start to extract the features that the entries are sure to need, reading each recording only once."""
    by_dataset: dict[str, list[Entry]] = {}
    for entry in entries:
        by_dataset.setdefault(entry.dataset.identity, []).append(entry)
    for on_dataset in by_dataset.values():
        most_patient = max(on_dataset, key=lambda entry: entry.space.settings.trial_seconds)
        pipelines = [pipeline for entry in on_dataset for pipeline in first_pipelines(entry.space, entry.trials)]
        most_patient.runner(executor).start_features(pipelines)
