"""Turning a table of ready-made features into a dataset, through the same manifest as recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.datasets.arguments import card_of_arguments, usable
from suite.datasets.card import Card
from suite.datasets.cells import measurements, numbers_in, texts_in, without_codes
from suite.datasets.feature_tables import checks, frames
from suite.datasets.feature_tables.keys import choose_rows, occasion_columns, pivoted, varies
from suite.datasets.feature_tables.roles import guess_roles, role_notes
from suite.datasets.finding.tables import groups_in
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.table_ids import people_of
from suite.datasets.headings import Topic
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import find_columns, group_key, id_key, is_occasion, plain
from suite.datasets.person import ColumnRole
from suite.datasets.survey import Survey, add_people, choose_people
from suite.recordings.facts import File
from suite.recordings.reading import Reading
from suite.recordings.signal import Setup
from suite.recordings.table_rows import TableForm, rows_of_each


def _with_role(roles: Sequence[ColumnRole], *wanted: str) -> tuple[str, ...]:
    return tuple(column.column for column in roles if column.role in wanted)


def _recording_names(frame: pd.DataFrame, people: list[str], occasions: Mapping[Topic, str]) -> list[str]:
    """Name each row's recording as BIDS would, so that the groups' tasks and sessions are checked as those of files."""
    names = people
    for topic, heading in occasions.items():
        cells = texts_in(frame[heading])
        is_occasional = varies(np.array(cells, dtype=object), np.array(people)) or all(map(is_occasion, set(cells)))
        if len(set(cells)) > 1 and (is_occasional or plain(heading) in ("task", "session")):
            entity = "task" if topic == Topic.TASK else "ses"
            names = [f"{name}_{entity}-{plain(cell)}" for name, cell in zip(names, cells, strict=True)]
    return names


def _manifest(others: pd.DataFrame, names: list[str], people: list[str], groups: list[str], path: Path) -> Manifest:
    """Return a manifest in which the rows with one name count as one recording."""
    lines = dict.fromkeys(zip(names, people, groups, *(texts_in(others[heading]) for heading in others), strict=True))
    rows = [
        ManifestRow(
            name, person, group, dict(zip(others, cells, strict=True)), File(path, PurePosixPath(name), Reading())
        )
        for name, person, group, *cells in lines
    ]
    return Manifest(rows, path)


def _rough_groups(frame: pd.DataFrame, labels: list[str], card: Card) -> list[Any]:
    """Return each row's group, or the half that its number is in, before anybody has been checked or left out."""
    positions = find_columns(list(frame.columns), card.target)
    numbers = measurements(frame.iloc[:, positions[0]]) if positions else None
    return list(map(group_key, labels)) if numbers is None else list(numbers > np.nanmedian(np.append(numbers, 0)))


def _features(
    frame: pd.DataFrame, people: list[str], labels: list[str], survey: Survey, card: Card
) -> dict[str, np.ndarray]:
    """Give each column of the survey its role, and return the numbers of the features."""
    taken = _with_role(survey.roles, "person", "label")
    groups = _rough_groups(frame, labels, card)
    roles, numbers = guess_roles(frame.drop(columns=list(taken)), people, groups, card, survey.findings)
    survey.roles += tuple(roles)
    survey.findings.notes += role_notes(survey.roles)
    features = {}
    for heading in _with_role(roles, "feature"):
        own = numbers[heading]
        features[heading] = numbers_in(frame[heading]) if own is None else own
    if not features:
        raise UserError("The table has no column of numbers to use as a feature. Add some, or name them in 'features'.")
    return without_codes(features, card.codes, survey.findings)


