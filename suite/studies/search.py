"""One Optuna search over the inner folds of some people.

Trial n is drawn from the seed, n, and the results of trials 0 to n - WINDOW, and from nothing else. So
the trials are the same on any number of workers, after any interruption, and under any budget. A trial
that failed because of the machine is tried again, once a command.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import optuna

from suite.common.files import derive_seed
from suite.pipeline.spec import Pipeline, Wanted
from suite.spaces.space import Space
from suite.studies.journal import STATES, Journal, Trial, quietly
from suite.studies.validation import Outcome
from suite.workers.process import OutOfTime

WINDOW = 4  # trials of one search that may be under way at once
RANDOM_TRIALS = 10  # before TPE takes over, and pruning starts
FOLDS_BEFORE_PRUNING = 2

# Given a pipeline, the floors for pruning, and the complete outcomes so far. May raise OutOfTime.
Evaluate = Callable[[Pipeline, list[float], list[Outcome]], Outcome]


@dataclass
class _Asked:
    trial: optuna.Trial
    pipeline: Pipeline
    outcome: Future[Outcome]
    is_repeat: bool


class Search:
    @quietly
    def __init__(self, name: str, space: Space, journal: Journal, evaluate: Evaluate, seed: int) -> None:
        self.name, self.space, self.journal, self.evaluate, self.seed = name, space, journal, evaluate, seed
        self.stored = journal.of(name)
        self.first = [params for tree in space.first_trials if (params := space.locate(tree)) is not None]
        self.study = optuna.create_study(direction="maximize")  # in memory: what the sampler may know by now
        self.told: list[Trial] = []
        self.outcomes: dict[str, Future[Outcome]] = {}

    @quietly
    def run(self, trials: int, has_deadline: bool = False) -> list[Trial]:
        """has_deadline: time may run out, so trials go one by one until there is a winner to fall back on."""
        asked: deque[_Asked] = deque()
        with ThreadPoolExecutor(WINDOW) as threads:
            try:
                for number in range(max(trials, len(self.stored))):
                    if len(asked) == WINDOW:
                        self._tell(asked.popleft())
                    asked.append(self._ask(number, threads))
                    if has_deadline and not self._complete():
                        asked[-1].outcome.result()
                while asked:
                    self._tell(asked.popleft())
            except OutOfTime:
                pass
        return self.told

    def _complete(self) -> list[Outcome]:
        ended = [future.result() for future in self.outcomes.values() if future.done() and not future.exception()]
        return [outcome for outcome in ended if outcome.state == "complete"]

    def _sampler(self, number: int) -> optuna.samplers.BaseSampler:
        seed = derive_seed(self.seed, self.name, number)
        return optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)

    def _floors(self) -> list[float]:
        """After each fold, the mean score below which a trial is in the worse half of the complete ones."""
        folds = [t.outcome.fold_scores for t in self.told if t.outcome.state == "complete"]
        if len(folds) < RANDOM_TRIALS:
            return []
        medians = np.median(np.cumsum(folds, axis=1) / np.arange(1, len(folds[0]) + 1), axis=0)
        return [-np.inf] * (FOLDS_BEFORE_PRUNING - 1) + medians[FOLDS_BEFORE_PRUNING - 1 : -1].tolist()

    def _again(self, failed: Trial, floors: list[float], known: list[Outcome]) -> Outcome:
        with suppress(OutOfTime):
            return self.evaluate(failed.pipeline, floors, known)
        return failed.outcome

    def _ask(self, number: int, threads: ThreadPoolExecutor) -> _Asked:
        stored = self.stored[number] if number < len(self.stored) else None
        if stored or number < len(self.first):
            self.study.enqueue_trial(stored.params if stored else self.first[number])
        self.study.sampler = self._sampler(number)
        trial = self.study.ask()
        pipeline = self.space.sample(trial)
        is_retry = (self.name, number) in self.journal.to_retry
        is_repeat = pipeline.key in self.outcomes and (is_retry or not stored)
        if stored and is_retry and not is_repeat:
            self.outcomes[pipeline.key] = threads.submit(self._again, stored, self._floors(), self._complete())
        elif stored and not is_retry:
            self.outcomes[pipeline.key] = Future()
            self.outcomes[pipeline.key].set_result(stored.outcome)
        elif not is_repeat:
            self.outcomes[pipeline.key] = threads.submit(self.evaluate, pipeline, self._floors(), self._complete())
        return _Asked(trial, pipeline, self.outcomes[pipeline.key], is_repeat)

    def _tell(self, asked: _Asked) -> None:
        outcome = asked.outcome.result()
        if asked.is_repeat:
            outcome = replace(outcome, seconds=0.0)
        trial = Trial(self.name, asked.trial.number, asked.trial.params, asked.pipeline, outcome, time.time())
        if trial.number >= len(self.stored):
            self.journal.add(trial, asked.trial.distributions)
        elif self.stored[trial.number].outcome.state == "failed" and outcome.state != "failed":
            del self.stored[trial.number + WINDOW :]  # these were drawn from its failure
            self.journal.replace(trial, asked.trial.distributions, len(self.stored))
        self.journal.to_retry.discard((self.name, trial.number))
        if outcome.state == "pruned":
            asked.trial.report(outcome.value, len(outcome.fold_scores))
        self.study.tell(asked.trial, outcome.value if outcome.state == "complete" else None, STATES[outcome.state])
        self.told.append(trial)


def ranked(trials: list[Trial]) -> list[Trial]:
    """The complete trials, best first, each pipeline once. The earlier trial wins a tie."""
    distinct = {t.pipeline.key: t for t in reversed(trials) if t.outcome.state == "complete"}
    return sorted(distinct.values(), key=lambda trial: (-trial.outcome.value, trial.number))


def first_features(space: Space) -> list[Wanted]:
    """Each preprocessing that is sure to be used, with all its features, so that one pass can extract them."""
    known = space.members() if space.is_fixed else []
    for params in (space.locate(tree) for tree in space.first_trials):
        with suppress(ValueError):  # it leaves a choice open
            trial = optuna.trial.FixedTrial(params or {})
            known.append(Pipeline(**{s: space.trees[0][s].sample(trial, s) for s in ("preprocess", "features")}))
    wanted: dict[str, Wanted] = {}
    for pipeline in known:
        key = Pipeline(pipeline.preprocess).key
        wanted[key] = pipeline.preprocess, wanted.get(key, ((), ()))[1] + pipeline.extracted
    return list(wanted.values())
