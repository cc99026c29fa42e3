"""An entry: a search or a fixed pipeline, scored on held-out people. No label passes between outer folds."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.engine.fits import (
    Outcome,
    State,
    Task,
    cross_validate,
    cross_validate_for_all,
    hold_out,
    nuisance_tests,
)
from suite.evaluation.folds import BySite, Split, Splitter
from suite.evaluation.targets import Target
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member, fit_to_keep, joint_score
from suite.spaces.space import Space
from suite.studies import winner
from suite.studies.execution.journal import Journal, Trial
from suite.studies.patterns import patterns
from suite.studies.search import Request, Search, first_features, ranked
from suite.studies.sites import site_scores
from suite.workers.process import Crashed, TaskFailed

METHOD = 1  # Raise it when the same study would give other trials or scores, so that old and new never mix.
FINAL = "final"  # the name of the search on everybody


def fold_name(repeat: int, number: int) -> str:
    """Return the name of an outer fold, and of its search. Repeats count from 0, and folds from 1."""
    return f"repeat {repeat + 1} fold {number}" if repeat else f"fold {number}"


def _failure(error: TaskFailed, seconds: float) -> Outcome:
    return Outcome(State.FAILED, seconds=seconds, reason=str(error), by_machine=error.by_machine)


@dataclass
class Result:
    """The held-out scores of an entry, with its winner and what was learnt on the way."""

    people: np.ndarray  # the person of each score, as a position in the cohort
    scores: np.ndarray  # a row for each repeat
    folds: np.ndarray  # the outer fold of each score, with a row for each repeat
    accounts: dict[str, list[dict[str, Any]]]  # each fold's members, with the channels and features that they kept
    winner: list[Member]  # chosen on everybody
    variables: pd.DataFrame | None = None  # a test of each nuisance variable, if the entry sees only those
    patterns: list[dict[str, Any]] = field(default_factory=list)
    shifts: list[dict[str, Any]] = field(default_factory=list)  # how far features shift in a test cohort


@dataclass(eq=False)
class Entry:
    """A search or a fixed pipeline on one dataset, which gives one row of a leaderboard.

    Call `open` to load its journal, and then `compute`.
    """

    name: str
    dataset: Dataset
    space: Space
    seed: int = 0
    trials: int = 0  # for each search; 0 for a fixed pipeline
    keeps_model: bool = True
    repeats: int = 1
    splitter: Splitter = field(default_factory=Splitter, kw_only=True)
    setting: str = field(default="", kw_only=True)  # how the cohort was changed to suit a test cohort, if it was
    journal: Journal | None = field(default=None, init=False)
    _presets: dict[str, dict[str, Outcome]] = field(default_factory=dict, init=False)  # by pipeline, then by search
    _preset_locks: dict[str, threading.Lock] = field(default_factory=dict, init=False)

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
        return self.dataset

    @property
    def searched(self) -> Entry:
        """The entry whose trials led to the winner."""
        return self

    @property
    def data(self) -> str:
        """A fingerprint of all the recordings and labels that the entry's score rests on."""
        return self.dataset.fingerprint

    def details(self, result: Result, measured: Mapping[str, float]) -> dict[str, Any]:
        """Return the artifacts that only this way of holding people out has, by their names."""
        if not isinstance(self.splitter, BySite):
            return {}
        sites = site_scores(self.splitter, self.dataset, result.scores[0])
        return {"sites": {"column": self.splitter.column, "sites": sites}}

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

    @cached_property
    def splits(self) -> dict[str, Split]:
        """The training and test people of each outer fold, by name. The last, FINAL, trains on everybody."""
        folds: dict[str, Split] = {}
        for repeat in range(self.repeats):
            splits = self.splitter.outer(self.dataset.labels, self.seed, self.dataset.families, repeat)
            folds |= {fold_name(repeat, number): split for number, split in enumerate(splits, 1)}
        return folds | {FINAL: (np.arange(len(self.dataset.people)), np.array([], dtype=int))}

    @property
    def _folds_per_repeat(self) -> int:
        return max(1, (len(self.splits) - 1) // self.repeats)

    @property
    def finished_trials(self) -> list[Trial]:
        return self.journal.trials if self.journal else []

    def is_preset(self, trial: Trial) -> bool:
        """Say whether a trial is one of the portfolio's pipelines."""
        return trial.number < len(self.space.presets)

    def open(self, folder: Path, stored_repeats: int = 1) -> None:
        """Open the entry's journal in `folder`, if the entry is a search.

        A study never shrinks, so `trials` and `repeats` are raised to the numbers that are already stored.
        """
        if stored_repeats > self.repeats:
            self.repeats = stored_repeats
            vars(self).pop("splits", None)
        if not self.space.is_fixed:
            self.journal = Journal(folder / "optuna.journal", list(self.splits))
            self.trials = max(self.trials, *(len(self.journal.of(search)) for search in self.splits))

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        """Run all outer folds and the search on everybody side by side, and return the result.

        With a `deadline`, as from `time.time()`, the searches stop early enough to refit their winners by then.
        """
        if not deadline:  # When time is short, each trial extracts only what it needs.
            start_features([self], executor)
        with ThreadPoolExecutor(len(self.splits)) as threads:
            by_fold = dict(
                zip(self.splits, threads.map(partial(self._fold, executor, deadline), self.splits), strict=True)
            )
        shape, target = (self.repeats, len(self.dataset.people)), Target.of(self.dataset.labels)
        result = Result(
            people=np.arange(shape[1]),
            scores=np.full((*shape, *target.shape), np.nan),
            folds=np.zeros(shape, dtype=int),
            accounts={},
            winner=by_fold.pop(FINAL)[0],
        )
        for position, (name, (_, scores, accounts)) in enumerate(by_fold.items()):
            (repeat, fold), test = divmod(position, self._folds_per_repeat), self.splits[name][1]
            result.scores[repeat, test], result.folds[repeat, test], result.accounts[name] = scores, fold + 1, accounts
        features = result.winner[0].pipeline.features
        if len(features) == 1 and features[0].component.raw:
            result.variables = executor.call(self.dataset, nuisance_tests, features[0], self.dataset.labels)
        elif self.keeps_model and not target.shape:
            pipelines = [member.pipeline for member in result.winner]
            result.patterns = executor.call(self.dataset, patterns, pipelines, result.scores.mean(axis=0))
        return result

    def _fold(
        self, executor: Executor, deadline: float | None, name: str
    ) -> tuple[list[Member], np.ndarray, list[Any]]:
        """Choose one fold's winner, and return its members, their joint held-out scores and their accounts.

        FINAL holds nobody out, so its members are fitted on everybody instead, if the entry keeps a model.
        """
        train, test = self.splits[name]
        labels = self.dataset.labels[train]
        if not len(test) and not self.keeps_model:
            return [Member(pipeline, None) for pipeline in self.space.members()], np.array([]), []
        members = self._choose(executor, deadline, name)
        if not len(test):
            return self._fitted(executor, members), np.array([]), []
        scores, accounts = [], []
        for member in members:
            raw, account = self._work(executor, hold_out, member.pipeline, train, labels, test, self.seed)
            scores.append(raw)
            accounts.append(account | ({"weight": member.weight} if member.weight else {}))
        return members, joint_score(members, scores), accounts

    def _fitted(self, executor: Executor, members: list[Member]) -> list[Member]:
        """Return the members, each fitted on everybody."""
        labels = self.dataset.labels
        return [replace(m, fitted=self._work(executor, fit_to_keep, m.pipeline, labels, self.seed)) for m in members]

    def final_members(self, executor: Executor) -> list[Member]:
        """Return the winner of the search on everybody, from the trials that it has had."""
        return self._choose(executor, None, FINAL, self.journal.of(FINAL) if self.journal else None)

    def _fixed(self, fold: str) -> list[Pipeline]:
        """Return the pipelines of a fixed entry. A subclass may give each fold its own."""
        return self.space.members()

    def _work(self, executor: Executor, function: Any, pipeline: Pipeline, *arguments: Any) -> Any:
        """Run work that the entry cannot do without, and try once more if its worker dies."""
        with suppress(Crashed):
            return self._attempt(executor, function, pipeline, *arguments)
        return self._attempt(executor, function, pipeline, *arguments)

    def _attempt(
        self,
        executor: Executor,
        function: Any,
        pipeline: Pipeline,
        *arguments: Any,
        deadline: float | None = None,
        trials: int = 1,
    ) -> Any:
        """Extract a pipeline's features, and then run `function(source, pipeline, *arguments)` on a worker.

        The time limit is that of `trials` trials.
        """
        limits = {"limit": trials * self.space.settings.trial_seconds, "deadline": deadline}
        executor.prepare(self.dataset, pipeline.preprocess, pipeline.extracted, **limits)
        return executor.call(self.dataset, function, pipeline, *arguments, **limits)

    def _task(self, name: str) -> Task:
        """Return the training people of one search, with their labels and inner folds.

        This is all that the search may know. The labels of its held-out people go no further than here.
        """
        people, names, per_repeat = self.splits[name][0], list(self.splits), self._folds_per_repeat
        labels, families = self.dataset.labels[people], self.dataset.families
        first_of_repeat = 0 if name == FINAL else names.index(name) // per_repeat * per_repeat
        same_repeat = names[first_of_repeat : first_of_repeat + per_repeat]
        shared = [] if self.space.settings.inner_folds == "own" else same_repeat
        their_families = None if families is None else families[people]
        outer = [self.splits[fold] for fold in shared]
        return Task(people, labels, self.splitter.inner(people, labels, self.seed, their_families, outer))

    @cached_property
    def _tasks(self) -> dict[str, Task]:
        return {name: self._task(name) for name in self.splits}

    def inner_folds(self) -> dict[str, Task]:
        """Return the training people and the inner folds of each search, or nothing if the entry uses no such folds."""
        return self._tasks if self.space.calibrated else {}

    def _preset_outcomes(self, executor: Executor, pipeline: Pipeline, until: float | None) -> dict[str, Outcome]:
        """Return the outcome of one of the portfolio's pipelines in each search.

        The first search to ask has the pipeline scored for all searches at once, and the others reuse that.
        """
        with self._preset_locks.setdefault(pipeline.key, threading.Lock()):
            if pipeline.key not in self._presets:
                tasks, started = list(self._tasks.values()), time.perf_counter()
                try:
                    outcomes = self._attempt(
                        executor, cross_validate_for_all, pipeline, tasks, self.seed, deadline=until, trials=len(tasks)
                    )
                except TaskFailed as error:
                    seconds = (time.perf_counter() - started) / len(tasks)
                    outcomes = [_failure(error, seconds)] * len(tasks)
                self._presets[pipeline.key] = dict(zip(self._tasks, outcomes, strict=True))
        return self._presets[pipeline.key]

    def _search(self, executor: Executor, deadline: float | None, name: str) -> list[Trial]:
        """Run or resume the search with this name, and return its trials."""

        def evaluate(request: Request) -> Outcome:
            started, until = time.perf_counter(), self._last_moment(executor, deadline, request.known)
            if request.is_preset:
                return self._preset_outcomes(executor, request.pipeline, until)[name]
            arguments = request.pipeline, self._tasks[name], self.seed, request.floors
            try:
                return self._attempt(executor, cross_validate, *arguments, deadline=until)
            except TaskFailed as error:
                return _failure(error, time.perf_counter() - started)

        assert self.journal
        search = Search(name, self.space, self.journal, evaluate, self.seed)
        return search.run(self.trials, bool(deadline), executor.pool.size)

    def retry_failures(self, executor: Executor, deadline: float | None = None) -> None:
        """Retry the trials that failed because of the machine, without refitting any winner.

        If every such trial fails as before, the stored winners still stand.
        """
        with ThreadPoolExecutor(len(self.splits)) as threads:
            list(threads.map(partial(self._search, executor, deadline), self.splits))

    def _choose(
        self, executor: Executor, deadline: float | None, name: str, trials: list[Trial] | None = None
    ) -> list[Member]:
        """Return the members of one fold's winner, calibrated on the inner folds but not yet fitted.

        A search is run first, unless its `trials` are given.
        """
        if not self.space.calibrated:
            return [Member(pipeline, None) for pipeline in self._fixed(name)]
        task = self._tasks[name]
        if self.journal is None:
            chosen = [(p, self._work(executor, cross_validate, p, task, self.seed)) for p in self._fixed(name)]
        else:
            trials = trials or self._search(executor, deadline, name)
            chosen = [(t.pipeline, t.outcome) for t in winner.finalists(ranked(trials), self.space.settings)]
            if not chosen:
                reason, count = Counter(t.outcome.reason for t in trials).most_common(1)[0]
                raise UserError(f"all {len(trials)} trials of one search failed, {count} of them with: {reason}")
        return winner.members(chosen, task.labels, self.space)

    def _last_moment(self, executor: Executor, deadline: float | None, known: list[Outcome]) -> float | None:
        """Return the time by which trials must end, so that the winners can still be refitted.

        `known` has the search's complete outcomes. Until there is one, there is no limit, since there would be no
        winner.
        """
        if not deadline or not known:
            return None
        # The slowest trial is added because it paid for work, such as extraction, that the others reused.
        most_members = self.space.settings.keep_best if self.space.settings.combine == "best" else winner.MOST_MEMBERS
        best = sorted(known, key=lambda outcome: -outcome.value)[:most_members]
        seconds = max(outcome.seconds for outcome in known) + sum(outcome.seconds for outcome in best)
        return deadline - 2 * seconds / len(best[0].fold_scores) * max(1, len(self.splits) / executor.pool.size)


def start_features(entries: Sequence[Entry], executor: Executor) -> None:
    """Start to extract the features that the entries are sure to need, reading each recording only once."""
    for dataset in {entry.dataset.identity: entry.dataset for entry in entries}.values():
        on_dataset = [entry for entry in entries if entry.dataset.identity == dataset.identity]
        wanted = [features for entry in on_dataset for features in first_features(entry.space, entry.trials)]
        executor.extraction(dataset, wanted, limit=max(entry.space.settings.trial_seconds for entry in on_dataset))
