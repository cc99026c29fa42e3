"""Run work on one cohort, within its time limit, and once more if its worker dies."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from suite.datasets.dataset import Dataset
from suite.engine.checkpoints import Checkpoints
from suite.engine.executor import Executor
from suite.engine.views import View
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Wanted
from suite.spaces.space import TRIAL_SECONDS
from suite.workers.process import Crashed

T = TypeVar("T")


def _timed(source: Source, view: View, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Return a function's result, and the CPU time that it took. This runs on a worker."""
    started = time.process_time()
    result = function(view.source(source), *arguments)
    return result, time.process_time() - started


@dataclass
class Runner:
    """The workers, with the cohort that they work on and the limits that they keep to."""

    executor: Executor
    dataset: Dataset
    seed: int = 0
    trial_seconds: float = TRIAL_SECONDS
    view: View = field(default_factory=View)
    deadline: float | None = None  # when everything is to have been scored, as from time.time()
    checkpoints: Checkpoints | None = None  # Work that ends in a run of the store needs none.
    can_wait: bool = False  # Its tasks let those of other runners go first.
    cpu_seconds: list[float] = field(default_factory=list, init=False)  # of each task so far

    @property
    def workers(self) -> int:
        return self.executor.pool.size

    def _wanted(self, pipelines: Iterable[Pipeline]) -> list[Wanted]:
        distinct = {pipeline.key: pipeline for pipeline in pipelines}
        return [wanted for pipeline in distinct.values() for wanted in self.view.wanted(pipeline)]

    def start_features(self, pipelines: Iterable[Pipeline]) -> None:
        """Start to extract the features of all these pipelines from one reading of each recording."""
        self.executor.extraction(self.dataset, self._wanted(pipelines), limit=self.trial_seconds)

    def prepare(self, pipelines: Iterable[Pipeline]) -> None:
        """Extract the features of all these pipelines, and wait for them."""
        self.executor.prepare(self.dataset, self._wanted(pipelines), limit=self.trial_seconds)

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        needs: Sequence[Pipeline] = (),
        trials: int = 1,
        deadline: float | None = None,
    ) -> T:
        """Return `function(source, *arguments)` from a worker, once the features of `needs` are extracted.

        It may take as long as `trials` trials. A crash may be no fault of the work, so the first is forgiven.
        """
        limits = {"limit": trials * self.trial_seconds, "deadline": deadline, "can_wait": self.can_wait}
        self.executor.prepare(self.dataset, self._wanted(needs), **limits)

        def attempt() -> T:
            result, seconds = self.executor.call(self.dataset, _timed, self.view, function, *arguments, **limits)
            self.cpu_seconds.append(seconds)
            return result

        with suppress(Crashed):
            return attempt()
        return attempt()

    def remembered(self, key: str, make: Callable[[], Any]) -> Any:
        """Return the JSON value that `make` gives, from its checkpoint if there is one."""
        return self.checkpoints.get(key, make) if self.checkpoints else make()
