"""Score an ablation's variants. Each fold chooses among a variant's few settings on its training people."""

from collections.abc import Sequence
from typing import NamedTuple

from suite.analyses.ablate.plan import Candidates, Variant
from suite.common.files import digest
from suite.engine.choosers import BestOf
from suite.engine.evaluate import METHOD, HeldOut, evaluate
from suite.engine.probes import extraction_seconds
from suite.engine.runner import Runner
from suite.engine.threads import in_turn
from suite.pipeline.spec import Pipeline
from suite.studies.entry import Entry
from suite.workers.process import TaskFailed


class Tried(NamedTuple):
    """The result of one change to one reference pipeline."""

    held_out: HeldOut
    extraction_seconds: float


def _key(candidates: Candidates) -> str:
    return digest([pipeline.key for pipeline in candidates])


class Ablation:
    """The scores of changes to a pipeline on one cohort. `entry` is the pipeline as it was given."""

    def __init__(self, entry: Entry, runner: Runner) -> None:
        self.entry = entry
        self.dataset = entry.dataset
        self.folds = entry.splitter.folds(entry.dataset, entry.seed, entry.repeats, shared=True)
        self._runner = runner
        self._results: dict[str, Tried | TaskFailed] = {}

    def key(self, stage: str) -> str:
        """Return the key of one stage's run in the store."""
        tests = [fold.test.tolist() for fold in self.folds]
        of_cohort = digest("ablation", 1, METHOD, self.dataset.identity, self.entry.seed, tests)
        return digest(of_cohort, self.entry.key, stage)

    def _tried(self, candidates: Candidates) -> Tried:
        runner = self._runner
        held_out = evaluate(runner, self.folds, BestOf(candidates))
        features = Pipeline(candidates[0].preprocess, candidates[0].extracted)
        key = digest("extraction seconds", self.dataset.identity, features.key)
        return Tried(held_out, runner.remembered(key, lambda: runner.call(extraction_seconds, features)))

    def compute(self, variants: Sequence[Variant]) -> None:
        """Score the variants. One that failed in an earlier command is tried again."""
        wanted = {_key(candidates): candidates for variant in variants for candidates in variant.candidates}
        missing = {key: candidates for key, candidates in wanted.items() if key not in self._results}
        self._runner.start_features(pipeline for candidates in missing.values() for pipeline in candidates)
        title = f"Components on {self.dataset.name}"
        results = in_turn(title, self._tried, list(missing.values()), self._runner.workers)
        self._results.update(zip(missing, results, strict=True))

    def result(self, variant: Variant) -> list[Tried]:
        """Return a variant's result for each reference pipeline, or raise the `TaskFailed` that stopped it."""
        tried = []
        for candidates in variant.candidates:
            result = self._results[_key(candidates)]
            if isinstance(result, TaskFailed):
                raise result
            tried.append(result)
        return tried
