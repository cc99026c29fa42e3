"""The participants table, which says who is in which group and what else is known about each person."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from suite.common.errors import UserError
from suite.datasets.card import Card
from suite.datasets.finding import bids
from suite.datasets.finding.tables import Table, groups_in, read_table, value_of
from suite.datasets.findings import Findings, some
from suite.datasets.names import find_columns, group_key, plain

IDS: tuple[str, ...] = ("participant_id", "subject_id", "patient_id", "participant", "subject", "id", "sub", "person")
IDS += ("patient", "subj", "subj_id", "sub_id", "person_id", "participant_number", "subject_number", "subject_no")
LABELS = ("group", "diagnosis", "label", "class", "dx", "condition", "status")


@dataclass(frozen=True)
class TableRow:
    """One row of the participants table."""

    line: int
    id: str
    group: str  # It is empty if there is none.
    session: str  # It is empty if the row holds for all sessions.
    columns: dict[str, str]  # the other cells, by their headings


@dataclass(frozen=True)
class ParticipantsTable:
    """The rows of a participants table, and where they came from."""

    path: Path
    rows: list[TableRow]
    group_column: str = ""
    levels: dict[str, str] = field(default_factory=dict)  # what BIDS says that each of the groups' codes means
    joined: list[Path] = field(default_factory=list)  # the other tables that were read with it


def _group_columns(header: Sequence[str], card: Card) -> list[int]:
    """Return the positions of the columns that may hold the groups, or none if the card needs no such column."""
    return find_columns(header, card.label_column, LABELS) if card.needs_group_column else []


def _group_column(table: Table, own_width: int, card: Card) -> int | None:
    """Return the position of the column of groups, or None if the card needs none.

    The table's first `own_width` columns are its own, and are preferred to those that were joined to it. Two candidates
    that divide the people differently are refused.
    """
    candidates = _group_columns(table.header[:own_width], card) or _group_columns(table.header, card)
    if card.needs_group_column and not candidates:
        if card.target:
            raise UserError(
                f"The card speaks of groups, and {table.path} has no column '{card.label_column or LABELS[0]}'. Name "
                "theirs as 'label_column', or remove the keys about groups: a 'target' needs none."
            )
        raise UserError(
            f"{table.path} has no column '{card.label_column or LABELS[0]}'. Its columns are: "
            f"{some(filter(None, table.header), 30)}. In dataset.yaml, name one as 'label_column'; for a score, also "
            "give 'label_cutoff', from which on it is high and counts as positive. If the ids hold the group, as "
            "sub-pd3 does, give label_pattern: 'sub-([a-z]+)'. To predict a number, name its column as 'target'."
        )
    for other in candidates[1:]:
        pairs = {(group_key(value_of(row[candidates[0]])), group_key(value_of(row[other]))) for _, row in table.lines}
        if len(pairs) > len({first for first, _ in pairs}) or len(pairs) > len({second for _, second in pairs}) > 1:
            raise UserError(
                f"{table.path}: both '{table.header[candidates[0]]}' and '{table.header[other]}' could hold the "
                "groups. Name one as 'label_column' in dataset.yaml."
            )
    return candidates[0] if candidates else None


def read_participants(path: Path, card: Card, findings: Findings) -> ParticipantsTable:
    """Read a participants table. In BIDS, the tables of sessions and phenotypes are joined to it."""

    def ids(header: list[str]) -> list[int]:
        return find_columns(header, card.id_column, IDS)

    def has_ids_and_labels(header: list[str]) -> object:
        return ids(header) and (find_columns(header, card.target) or _group_columns(header, card))

    unjoined = read_table(path, card.encoding, has_ids_and_labels, ids)
    if not ids(unjoined.header):
        raise UserError(
            f"{path} has no column '{card.id_column or IDS[0]}'. Its columns are: "
            f"{some(filter(None, unjoined.header), 30)}. Name the right one as 'id_column' in dataset.yaml."
        )
    if not unjoined.lines:
        raise UserError(f"{path} has a header and no rows. Add a row for each person, or delete the file.")
    unjoined.report(findings)
    id_column = ids(unjoined.header)[0]
    table, joined = bids.joined(unjoined, id_column, card)
    table = bids.with_age_unit(table, joined)
    group_column, session = _group_column(table, len(unjoined.header), card), bids.session_column(table.header)
    heading = "" if group_column is None else table.header[group_column]
    groups = groups_in(["" if group_column is None else cells[group_column] for _, cells in table.lines], heading, card)
    reserved = {id_column, group_column} - set(find_columns(table.header, card.target))
    others = [name for i, name in enumerate(table.header) if name and i not in reserved]
    rows = [
        TableRow(
            line,
            value_of(cells[id_column]),
            group,
            "" if session is None else value_of(cells[session]),
            {name: cells[table.header.index(name)] for name in others},
        )
        for (line, cells), group in zip(table.lines, groups, strict=True)
        if (value_of(cells[id_column]) or group) and plain(cells[id_column]) != plain(table.header[id_column])
    ]
    return ParticipantsTable(path, rows, heading, bids.levels([path, *joined], heading, groups), joined)
