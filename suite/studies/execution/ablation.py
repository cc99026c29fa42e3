"""Score an ablation's variants on a study's outer folds, and keep each finished search in the store's folder."""

import json
import pickle
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future, as_completed
from contextlib import suppress
from pathlib import Path

from suite import registry
from suite.common.files import digest, write_file
from suite.common.progress import progress
from suite.engine.executor import Executor
from suite.engine.fits import Task
from suite.evaluation.folds import shared_folds
from suite.pipeline.spec import Wanted
from suite.studies.ablation_fits import Scored, search_and_score
from suite.studies.ablation_plan import Candidates, Variant
from suite.studies.entry import FINAL, Entry
from suite.studies.entry import METHOD as STUDY_METHOD
from suite.tracking.store import Store
from suite.workers.process import Crashed, TaskFailed

METHOD = 1  # Raise it when the same candidates would give other scores.


def _key(candidates: Candidates) -> str:
    return digest([pipeline.key for pipeline in candidates])


def _read(path: Path) -> Scored | None:
    """Return a stored search, or None if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        checksum, fields = json.loads(path.read_bytes())
        if checksum == digest(path.stem, fields):
            return Scored(*fields)
    return None


class Ablation:
    """The searches of an ablation on one cohort with one seed. `entry` is the reference, and gives the folds."""

    def __init__(self, entry: Entry, store: Store, executor: Executor) -> None:
        self.entry, self.dataset, self._executor = entry, entry.dataset, executor
        self._splits = [split for name, split in entry.splits.items() if name != FINAL]
        folds = [test.tolist() for _, test in self._splits]
        self.key = digest("ablation", METHOD, STUDY_METHOD, self.dataset.identity, entry.seed, folds)
        self._folder = store.study_folder(self.key)
        self._results: dict[str, Scored | str] = {}  # A text says why that search failed.

    def result(self, variant: Variant) -> list[Scored] | str:
        """Return the variant's result for each reference pipeline, or the reason if one of its searches failed."""
        results = [self._results[_key(candidates)] for candidates in variant.candidates]
        failures = [result for result in results if isinstance(result, str)]
        return failures[0] if failures else [result for result in results if isinstance(result, Scored)]

    def compute(self, variants: Sequence[Variant]) -> None:
        """Run the searches that the store lacks. One that failed in an earlier command is tried again."""
        wanted = {_key(candidates): candidates for variant in variants for candidates in variant.candidates}
        for key in wanted.keys() - self._results.keys():
            if stored := _read(self._folder / f"{key}.json"):
                self._results[key] = stored
        if not (missing := {key: candidates for key, candidates in wanted.items() if key not in self._results}):
            return
        with progress(self.dataset.name) as update:
            extractions = self._extract(list(missing.values()))
            for done, extraction in enumerate(extractions):
                update(done, len(extractions), f"Features of {self.dataset.name}")
                with suppress(TaskFailed, CancelledError):  # The search that needs them tries again, and says why.
                    extraction.result()
            running = {self._submit(candidates): key for key, candidates in missing.items()}
            for done, future in enumerate(as_completed(running), 1):
                self._keep(running[future], missing[running[future]], future)
                update(done, len(running), f"Components on {self.dataset.name}")

    def _extract(self, searches: Sequence[Candidates]) -> list[Future[bytes]]:
        """Start to extract the features that the searches need, and return the tasks.

        The built-in components share one pass over the recordings. Each plug-in gets its own, so its crash stops no
        other.
        """
        external = {(component.kind, component.name) for component in registry.external()}
        passes: dict[frozenset[tuple[str, str]], list[Wanted]] = {}
        for pipeline in (pipeline for candidates in searches for pipeline in candidates):
            for feature in pipeline.extracted:
                plugins = frozenset((step.kind, step.name) for step in (*pipeline.preprocess, feature)) & external
                passes.setdefault(plugins, []).append((pipeline.preprocess, (feature,)))
        limit = self.entry.space.settings.trial_seconds
        return [
            task for wanted in passes.values() for task in self._executor.extraction(self.dataset, wanted, limit=limit)
        ]

    def _tasks(self) -> list[Task]:
        """Return the training people of each fold's search, with their labels and inner folds.

        This is all that a search may know. The labels of its held-out people go no further than here.
        """
        labels = self.dataset.labels
        return [Task(train, labels[train], shared_folds(train, self._splits)) for train, _ in self._splits]

    def _submit(self, candidates: Candidates) -> Future[bytes]:
        arguments = candidates, self._tasks(), [test for _, test in self._splits], self.entry.seed
        limit = self.entry.space.settings.trial_seconds * len(candidates)
        return self._executor.submit(self.dataset, search_and_score, *arguments, limit=limit)

    def _keep(self, key: str, candidates: Candidates, future: Future[bytes]) -> None:
        """Store a search's result, or note why it failed. A search whose worker crashed is tried once more."""
        if isinstance(future.exception(), Crashed):  # That may be no fault of the component.
            future = self._submit(candidates)
        try:
            self._results[key] = scored = pickle.loads(future.result())
        except TaskFailed as error:
            self._results[key] = str(error)
        else:
            write_file(self._folder / f"{key}.json", json.dumps([digest(key, scored), scored]))