def _note_rows(values: pd.DataFrame, form: TableForm, occasions: Mapping[Topic, str], findings: Findings) -> None:
    """Say what became of each person's rows."""
    if form.keys:
        keys = some(f"'{key}'" for key in form.keys)
        choice = (
            " The card's 'task' or 'session' chooses one condition." if {*form.keys} & {*occasions.values()} else ""
        )
        findings.notes.append(
            f"The table is pivoted on {keys} into {values.shape[1]:,} features, such as '{values.columns[-1]}'.{choice}"
        )
    if (most := values.index.value_counts().max()) > 1:
        session = occasions.get(Topic.SESSION)
        choice = f" They are of every '{session}', unless the card's 'session' chooses one." * (
            session in form.counters
        )
        findings.notes.append(f"A person has up to {most} rows, which count as epochs.{choice}")


def survey_table(name: str, frame: pd.DataFrame, card: Card, findings: Findings, path: Path) -> Survey:
    """Check a table of features and its people. `path` is what messages call the table."""
    survey = Survey(name, findings, citation=card.citation, setup=Setup((), 0.0))
    frame = frames.with_text_headings(frame)
    person = frames.person_column(frame, card)
    frame = frames.without_totals(frame, person, findings)
    label = frames.label_column(frame, person, card)
    if person == label:
        raise UserError(f"'{person}' cannot be both the person and the label. Name two columns.")
    target = [frame.columns[position] for position in find_columns(list(frame.columns), card.target)]
    labelling = dict.fromkeys(filter(None, [label, *target[:1]]))
    survey.roles = (ColumnRole(person, "person"), *(ColumnRole(heading, "label") for heading in labelling))

    occasions = occasion_columns(frame.drop(columns=[person, *labelling]), card)
    frame, chosen = choose_rows(frame, person, occasions, card, findings)
    ids = frames.ids_in(frame, person)
    labels = groups_in(texts_in(frame[label]), label, card) if label else [""] * len(ids)
    people = people_of(ids, labels, card, findings)
    features = _features(frame, people, labels, survey, card)
    keys = _with_role(survey.roles, "key")
    spread = tuple(own for own in features if keys and varies(features[own], np.array(people)))
    form = TableForm(person, keys, _with_role(survey.roles, "epoch"), spread, chosen, card.codes)
    values = pivoted(frame, features, people, form)

    others = frame[[*target[:1], *_with_role(survey.roles, "known", "unused")]]
    manifest = _manifest(others, _recording_names(frame, people, occasions), people, labels, path)
    excluded = set(map(id_key, card.exclude))
    also_excluded = {own for text, own in dict(zip(ids, people, strict=True)).items() if id_key(text) in excluded}
    card = card.model_copy(update={"exclude": (*card.exclude, *also_excluded)})
    manifest, groups = choose_people(survey, replace(manifest, group_column=label), card)
    values = values[values.index.isin(groups)]
    if values.empty:
        return survey
    _note_rows(values, form, occasions, findings)
    survey.labels = list(groups.values())
    rows = rows_of_each(values, form)
    known = [own for own in _with_role(survey.roles, "known") if plain(own) not in map(plain, card.named_columns)]
    add_people(survey, manifest, {own: [rows[own]] for own in groups}, card, known, checks.gap_shares(values))
    checks.check_gaps(values, findings)
    if not findings.lines(blocking=True):
        checks.check_no_label(values, survey.numbers or groups, findings)
        checks.check_no_copies(values, findings)
    if not findings.lines(blocking=True):
        checks.check_against_groups(values, groups, findings)
    return survey


def survey_frame(frame: pd.DataFrame, person: str, label: str, keys: dict[str, Any]) -> Survey:
    """Check the arguments of `Dataset.from_table`. `keys` are those of a card."""
    frame = frames.with_text_headings(frame)
    person = frames.named_column(frame, person)
    label = frames.named_column(frame, label)
    findings = Findings()
    frame = frames.without_totals(frame, person, findings)
    card = card_of_arguments(keys, frames.ids_in(frame, person), list(frame[label]), label, is_table=True)
    card = card.model_copy(update={"id_column": person, "label_column": None if card.target == label else label})
    return usable(survey_table(str(card.name), frame, card, findings, Path("The table")))
