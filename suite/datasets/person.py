"""A person, with their recordings and all that is known of them but their label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from suite.recordings.recording import Recording

LEAST_PEOPLE = 5  # in each group, which is one for each outer fold


@dataclass(frozen=True)
class Person:
    """One participant, with their recordings and what else is known of them apart from their label."""

    id: str
    recordings: tuple[Recording, ...]
    covariates: dict[str, float] = field(default_factory=dict)  # age, sex and site, as numbers
    circumstances: dict[str, float] = field(default_factory=dict)  # further nuisance variables, such as the date
    family: str = ""  # People of one family are never on both sides of a split.
    columns: dict[str, str] = field(default_factory=dict)  # their cells of the manifest, which are empty if missing
    predictors: dict[str, float] = field(default_factory=dict)  # the card's `predictors`, as numbers
    varying: tuple[str, ...] = ()  # the headings under which their recordings have different cells
    turn: float = 0.0  # It rises with the time of their recording. People with the same turn follow their ids.


@dataclass(frozen=True)
class Predictor:
    """A column of the manifest that a model may use beside the EEG."""

    name: str
    levels: tuple[str, ...] = ()  # its categories, of which a number has none
    in_years: bool = False  # An age is converted to years. Earlier releases took its number whatever its unit.


@dataclass(frozen=True)
class ColumnRole:
    """What a column of a table of features is taken for."""

    column: str
    role: str  # "person", "label", or one that the card's `roles` can give
    reason: str = ""


@dataclass(frozen=True)
class Order:
    """What says in which order a dataset's people were recorded."""

    source: Literal["column", "dates", "ids"] | None = "ids"
    column: str = ""

    def __bool__(self) -> bool:
        return self.source is not None

    def __str__(self) -> str:
        words = {"column": f"the column '{self.column}'", "dates": "the dates of recording", "ids": "the ids"}
        return words[self.source] if self.source else ""


def natural_key(text: str) -> tuple[str | int, ...]:
    """Return a key that sorts numbers by their size, so that s2 comes before s10. Capitals come first."""
    return tuple(int(part) if number % 2 else part for number, part in enumerate(re.split(r"(\d+)", text)))


def ranks_of(people: Sequence[Person]) -> np.ndarray:
    """Return each person's place in the order of recording, counted from 0."""
    keys = [(person.turn, natural_key(person.id), person.id) for person in people]
    return np.argsort(sorted(range(len(people)), key=keys.__getitem__))


def families_of(people: Sequence[Person]) -> np.ndarray | None:
    """Return a number for each person's family, or None if nobody has to stay together."""
    names = [person.family for person in people]
    return np.unique(names, return_inverse=True)[1] if any(names) else None
