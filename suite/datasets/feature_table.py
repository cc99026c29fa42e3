"""Turning a table of ready-made features into a dataset, through the same manifest as recordings."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.datasets.arguments import card_of_arguments, usable
from suite.datasets.card import Card
from suite.datasets.checks.feature_table import check_complete, check_no_copies, check_no_label, check_row_counts
from suite.datasets.feature_columns import cell_text, feature_columns, one_column
from suite.datasets.finding.participants import IDS, LABELS
from suite.datasets.finding.tables import groups_in
from suite.datasets.findings import some
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import find_columns
from suite.datasets.survey import Survey, add_people, choose_people
from suite.recordings.facts import File
from suite.recordings.reading import Reading
from suite.recordings.signal import Setup
from suite.recordings.table_rows import TableRows


def with_text_headings(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the named levels of its index as columns, and with headings that are distinct text."""
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    parts = (heading if isinstance(heading, tuple) else (heading,) for heading in frame.columns)
    headings = pd.Index([".".join(filter(None, map(str, own))) for own in parts], dtype=object)
    if len(repeated := headings[headings.duplicated() & (headings != "")]):
        raise UserError(f"The table has these columns twice: {some(repeated)}. Give each column its own name.")
    return frame.set_axis(headings, axis=1).loc[:, ~headings.duplicated()].reset_index(drop=True)


def people_in(frame: pd.DataFrame, person_column: str) -> list[str]:
    """Return the id in each row. It refuses a row that has none."""
    people = list(map(cell_text, frame[person_column]))
    if nobody := [number for number, person in enumerate(people, 1) if not person]:
        raise UserError(f"These rows of the table have no '{person_column}': {some(nobody)}. Fill it in.")
    return people


def values_of(features: Mapping[str, np.ndarray], people: list[str], person_column: str) -> pd.DataFrame:
    """Return the features as one table, with each row's person as the index."""
    return pd.DataFrame(features, index=pd.Index(people, name=person_column))


def rows_of_each(values: pd.DataFrame) -> dict[str, TableRows]:
    """Return each person's rows as a recording."""
    cells = values.to_numpy()
    columns = tuple(values.columns)
    person_column = str(values.index.name)
    positions = values.groupby(level=0).indices
    return {person: TableRows(person, cells[own], columns, person_column) for person, own in positions.items()}


def _manifest(others: pd.DataFrame, people: list[str], label_column: str, path: Path, card: Card) -> Manifest:
    """Return a manifest in which all the rows of one person count as one recording, which has their id for a name."""
    cells = others.map(lambda value: cell_text(value) if pd.api.types.is_scalar(value) else "")
    labels = groups_in(list(cells[label_column]), label_column, card) if label_column else [""] * len(people)
    if label_column and not find_columns([label_column], card.target):
        cells = cells.drop(columns=label_column)
    files = {person: File(path, PurePosixPath(person), Reading()) for person in people}
    rows = [
        ManifestRow(person, person, label, dict(zip(cells, row, strict=True)), files[person])
        for person, label, row in zip(people, labels, cells.to_numpy(), strict=True)
    ]
    return Manifest(rows, path, label_column)


def survey_table(name: str, frame: pd.DataFrame, card: Card, path: Path = Path("The table")) -> Survey:
    """Check a table of features and its people. `path` is what messages call the table."""
    survey, frame = Survey(name, citation=card.citation), with_text_headings(frame)
    findings, headings = survey.findings, list(frame.columns)
    person_column = one_column(headings, card.id_column, IDS, "id_column")
    has_groups = card.needs_groups or card.label_column
    label_column = one_column(headings, card.label_column, LABELS, "label_column") if has_groups else ""
    if person_column == label_column:
        raise UserError(f"'{person_column}' cannot be both the person and the label. Name two columns.")
    if frame.empty:
        raise UserError("The table has no rows. Give it a row for each person.")
    people = people_in(frame, person_column)
    features = feature_columns(frame, [person_column, label_column], card, findings)
    manifest = _manifest(frame.drop(columns=[person_column, *features]), people, label_column, path, card)
    manifest, groups = choose_people(survey, manifest, card)
    values = values_of(features, people, person_column)
    values = values[values.index.isin(groups)]
    survey.setup, survey.labels = Setup((), 0.0), list(groups.values())
    rows = rows_of_each(values)
    add_people(survey, manifest, {person: [rows[person]] for person in groups}, card)
    if check_complete(values, findings) and not findings.lines(blocking=True):
        check_no_label(values, survey.numbers or groups, findings)
        check_no_copies(values, findings)
        check_row_counts(values, groups, findings)
    return survey


def survey_frame(frame: pd.DataFrame, person: str, label: str, keys: dict[str, Any]) -> Survey:
    """Check the arguments of `Dataset.from_table`. `keys` are those of a card."""
    frame = with_text_headings(frame)
    person, label = (one_column(list(frame.columns), heading, (), "") for heading in (person, label))
    card = card_of_arguments(keys, people_in(frame, person), list(frame[label]), label)
    card = card.model_copy(update={"id_column": person, "label_column": None if card.target == label else label})
    return usable(survey_table(str(card.name), frame, card))
