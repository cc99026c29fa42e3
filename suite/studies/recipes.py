"""Published pipelines, as entries: once by the paper's protocol, and once on held-out people."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedShuffleSplit

from suite.common.errors import UserError, suggest
from suite.common.files import derive_seed, digest
from suite.common.yamlfile import read_yaml
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import correct
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import Member
from suite.selectors.fitting import person_splits
from suite.spaces.paper import Protocol
from suite.spaces.space import BUILT_IN, load_space
from suite.studies.entry import Entry, Result
from suite.studies.executor import Executor
from suite.studies.validation import hold_out

log = logging.getLogger("suite")


def score_part(
    source: Source, pipeline: Pipeline, labels: np.ndarray, protocol: Protocol, part: int, seed: int
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """One of the protocol's splits: whose each test row is, its score, and what was kept."""
    owners = np.arange(len(labels))
    if protocol.by == "epoch":
        owners = source.table(pipeline.preprocess, pipeline.features[0]).owners
        source = replace(source, by_epoch=True)
    y, state = labels[owners], derive_seed(seed, "published")
    if protocol.test_share and source.families is not None:  # one fold of whole families
        folds = max(2, round(1 / protocol.test_share))
        splits = [person_splits(y, None, folds, derive_seed(state, n), source.families)[0] for n in range(part + 1)]
    elif protocol.test_share:
        splitter = StratifiedShuffleSplit(protocol.parts, test_size=protocol.test_share, random_state=state)
        splits = list(splitter.split(y, y))
    else:
        splits = person_splits(y, None, protocol.folds, state, source.families)
    if part >= len(splits):  # too few rows for so many folds
        return owners[:0], np.array([]), {}
    train, test = map(np.sort, splits[part])
    return owners[test], *hold_out(source, pipeline, train, y[train], test, seed)


@dataclass(eq=False)
class AsPublished(Entry):
    split: Protocol = field(default_factory=Protocol)

    @property
    def protocol(self) -> str:
        return "epoch" if self.split.by == "epoch" else "split"

    @cached_property
    def key(self) -> str:
        return digest(super().key, self.split.model_dump())

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        pipeline, labels = self.space.members()[0], self.dataset.labels
        with ThreadPoolExecutor(self.split.parts) as threads:
            tasks = [
                threads.submit(self._work, executor, score_part, pipeline, labels, self.split, part, self.seed)
                for part in range(self.split.parts)
            ]
        results = [task.result() for task in tasks]
        parts = [part for part in results if len(part[0])]
        if self.split.test_share:
            parts = [max(parts, key=lambda part: correct(labels[part[0]], part[1]).mean())]
        people, scores, accounts = zip(*parts, strict=True)
        folds = np.repeat(np.arange(len(parts)) + 1, list(map(len, people)))
        kept = {f"fold {number}": [account] for number, account in enumerate(accounts, 1)}
        return Result(np.concatenate(people), np.concatenate(scores)[None], folds[None], kept, [Member(pipeline, None)])


def _files(papers: Sequence[str | Path], dataset: str) -> list[Path]:
    """A paper stands for the recipes that it ran on this dataset, or for all of them if there are none."""
    recipes = {path: read_yaml(path)["paper"] for path in sorted((BUILT_IN / "papers").glob("*.yaml"))}
    names, stems = sorted({paper["name"] for paper in recipes.values()}), {path.stem: path for path in recipes}
    files = []
    for given in papers or names:
        if own := [path for path, paper in recipes.items() if paper["name"] == given and not paper.get("on_request")]:
            files += [path for path in own if dataset in recipes[path]["reported"]] or own
        elif (path := stems.get(str(given), Path(given))).is_file():
            files.append(path)
        else:
            raise UserError(f"'{given}' is neither a paper, a recipe nor a file. {suggest(given, [*names, *stems])}")
    return list(dict.fromkeys(files))


def recipe_entries(papers: Sequence[str | Path], dataset: Dataset, seed: int) -> list[Entry]:
    """Among several, a recipe that cannot run here is left out with a notice."""
    entries: list[Entry] = []
    reasons = []
    for path in _files(papers, dataset.name):
        try:
            space = load_space(path).for_dataset(dataset)
        except UserError as error:
            if BUILT_IN not in path.parents:
                raise
            reasons.append(f"{path.stem} is left out. {str(error).removeprefix(f'{path}: ')}")
            continue
        if not (paper := space.settings.paper) or not space.is_fixed or len(space.trees) > 1:
            raise UserError(f"{path} is no recipe. It needs a 'paper' section, and one pipeline with no choices.")
        name = f"paper:{space.settings.name}"
        entries += [Entry(name, dataset, space, seed), AsPublished(name, dataset, space, seed, split=paper.protocol)]
    if not entries:
        raise UserError("\n".join(reasons))
    for reason in reasons:
        log.warning("%s", reason)
    return entries
