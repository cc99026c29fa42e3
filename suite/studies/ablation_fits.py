"""A worker's part of an ablation: a small nested search among a few pipelines."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from suite.common.errors import UserError
from suite.engine.fits import State, Task, cross_validate_for_all, hold_out
from suite.evaluation.targets import Target
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import joint_score
from suite.spaces.space import Settings, Space
from suite.studies import winner

# These settings put scores on the scale of a study's blend, whose slope differs little from fold to fold.
_AS_A_BLEND = Space(Settings(name="ablation", combine="families"), ())


class Scored(NamedTuple):
    """The result of one search: each person's held-out score, and what each fold chose and kept.

    It holds only plain data, so that it can be stored as JSON.
    """

    scores: list[Any]
    folds: list[dict[str, Any]]
    cpu_seconds: float
    extraction_seconds: float


def _extraction_seconds(source: Source, pipeline: Pipeline) -> float:
    """Return the CPU time that extracting the first recording's features takes with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        extract(source.people[0].recordings[0], pipeline.preprocess, pipeline.extracted, Cache(Path(folder)))
        return time.process_time() - started


def search_and_score(
    source: Source, candidates: Sequence[Pipeline], tasks: Sequence[Task], tests: Sequence[np.ndarray], seed: int
) -> Scored:
    """Choose and calibrate a candidate on each fold's training people, and score the fold's test people."""
    started = time.process_time()
    outcomes = [cross_validate_for_all(source, pipeline, tasks, seed) for pipeline in candidates]
    scores, folds = np.full((len(source.people), *Target.of(tasks[0].labels).shape), np.nan), []
    for task, test, fold_outcomes in zip(tasks, tests, zip(*outcomes, strict=True), strict=True):
        complete = [pair for pair in zip(candidates, fold_outcomes, strict=True) if pair[1].state == State.COMPLETE]
        if not complete:
            raise UserError(fold_outcomes[0].reason)
        pipeline, outcome = max(complete, key=lambda pair: pair[1].value)
        raw, account = hold_out(source, pipeline, task.people, task.labels, test, seed)
        scores[test] = joint_score(winner.members([(pipeline, outcome)], task.labels, _AS_A_BLEND), [raw])
        steps = {stage: " > ".join(map(str, steps)) for stage, steps in pipeline.stages()}
        folds.append({"steps": steps} | {key: account[key] for key in ("features", "channels", "notices")})
    seconds = time.process_time() - started
    return Scored(scores.tolist(), folds, seconds, _extraction_seconds(source, candidates[0]))
