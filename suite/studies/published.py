"""Score a pipeline by a paper's own way of splitting the data."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from suite.common.files import digest
from suite.engine.choosers import Given
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.folds import ByPaper
from suite.engine.probes import epoch_owners
from suite.engine.runner import Runner
from suite.engine.views import ByEpoch
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.spaces.paper import Protocol
from suite.studies.entry import Entry
from suite.tracking.records import Result


def _right_by_vote(scores: np.ndarray, owners: np.ndarray, labels: np.ndarray) -> list[bool]:
    """Say for each person whether most of their rows are classified correctly."""
    is_right = (scores > 0.5) == labels[owners]
    right = np.bincount(owners, is_right, len(labels))
    return (right > np.bincount(owners, minlength=len(labels)) / 2).tolist()


def by_protocol(runner: Runner, pipeline: Pipeline, protocol: Protocol, vote: bool = False) -> Result:
    """Score a pipeline on each of a protocol's splits, and return a score for each test row.

    With `vote`, each account also says whom its model gets right over all their rows, including those it trained on.
    """
    dataset = runner.dataset
    owners = np.arange(len(dataset.people))
    if protocol.by == "epoch":
        owners = runner.call(epoch_owners, pipeline, needs=[pipeline])
        runner = replace(runner, view=ByEpoch(owners))
    folds = ByPaper(protocol, owners).folds(dataset, runner.seed)
    scored_rows = [replace(fold, test=np.arange(len(owners))) for fold in folds] if vote else folds
    blend = Blend.of([pipeline])
    held_out = evaluate(runner, scored_rows, Given(blend))
    scores = []
    for fold, scored in zip(folds, held_out.folds, strict=True):
        scores.append(scored.scores[fold.test] if vote else scored.scores)
        if vote:
            scored.accounts[0]["right_by_vote"] = _right_by_vote(scored.scores, owners, dataset.labels)
    people = np.concatenate([owners[fold.test] for fold in folds])
    numbers = np.concatenate([np.full(len(fold.test), fold.number) for fold in folds])
    return Result(people, np.concatenate(scores)[None], numbers[None], held_out.accounts, blend)


@dataclass(eq=False)
class AsPublished(Entry):
    """An entry that is scored by a paper's protocol. Each fold or random split is one fold of its result."""

    split: Protocol = field(default_factory=Protocol)

    @property
    def protocol(self) -> str:
        return "epoch" if self.split.by == "epoch" else "split"

    @cached_property
    def key(self) -> str:
        """The entry's key. It covers what the paper reported, because the run stores that too."""
        paper = self.space.settings.paper
        return digest(
            super().key, self.split.model_dump(), paper and paper.model_dump(exclude={"citation", "choices", "adapted"})
        )

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        paper = self.space.settings.paper
        vote = bool(paper and paper.reported_vote)
        return by_protocol(self.runner(executor), self.space.members()[0], self.split, vote)
