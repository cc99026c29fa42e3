"""A cohort, and the recordings in it. A recording carries no label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from suite.common.errors import UserError, suggest
from suite.common.files import digest
from suite.datasets.checks.findings import some
from suite.datasets.names import find_columns, group_key
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup

MARK_LENGTH = 12
LEAST_PEOPLE = 5  # in each class: one for each outer fold


@dataclass(frozen=True)
class Person:
    id: str
    recordings: tuple[Recording, ...]
    covariates: dict[str, float] = field(default_factory=dict)  # age, sex and site, as numbers
    circumstances: dict[str, float] = field(default_factory=dict)  # further nuisance variables, such as the date
    family: str = ""  # those who share one are never on both sides of a split
    columns: dict[str, str] = field(default_factory=dict)  # their cells of the manifest, which are empty if missing
    predictors: dict[str, float] = field(default_factory=dict)  # the card's `predictors`, as numbers
    varying: tuple[str, ...] = ()  # the headings under which their recordings have different cells


@dataclass(frozen=True)
class Predictor:
    name: str
    levels: tuple[str, ...] = ()  # its categories; a number has none


def families_of(people: Sequence[Person]) -> np.ndarray | None:
    """A number for each person's family. None where nobody has to stay together."""
    names = [person.family for person in people]
    return np.unique(names, return_inverse=True)[1] if any(names) else None


@dataclass(frozen=True)
class Dataset:
    name: str
    people: tuple[Person, ...]
    labels: np.ndarray  # one a person: the position of their group in `classes`, or their number as a float
    classes: tuple[str, ...]  # Of two, the second is the positive one. With a number, there are none.
    setup: Setup
    simulated: bool = False
    source: str = ""  # the built-in name or the path that loads it again
    citation: str = ""
    notes: tuple[str, ...] = ()  # on how it was read, and what was left out
    warnings: tuple[str, ...] = ()  # that the groups were not treated alike; they follow every score
    manifest: str = ""  # the text of the recordings.tsv that says who is who
    target: str = ""  # the name of the number that is predicted, if one is
    predictors: tuple[Predictor, ...] = ()  # what a model may use beside the EEG

    @property
    def question(self) -> str:
        """Say what is predicted. It is empty for two groups. Only results with the same question are compared."""
        parts = [f"predicting {self.target}"] if self.target else []
        if len(self.classes) > 2:
            parts.append(f"telling apart {', '.join(sorted(self.classes))}")
        if names := sorted(predictor.name for predictor in self.predictors):
            parts.append(f"with {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"with {names[0]}")
        return " ".join(parts)

    def values_of(self, column: str) -> list[str]:
        """Return each person's cell in a column of the table. Cells that differ only in spelling are spelled alike."""
        headings = list(dict.fromkeys(name for person in self.people for name in person.columns))
        if not (found := find_columns(headings, column)):
            cure = suggest(column, headings) if headings else "Add it to its participants table or its recordings.tsv."
            raise UserError(f"{self.name} has no column '{column}'. {cure}")
        heading = headings[found[0]]
        cells = [person.columns.get(heading, "") for person in self.people]
        cure = "or list them under 'exclude' in dataset.yaml."
        if lacking := [person.id for person, cell in zip(self.people, cells, strict=True) if not cell]:
            raise UserError(f"In {self.name}, these have no '{heading}': {some(lacking)}. Fill it in, {cure}")
        if several := [person.id for person in self.people if heading in person.varying]:
            raise UserError(f"In {self.name}, these have more than one '{heading}': {some(several)}. Keep one, {cure}")
        spelled = {group_key(cell): cell for cell in reversed(cells)}
        return [spelled[group_key(cell)] for cell in cells]

    @cached_property
    def fingerprint(self) -> str:
        people = [(p.id, [r.key for r in p.recordings], p.covariates) for p in self.people]
        together = [] if self.families is None else [self.families.tolist()]
        known = [[person.predictors for person in self.people]] if self.predictors else []
        return digest(people, self.labels.tolist(), self.classes or self.target, *together, *known)

    @property
    def families(self) -> np.ndarray | None:
        return families_of(self.people)

    @cached_property
    def recording_marks(self) -> list[str]:
        """A short fingerprint of each recording's samples, whatever cohort it is in."""
        recordings = [recording for person in self.people for recording in person.recordings]
        return sorted((r.facts.content if isinstance(r, FileRecording) else r.key)[:MARK_LENGTH] for r in recordings)

    @cached_property
    def details(self) -> str:
        """A fingerprint of what only some pipelines see, and `fingerprint` leaves out. Empty if there is nothing."""
        found = [recording.details for person in self.people for recording in person.recordings]
        known = [person.circumstances for person in self.people]
        return digest(found, known) if any(found) or any(known) else ""

    @property
    def identity(self) -> str:
        return self.fingerprint + self.details

    def amounts(self) -> dict[str, Any]:
        """How much EEG each person has in their files, and how much was left out or repaired."""
        files = [[r for r in person.recordings if isinstance(r, FileRecording)] for person in self.people]
        if not all(files):
            return {}
        return {
            "seconds": [sum(r.facts.seconds for r in own) for own in files],
            "seconds_left_out": sum(r.facts.lost_samples / r.facts.rate for own in files for r in own),
            "interpolated_channels": sum(len(r.repaired) for own in files for r in own),
        }

    def __str__(self) -> str:
        if self.target:
            who = f"{len(self.people)} people, with {self.target} from {self.labels.min():g} to {self.labels.max():g}"
        else:
            groups = [f"{size} {name}" for size, name in zip(np.bincount(self.labels), self.classes, strict=True)]
            who = f"{groups[1]} (positive class), {groups[0]}" if len(groups) == 2 else ", ".join(groups)
        channels = f"{len(self.setup.channels)} channels at {self.setup.rate:g} Hz"
        return f"{self.name}{' (simulated)' if self.simulated else ''}: {who}; {channels}"
