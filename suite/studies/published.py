"""Score a pipeline by a paper's own way of splitting the data."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from suite.common.files import derive_seed, digest
from suite.engine.executor import Executor
from suite.evaluation.folds import Split, person_splits, random_split
from suite.pipeline.model import Model
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.spaces.paper import Protocol
from suite.studies.entry import Entry, Result

MOST_THREADS = 16


def _split(y: np.ndarray, protocol: Protocol, part: int, state: int, families: np.ndarray | None) -> Split | None:
    """Return the protocol's split with the number `part`, or None if there are too few rows for that many folds."""
    if protocol.test_share:
        return random_split(y, protocol.test_share, derive_seed(state, part), families)
    rows = random_split(y, 1 - protocol.within, state, families)[0] if protocol.within else np.arange(len(y))
    folds = person_splits(y[rows], None, protocol.folds, state, None if families is None else families[rows])
    return (rows[folds[part][0]], rows[folds[part][1]]) if part < len(folds) else None


def score_part(
    source: Source, pipeline: Pipeline, labels: np.ndarray, protocol: Protocol, part: int, seed: int, vote: bool = False
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """Score one of the protocol's splits. Return each test row's person, its score, and the model's account.

    With `vote`, the account also says for each person whether the model classifies most of their rows correctly,
    including the rows that it was trained on.
    """
    people = np.arange(len(labels))
    if protocol.by == "epoch":
        people = source.table(pipeline.preprocess, pipeline.features[0]).owners
        source = replace(source, by_epoch=True)
    y = labels[people]
    if (split := _split(y, protocol, part, derive_seed(seed, "published"), source.families)) is None:
        return people[:0], np.array([]), {}
    train, test = map(np.sort, split)
    model = Model.fit(pipeline, source, train, y[train], seed)
    account = model.account()
    if vote:
        is_right = (model.score(source, np.arange(len(y))) > 0.5) == y
        right, rows = (np.bincount(people, counts, len(labels)) for counts in (is_right, None))
        account["right_by_vote"] = (right > rows / 2).tolist()
    return people[test], model.score(source, test), account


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
        return digest(super().key, self.split.model_dump(), paper and paper.model_dump(exclude={"citation", "choices"}))

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        pipeline, labels, paper = self.space.members()[0], self.dataset.labels, self.space.settings.paper
        vote = bool(paper and paper.reported_vote)

        def scored(part: int) -> Any:
            return self._work(executor, score_part, pipeline, labels, self.split, part, self.seed, vote)

        with ThreadPoolExecutor(MOST_THREADS) as threads:
            parts = [part for part in threads.map(scored, range(self.split.parts)) if len(part[0])]
        people, scores, accounts = zip(*parts, strict=True)
        folds = np.repeat(np.arange(len(parts)) + 1, list(map(len, people)))
        kept = {f"fold {number}": [account] for number, account in enumerate(accounts, 1)}
        return Result(np.concatenate(people), np.concatenate(scores)[None], folds[None], kept, [Member(pipeline, None)])
