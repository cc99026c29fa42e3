"""A person, with their recordings and all that is known of them but their label."""

from collections.abc import Sequence
from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class Predictor:
    """A column of the manifest that a model may use beside the EEG."""

    name: str
    levels: tuple[str, ...] = ()  # its categories, of which a number has none


def families_of(people: Sequence[Person]) -> np.ndarray | None:
    """Return a number for each person's family, or None if nobody has to stay together."""
    names = [person.family for person in people]
    return np.unique(names, return_inverse=True)[1] if any(names) else None
