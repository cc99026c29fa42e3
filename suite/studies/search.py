"""One Optuna search over the inner folds of some people.

The portfolio comes first. After it, trial n is drawn from the seed, n, the portfolio's results and those of trials up
to n - WINDOW, and from nothing else. So the trials are the same on any number of workers, after any interruption, and
under any budget. A trial that failed because of the machine is tried again, once in each later command.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from suite.common.files import derive_seed
from suite.engine.fits import Outcome, State
from suite.pipeline.spec import Pipeline
from suite.spaces.space import Preset, Space
from suite.studies.execution.journal import Journal, quietly
from suite.tracking.names import Origin
from suite.tracking.records import Trial
from suite.workers.process import OutOfTime

WINDOW = 4  # the number of a search's drawn trials that may run at once
RANDOM_TRIALS = 10  # TPE takes over, and pruning starts, once there are this many results.
FOLDS_BEFORE_PRUNING = 2
REDRAWS = 6  # After a portfolio, a pipeline that the search already has is drawn again up to this many times.


@dataclass(frozen=True)
class Request:
    """A pipeline that a search asks to have scored."""

    pipeline: Pipeline
    floors: list[float]  # The trial is pruned if its mean score after a fold is below that fold's floor.
    known: list[Outcome]  # with a deadline, the complete outcomes so far, which show how long the refits will take


Evaluate = Callable[[Request], Outcome]  # It may raise OutOfTime.


@dataclass
class _Asked:
    """A trial that has been started, and whose outcome the sampler has not been told yet."""

    number: int
    origin: Origin
    pipeline: Pipeline
    trial: Any  # Optuna's trial, or None for a pipeline of the portfolio that lies outside the space
    outcome: Future[Outcome]
    is_repeat: bool  # An earlier trial of the search had the same pipeline, and its outcome is reused.


class Search:
    """One search, which resumes from the trials in its journal and has new ones scored by `evaluate`."""

    @quietly
    def __init__(self, name: str, space: Space, journal: Journal, evaluate: Evaluate, seed: int) -> None:
        self.name = name
        self.space = space
        self.journal = journal
        self.evaluate = evaluate
        self.seed = seed
        self.stored = journal.of(name)
        self.first = [params for params in map(space.locate, space.first_trials) if params is not None]
        self.study = optuna.create_study(direction="maximize")  # It holds what the sampler may know by now.
        self._has_deadline = False
        self.told: list[Trial] = []
        self.outcomes: dict[str, Future[Outcome]] = {}  # by the pipeline's key

    @quietly
    def run(self, trials: int, has_deadline: bool = False, workers: int = 1) -> list[Trial]:
        """Run trials until the search has `trials` of them, and return them all.

        With a deadline, trials run one at a time until one completes, so that a timeout still leaves a winner.
        """
        self._has_deadline = has_deadline
        asked: deque[_Asked] = deque()
        presets = len(self.space.presets)
        width = max(WINDOW, 2 * workers)
        with ThreadPoolExecutor(width) as threads, suppress(OutOfTime):
            for number in range(max(trials, len(self.stored))):
                last_needed = number - width if number < presets else max(number - WINDOW, presets - 1)
                while asked and asked[0].number <= last_needed:
                    self._tell(asked.popleft())
                asked.append(self._ask(number, threads))
                if has_deadline and not self._complete():
                    asked[-1].outcome.result()
            while asked:
                self._tell(asked.popleft())
        return self.told

    def _complete(self) -> list[Outcome]:
        """Return the outcomes that are complete by now, whether or not the sampler has been told of them."""
        ended = [future.result() for future in self.outcomes.values() if future.done() and not future.exception()]
        return [outcome for outcome in ended if outcome.state == State.COMPLETE]

    def _floors(self) -> list[float]:
        """Return, for each fold, the running mean score below which a trial is pruned.

        That is the median of the complete trials. A portfolio was chosen to be good, so after one it is their lower
        quartile. No trial is pruned before FOLDS_BEFORE_PRUNING folds, or after its last fold.
        """
        folds = [t.outcome.fold_scores for t in self.told if t.outcome.state == State.COMPLETE]
        if len(folds) < RANDOM_TRIALS:
            return []
        means = np.cumsum(folds, axis=1) / np.arange(1, len(folds[0]) + 1)
        floors = np.quantile(means, 0.25, axis=0) if self.space.presets else np.median(means, axis=0)
        return [-np.inf] * (FOLDS_BEFORE_PRUNING - 1) + floors[FOLDS_BEFORE_PRUNING - 1 : -1].tolist()

    def _retry(self, failed: Trial, request: Request) -> Outcome:
        """Score a failed trial again. If time runs out, its failure stands."""
        with suppress(OutOfTime):
            return self.evaluate(request)
        return failed.outcome

    def _preset(self, preset: Preset) -> tuple[Origin, Pipeline, Any]:
        """Return the origin, the pipeline and the Optuna trial, if any, for a pipeline of the portfolio."""
        if preset.params is None:
            return Origin.PORTFOLIO, preset.pipeline, None
        trial = optuna.trial.FixedTrial(preset.params)
        self.space.sample(trial)
        return Origin.PORTFOLIO, preset.pipeline, trial

    def _sample(self, *seed_parts: int) -> tuple[Pipeline, optuna.Trial]:
        """Draw a pipeline, with a seed that depends only on the study's seed, the search and `seed_parts`."""
        seed = derive_seed(self.seed, self.name, *seed_parts)
        self.study.sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)
        trial = self.study.ask()
        return self.space.sample(trial), trial

    def _draw(self, number: int, stored: Trial | None) -> tuple[Origin, Pipeline, Any]:
        """Draw a trial, and return its origin, its pipeline and its Optuna trial.

        A stored trial is drawn again too, because TPE also heeds the values that a running trial drew and did not use.
        """
        results = len(self.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.PRUNED]))
        origin = Origin.RANDOM if results < RANDOM_TRIALS else Origin.TPE
        if number < len(self.first):
            origin = Origin.PORTFOLIO
            self.study.enqueue_trial(self.first[number])
        pipeline, trial = self._sample(number)
        for attempt in range(REDRAWS if self.space.presets else 0):
            if pipeline.key in self.outcomes:
                self.study.tell(trial, state=TrialState.FAIL)
                pipeline, trial = self._sample(number, attempt)
        if stored and trial.params != stored.params:  # Another version drew the stored trial, so follow the journal.
            self.study.tell(trial, state=TrialState.FAIL)
            self.study.enqueue_trial(stored.params)
            pipeline, trial = self._sample(number)
        return origin, pipeline, trial

    def _ask(self, number: int, threads: ThreadPoolExecutor) -> _Asked:
        """Choose a trial's pipeline, and start to score it unless its outcome is stored or under way."""
        stored = self.stored[number] if number < len(self.stored) else None
        is_preset = number < len(self.space.presets)
        origin, pipeline, trial = self._preset(self.space.presets[number]) if is_preset else self._draw(number, stored)
        is_retry = (self.name, number) in self.journal.to_retry
        is_repeat = pipeline.key in self.outcomes and (is_retry or not stored)
        if stored and not is_retry:
            self.outcomes[pipeline.key] = Future()
            self.outcomes[pipeline.key].set_result(stored.outcome)
        elif not is_repeat:
            known = self._complete() if self._has_deadline else []
            request = Request(pipeline, [] if is_preset else self._floors(), known)
            work = threads.submit(self._retry, stored, request) if stored else threads.submit(self.evaluate, request)
            self.outcomes[pipeline.key] = work
        return _Asked(number, origin, pipeline, trial, self.outcomes[pipeline.key], is_repeat)

    def _tell(self, asked: _Asked) -> None:
        """Wait for a trial's outcome, write it to the journal if it is new, and pass it to the sampler."""
        outcome = asked.outcome.result()
        if asked.is_repeat:
            outcome = replace(outcome, seconds=0.0)
        params = asked.trial.params if asked.trial else {}
        distributions = asked.trial.distributions if asked.trial else {}
        trial = Trial(self.name, asked.number, params, asked.pipeline, outcome, time.time(), asked.origin)
        if trial.number >= len(self.stored):
            self.journal.add(trial, distributions)
        elif self.stored[trial.number].outcome.state == State.FAILED and outcome.state != State.FAILED:
            presets = len(self.space.presets)
            # The trials that were drawn in the knowledge of this failure have to be drawn again.
            del self.stored[presets if trial.number < presets else trial.number + WINDOW :]
            self.journal.replace(trial, distributions, len(self.stored))
        self.journal.to_retry.discard((self.name, trial.number))
        self.told.append(trial)
        self._teach(asked.trial, outcome)

    def _teach(self, trial: Any, outcome: Outcome) -> None:
        """Add a trial's outcome to the Optuna study from which the sampler learns.

        TPE ignores failures, and would go on drawing them. So a failure is told as pruned before its first fold.
        """
        is_complete = outcome.state == State.COMPLETE
        value = outcome.value if is_complete else None
        state = TrialState.COMPLETE if is_complete else TrialState.PRUNED
        if isinstance(trial, optuna.Trial):
            if outcome.state == State.PRUNED:
                trial.report(outcome.value, len(outcome.fold_scores))
            self.study.tell(trial, value, state)
        elif trial:
            drawn = {"params": trial.params, "distributions": trial.distributions}
            self.study.add_trial(optuna.trial.create_trial(state=state, value=value, **drawn))
