"""Published pipelines, as entries: once by the paper's protocol, and once on held-out people."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from suite.common.errors import UserError, suggest
from suite.common.files import digest
from suite.common.yamlfile import read_yaml
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import correct
from suite.evaluation.published import Protocol, score_part
from suite.pipeline.trained import Member
from suite.search.crew import Crew
from suite.search.entry import Entry, Result
from suite.search.space import BUILT_IN, load_space

log = logging.getLogger("suite")


@dataclass(eq=False)
class AsPublished(Entry):
    split: Protocol = field(default_factory=Protocol)

    @property
    def protocol(self) -> str:
        return "epoch" if self.split.by == "epoch" else "split"

    @cached_property
    def key(self) -> str:
        return digest(super().key, self.split.model_dump())

    def compute(self, crew: Crew, deadline: float | None = None) -> Result:
        pipeline, labels = self.space.members()[0], self.dataset.labels
        with ThreadPoolExecutor(self.split.parts) as threads:
            tasks = [
                threads.submit(self._work, crew, score_part, pipeline, labels, self.split, part, self.seed)
                for part in range(self.split.parts)
            ]
        parts = [part for task in tasks if len((part := task.result())[0])]
        if self.split.test_share:
            parts = [max(parts, key=lambda part: correct(labels[part[0]], part[1]).mean())]
        people, scores, accounts = zip(*parts, strict=True)
        folds = np.repeat(np.arange(len(parts)) + 1, list(map(len, people)))
        kept = {f"fold {number}": [account] for number, account in enumerate(accounts, 1)}
        return Result(np.concatenate(people), np.concatenate(scores), folds, kept, [Member(pipeline, None)])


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
