"""A dataset's feature tables, kept in memory for the trials that share them. There is no label here."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.common.files import digest
from suite.datasets.person import Person, families_of
from suite.features import predictors
from suite.features.pooling import summarize
from suite.features.table import Column, Table, forget_columns
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract
from suite.pipeline.sharing import cohort_tables
from suite.pipeline.spec import Step, Steps, chain
from suite.pipeline.stored import StoredRows
from suite.recordings.table_rows import TableRows


class NoEpochs(UserError):
    """Preprocessing left nothing of any recording."""


def pool(table: Table, pooling: Steps) -> Table:
    """Apply the pooling steps to a table."""
    for step in pooling:
        table = step.component.make(table, **step.params)
    return table


@dataclass(frozen=True)
class Source:
    """The place from which a pipeline gets the features of a dataset's people."""

    people: tuple[Person, ...]
    cache: Cache
    scratch: Path | None = None  # where workers share what they fitted in a fold
    by_epoch: bool = False  # Treat each epoch as a person. This is the protocol of some papers, and it leaks.

    @cached_property
    def key(self) -> str:
        """A fingerprint of everything that its tables depend on."""
        return digest(
            [([r.key + r.details for r in p.recordings], p.covariates, p.circumstances, p.family) for p in self.people],
            self.by_epoch,
            str(self.cache.folder),  # Tables of images point into it.
            *(person.predictors for person in self.people if person.predictors),
        )

    @cached_property
    def families(self) -> np.ndarray | None:
        """A number for each person's family, or None if nobody has to stay together."""
        return None if self.by_epoch else families_of(self.people)

    def table(self, preprocess: Steps, feature: Step, pooling: Steps = ()) -> Table:
        """Return one feature of everybody, after preprocessing and pooling."""

        def make() -> Table:
            if feature.component.raw:
                return self._of_people(feature)
            table = self._stack(preprocess, feature)
            return pool(replace(table, people=np.arange(len(table.values))) if self.by_epoch else table, pooling)

        key = (self.key, *(step.key for step in (*preprocess, feature, *pooling)))
        return cohort_tables.get(key, make)

    def has_images(self, preprocess: Steps, feature: Step) -> bool:
        """Say whether the feature's columns are images, judging by the first recording that has an epoch."""
        tables = (
            extract(r, preprocess, (feature,), self.cache)[0] for person in self.people for r in person.recordings
        )
        return next((table.has_images for table in tables if len(table.values)), False)

    def _of_people(self, feature: Step) -> Table:
        """Return a feature that has one row for each person, with what the manifest says of them."""
        if feature.name == predictors.NAME:
            return self._predictors()
        sees_circumstances = feature.params.get("version", 1) > 1
        about = [person.covariates | (person.circumstances if sees_circumstances else {}) for person in self.people]
        table = self._row_counts(feature) or self._stack((), feature)
        names = list(about[0])
        known = np.array([[own[name] for name in names] for own in about])
        columns = table.columns + tuple(Column(feature.name, statistic=name) for name in names)
        return Table(np.hstack([summarize(table).values, known]), columns, np.arange(len(known)), True)

    def _row_counts(self, feature: Step) -> Table | None:
        """Return the one nuisance variable that a table of features has by itself, or None for recordings."""
        counts = [len(own.values) for person in self.people for own in person.recordings if isinstance(own, TableRows)]
        if not counts:
            return None
        column = Column(feature.name, statistic="number of rows")
        return Table(np.array(counts, dtype=float)[:, None], (column,), np.arange(len(counts)))

    def _predictors(self) -> Table:
        names = list(self.people[0].predictors)
        if not names or any(list(person.predictors) != names for person in self.people):
            raise UserError(
                "The feature 'predictors' needs the same columns for everybody. List them in dataset.yaml, as in "
                "'predictors: [age, sex]'."
            )
        known = np.array([list(person.predictors.values()) for person in self.people])
        columns = tuple(Column(predictors.NAME, statistic=name) for name in names)
        return Table(known, columns, np.arange(len(known)), True)

    def _stack(self, preprocess: Steps, feature: Step) -> Table:
        """Return the rows of all recordings in one table, with the person of each row."""
        parts: list[tuple[int, Any]] = []
        for number, person in enumerate(self.people):
            for recording in person.recordings:
                table: Any = extract(recording, preprocess, (feature,), self.cache)[0]
                if table.has_images:
                    path = self.cache.path(recording, chain(preprocess, feature))
                    table = replace(table, values=StoredRows.of(path, table.values))
                if len(table.values):
                    parts.append((number, table))
        if not parts:
            steps = " > ".join(map(str, preprocess))
            spans = (span for person in self.people for r in person.recordings for span in r.outline().spans())
            longest = max(span.seconds for span in spans)
            cure = f"The longest unbroken stretch has {longest:.2g} s. Cut epochs that fit in it, or reject fewer."
            if any(step.params.get("events") for step in preprocess):
                cure += " Cut around events before any other step cuts epochs: 'eeg-suite datasets check' lists them."
            raise NoEpochs(f"No recording has an epoch left after {steps}. {cure}")
        if any(table.columns != parts[0][1].columns for _, table in parts):
            raise UserError(
                f"{feature.name} gives different columns for different recordings. Cut equal epochs, and have a "
                "plug-in return the same names and lengths for every recording."
            )
        stack: Any = StoredRows.stack if isinstance(parts[0][1].values, StoredRows) else np.vstack
        values = stack([table.values for _, table in parts])
        people = np.concatenate([np.full(len(table.values), number) for number, table in parts])
        forget_columns()
        return Table(values, parts[0][1].columns, people)
