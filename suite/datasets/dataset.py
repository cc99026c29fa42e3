"""A cohort, and the recordings in it. A recording carries no label."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from suite.common.files import digest
from suite.recordings.recording import Recording
from suite.recordings.signal import Layout


@dataclass(frozen=True)
class Person:
    id: str
    recordings: tuple[Recording, ...]
    covariates: dict[str, float] = field(default_factory=dict)  # age, sex and site, as numbers


@dataclass(frozen=True)
class Dataset:
    name: str
    people: tuple[Person, ...]
    labels: np.ndarray  # one a person: 1 for the positive class, else 0
    classes: tuple[str, str]  # negative, positive
    layout: Layout
    simulated: bool = False
    source: str = ""  # the built-in name or the path that loads it again

    @cached_property
    def fingerprint(self) -> str:
        people = [(p.id, [r.key for r in p.recordings], p.covariates) for p in self.people]
        return digest(people, self.labels.tolist(), self.classes)

    @cached_property
    def details(self) -> str:
        """A fingerprint of what only some pipelines see, and `fingerprint` leaves out. Empty if there is nothing."""
        found = [recording.details for person in self.people for recording in person.recordings]
        return digest(found) if any(found) else ""

    @property
    def identity(self) -> str:
        return self.fingerprint + self.details

    def __str__(self) -> str:
        positive = int(self.labels.sum())
        return (
            f"{self.name}{' (simulated)' if self.simulated else ''}: "
            f"{positive} {self.classes[1]} (positive class), {len(self.people) - positive} {self.classes[0]}; "
            f"{len(self.layout.channels)} channels at {self.layout.rate:g} Hz"
        )
