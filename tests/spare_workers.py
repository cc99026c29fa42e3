"""Starting a worker takes seconds, so the studies in one process of tests pass theirs on. They are real workers."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import cloudpickle

from suite import registry
from suite.pipeline import sharing
from suite.workers.process import Crashed, Worker

_spare = []
_starter = ThreadPoolExecutor(1)  # A worker dies with the thread that started it, and this one lasts.


def _surroundings():
    return (
        {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"},
        os.getcwd(),
        sys.path[:],
    )


def _forget():
    for memory in (sharing.cohort_tables, sharing.fold_tables, sharing.fitted_steps):
        memory._kept.clear()
    for component in registry.external():
        del registry._components[component.kind, component.name]


class ReusedWorker(Worker):
    is_busy = False

    def _started(self):
        while self._process is None and _spare:
            self._process, surroundings = _spare.pop()
            if surroundings != _surroundings():
                super().stop()
        self.surroundings = _surroundings()
        return _starter.submit(super()._started).result()

    def call(self, *arguments):
        self.is_busy = True
        try:
            return super().call(*arguments)
        finally:
            self.is_busy = False

    def kill(self):
        if self.is_busy:
            super().kill()

    def stop(self):
        if self.is_busy or self._process is None or self._process.poll() is not None:
            return super().stop()
        with suppress(Crashed):  # It was killed at the very end of a task.
            self.call(cloudpickle.dumps(_forget), 60, None)
            _spare.append((self._process, self.surroundings))
        self._process = None
        return 0
