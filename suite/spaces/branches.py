"""Branches: parts of a space whose stages belong together, such as epochs around events and evoked features."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveInt

from suite.datasets.dataset import Dataset
from suite.pipeline.spec import Pipeline, Step
from suite.preprocessing.epochs import epochs
from suite.recordings.annotations import plain_event_name
from suite.recordings.signal import Signal
from suite.spaces.grammar import Node, Tree, Use

NEARLY_ALL = 0.9  # This share of the people must have an event, or reach a number of epochs.
FEWEST_EVENTS = 4

Parameters = dict[str, dict[str, Any]]  # by the name of a component


class BranchSettings(BaseModel):
    """The keys of a branch that are not stages. What they do depends on the dataset, but never on its labels."""

    model_config = ConfigDict(strict=True, frozen=True)

    equal_epochs: PositiveInt | None = None
    each_event: PositiveInt | None = None
    most_channels: PositiveInt | None = None


@dataclass(frozen=True)
class Branch:
    """A part of a space with stages of its own.

    It has a variant for each event that it follows. If it follows none, it has one variant, whose name is empty.
    """

    name: str
    own_stages: tuple[str, ...]  # It shares the other stages with all branches.
    settings: BranchSettings = field(default_factory=BranchSettings)
    variants: Mapping[str, Parameters] = field(default_factory=lambda: {"": {}})

    @property
    def follows_events(self) -> bool:
        """Whether the events, or the times of the epochs, decide its variants."""
        return bool(self.settings.each_event) or any("evoked" in decided for decided in self.variants.values())

    def path(self, stage: str) -> str:
        """Return the name under which Optuna knows this branch's choices in a stage."""
        return f"{self.name}:{stage}" if stage in self.own_stages else stage

    def varied(self, pipeline: Pipeline, variant: str) -> Pipeline:
        """Return the pipeline with the parameters of a variant, such as its event and its number of epochs."""
        decided = self.variants[variant]

        def changed(step: Step) -> Step:
            return replace(step, params=step.params | decided[step.name]) if step.name in decided else step

        return Pipeline(**{stage: tuple(map(changed, steps)) for stage, steps in pipeline.stages()})

    def for_dataset(self, tree: Tree, dataset: Dataset) -> Branch | None:
        """Return the branch with its events and number of epochs decided, or None if it does not suit the data."""
        settings = self.settings
        if settings.most_channels and len(dataset.setup.channels) > settings.most_channels:
            return None
        if dataset.is_table:
            return None if settings.each_event else replace(self, settings=BranchSettings())
        if not (settings.each_event or settings.equal_epochs):
            return self
        cut = cutting_steps(tree["preprocess"])[0].params | {"baseline": None, "limit": None}
        outlines = [[recording.outline() for recording in person.recordings] for person in dataset.people]
        counts = event_counts(outlines, cut) if settings.each_event else {"": _epoch_counts(outlines, cut)}
        variants: dict[str, Parameters] = {}
        for event in list(counts)[: settings.each_event]:
            around = {"events": [event]} if event else {}
            limit = {"limit": min(settings.equal_epochs, _shared_count(counts[event]))} if settings.equal_epochs else {}
            variants[event] = {"epochs": around | limit, "summarize": limit}
        return replace(self, variants=variants) if variants else None


def cutting_steps(preprocess: Node) -> list[Use]:
    """Return the steps of a preprocessing stage that cut epochs."""
    return [use for use in preprocess.uses() if use.name == "epochs"]


def _epoch_counts(people: Sequence[Sequence[Signal]], cut: Mapping[str, Any]) -> np.ndarray:
    """Return how many epochs each person has after cutting with the parameters `cut`."""
    return np.array([sum(len(epochs(outline, **cut).data) for outline in own) for own in people])


def _reached_by_nearly_all(counts: np.ndarray) -> int:
    """Return the largest count that nearly everybody reaches."""
    return int(np.sort(counts)[int(round((1 - NEARLY_ALL) * len(counts), 6))])


def _shared_count(counts: np.ndarray) -> int:
    """Return the number of epochs that each person is to give.

    It is the smallest count, apart from those of a few people who have far fewer than the rest.
    """
    return max(1, int(counts[counts >= _reached_by_nearly_all(counts) / 2].min()))


def event_counts(
    people: Sequence[Sequence[Signal]], cut: Mapping[str, Any], fewest: int = FEWEST_EVENTS
) -> dict[str, np.ndarray]:
    """Count each person's epochs around each event that nearly everybody has. The most frequent event comes first."""
    spellings: dict[str, set[str]] = defaultdict(set)
    holders = Counter[str]()
    for own in people:
        names = {name for outline in own for _, name in outline.events}
        holders.update(set(map(plain_event_name, names)))
        for name in names:
            spellings[plain_event_name(name)].add(name)
    found = {}
    for key in sorted(key for key, count in holders.items() if key and count >= NEARLY_ALL * len(people) - 1e-9):
        alone = [
            [replace(outline, events=tuple(e for e in outline.events if e[1] in spellings[key])) for outline in own]
            for own in people
        ]
        counts = _epoch_counts(alone, {**cut, "events": [name := min(spellings[key])]})
        if _reached_by_nearly_all(counts) >= fewest:
            found[name] = counts
    return dict(sorted(found.items(), key=lambda item: -_reached_by_nearly_all(item[1])))
