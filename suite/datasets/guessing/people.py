"""A manifest from the paths of the recordings and from the participants table."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from suite.common.errors import UserError
from suite.common.files import suffix_of
from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.finding.listing import Listed, Listing
from suite.datasets.finding.participants import ParticipantsTable, TableRow, read_participants
from suite.datasets.finding.tables import UNREAD_SUFFIXES, value_of
from suite.datasets.guessing.doubts import add_doubts
from suite.datasets.guessing.file_columns import rows_naming
from suite.datasets.guessing.paths import Guess, owners_of
from suite.datasets.manifest import CURE, Manifest, ManifestRow
from suite.datasets.names import (
    find_columns,
    group_key,
    id_key,
    is_occasion,
    plain,
    plain_folders,
    session_key,
    session_of,
    without_occasions,
)

Key = tuple[str, tuple[str, ...]]  # the group, where each numbers its own people, and the id


@dataclass
class _Listed:
    """A person of the table."""

    id: str
    rows: list[TableRow] = field(default_factory=list)
    has_files: bool = False

    @property
    def group(self) -> str:
        return next((row.group for row in self.rows if row.group), "")


def _group(label: str, card: Card) -> str:
    renamed = {group_key(old): new for old, new in card.class_names.items()}
    return group_key(renamed.get(group_key(label), label)) if card.ids_per_group else ""


def _full_id(person: str, label: str, card: Card) -> str:
    """Where each group numbers its own people, an id has to name its group."""
    has_group = id_key(person)[: len(id_key(label))] == id_key(label)
    return f"{label} {person}" if card.ids_per_group and not has_group else person


def _from_paths(recordings: list[Listed], owners: list[Guess], card: Card) -> list[ManifestRow]:
    """A person's id is spelled as in their first file."""
    ids: dict[Key, str] = {}
    rows = []
    for recording, owner in zip(recordings, owners, strict=True):
        key = _group(owner.label, card), id_key(owner.person)
        person = ids.setdefault(key, _full_id(owner.person, owner.label, card))
        rows.append(
            ManifestRow(str(recording.file.shown), person, owner.label if owner.person else "", file=recording.file)
        )
    return rows


def _mentions(recording: Listed) -> Iterator[list[str]]:
    """For each place in a path where an id may start, the texts that it may be, longest first."""
    for name in (*recording.folders, recording.name):
        pieces = list(re.finditer(r"[^\W_]+", unicodedata.normalize("NFC", name)))
        for first, start in enumerate(pieces):
            if not first or not start[0].isdigit():  # a later number is a run or a session
                yield [start.string[start.start() : end.end()] for end in reversed(pieces[first:])]


class _Table:
    """The table's people, and finding a recording's among them."""

    def __init__(self, rows: list[TableRow], card: Card) -> None:
        self.card = card
        self.zeros = len({id_key(r.id) for r in rows}) < len({id_key(r.id, True) for r in rows})  # it has 01 and 1
        self.per_group = card.ids_per_group and any(row.group for row in rows)
        self.people: dict[Key, _Listed] = {}
        for row in rows:
            new = _Listed(_full_id(row.id, row.group, card))
            self.people.setdefault(self.key(row.id, row.group), new).rows.append(row)

    def key(self, text: str, label: str) -> Key:
        return _group(label, self.card) if self.per_group else "", id_key(text, self.zeros)

    def named(self, recording: Listed, owner: Guess) -> dict[Key, str]:
        """The people whose whole id the path holds, each as it is spelled there."""
        places = list(_mentions(recording)) if owner.guessed else []
        found = {}
        for texts in places:
            if text := next((text for text in texts if self.key(text, owner.label) in self.people), None):
                found[self.key(text, owner.label)] = text
        full_id = _full_id(owner.person, owner.label, self.card)
        for text in (owner.person, full_id, str(recording.path), recording.path.name):
            if not found and self.key(text, owner.label) in self.people:
                found[self.key(text, owner.label)] = text
        return found

    def numbered(self, texts: list[str], owners: list[Guess]) -> list[re.Match[str] | None]:
        """Each text's number that is an id, such as the 7 of signal-7: at the place where most of the ids stand."""
        numbers = [list(re.finditer(r"\d+", text)) for text in texts]

        def at(place: int) -> list[re.Match[str] | None]:
            found = [own[place] if place < len(own) else None for own in numbers]
            return [
                n if n and self.key(n[0], o.label) in self.people else None for n, o in zip(found, owners, strict=True)
            ]

        places = map(at, range(max(map(len, numbers), default=0) or 1))
        return max(places, key=lambda found: len({number[0] for number in found if number}))


def _text_with_id(recording: Listed, owner: Guess) -> str:
    return recording.name if owner.guessed and owner.person in recording.name else owner.person


def _series(recording: Listed, number: re.Match[str]) -> tuple[str, ...]:
    """What stands before a number. In h07 and s07, or in two sites' folders, one number may be two people."""
    folders = [plain(folder) for folder in plain_folders(recording.folders) if not is_occasion(folder)]
    return (*folders, *re.findall(r"[^\W\d_]+", without_occasions(number.string[: number.start()]).casefold()))


def _labelled(recordings: list[Listed], rows: list[TableRow], card: Card) -> list[Guess]:
    """Beside a table, a folder is a label only if the table has a group of that name."""
    groups = {group_key(row.group) for row in rows if not row.group.isdigit()} - {""}
    owners = []
    for recording, owner in zip(recordings, owners_of(recordings, card, group_folders=False), strict=True):
        label = next((name for name in plain_folders(recording.folders) if group_key(name) in groups), "")
        if card.label_pattern or group_key(owner.label) in groups:
            label = owner.label
        owners.append(Guess(owner.person, label, owner.guessed))
    return owners


def _target_cells(row: TableRow, card: Card) -> dict[str, str]:
    """Return the row's cell for the card's target under its heading, or nothing if it has none."""
    headings = list(row.columns)
    named = [headings[position] for position in find_columns(headings, card.target)]
    return {name: row.columns[name] for name in named[:1] if value_of(row.columns[name])}


def _rows_of(
    recording: Listed, person: _Listed, own_row: TableRow | None, in_path: str, card: Card
) -> list[ManifestRow]:
    """Give a recording what the table says of it, or else of its session, or else of its person."""
    session = session_key(session_of(recording.file.shown) or "")
    fitting = [own_row] if own_row else [row for row in person.rows if session and session_key(row.session) == session]

    def telling(value: Callable[[TableRow], str]) -> list[TableRow]:
        """Where those rows do not tell, the person's others count, unless they disagree about other visits."""
        if any(map(value, fitting)):
            return fitting
        is_settled = len({group_key(value(row)) for row in person.rows} - {""}) < 2 or not session
        return fitting + [row for row in person.rows if is_settled or not row.session]

    of_group = telling(lambda row: row.group)
    groups = list(dict.fromkeys(filter(None, [*(row.group for row in of_group), in_path]))) or [""]
    columns = (of_group or person.rows)[0].columns
    of_target = telling(lambda row: "".join(_target_cells(row, card).values()))
    unknown = dict.fromkeys(_target_cells((of_group or person.rows)[0], card), "")
    targets = [cells for row in of_target if (cells := _target_cells(row, card))] or [unknown]
    return [
        ManifestRow(str(recording.file.shown), person.id, group, columns | cells, recording.file)
        for group in groups
        for cells in {tuple(own.values()): own for own in targets}.values()
    ]


def _by_table(recordings: list[Listed], listed: ParticipantsTable, card: Card, findings: Findings) -> list[ManifestRow]:
    for row in listed.rows:
        if not id_key(row.id):
            message = f"line {row.line} has a group and no id. Fill it in, or delete it."
            findings.add("unlabelled", listed.path.name, message)
    table, owners = (
        _Table([row for row in listed.rows if id_key(row.id)], card),
        _labelled(recordings, listed.rows, card),
    )
    numbers = table.numbered(list(map(_text_with_id, recordings, owners)), owners)
    series: dict[Key, tuple[str, ...]] = {}
    rows, unlisted = [], []
    naming = rows_naming(recordings, listed, card)
    for recording, owner, number, own_row in zip(recordings, owners, numbers, naming, strict=True):
        found = table.named(recording, owner)
        if own_row:  # The table says outright whose it is, whatever its name suggests.
            key = table.key(own_row.id, own_row.group)
            found = {key: found.get(key, own_row.id)}
        if not found and number:
            key = table.key(number[0], owner.label)
            found = {key: table.people[key].id}
            if owner.guessed and series.setdefault(key, _series(recording, number)) != _series(recording, number):
                message = (
                    f"another file has its number, {number[0]}. {CURE}; or keep one series with the card's 'files'."
                )
                findings.add("ambiguous", recording.file.shown, message)
                continue
        if len(found) > 1:
            findings.add("ambiguous", recording.file.shown, f"its path names {some(found.values())}. {CURE}.")
        elif not found or _is_of_another_group(table, table.people[next(iter(found))], owner):
            # The table has the last word, so a folder cannot stand in for it.
            unlisted.append((recording, owner if card.label_pattern else Guess(owner.person, "", owner.guessed)))
        else:
            ((key, text),) = found.items()
            person = table.people[key]
            if not person.has_files:  # The id is spelled as in the files, which no spreadsheet has changed.
                person.id, person.has_files = _full_id(text, owner.label, card), True
            rows += _rows_of(recording, person, own_row, owner.label, card)
    sessions = set(map(session_key, card.session))
    for person in table.people.values():
        is_due = any(not (sessions and row.session) or session_key(row.session) in sessions for row in person.rows)
        target = next(filter(None, (_target_cells(row, card) for row in person.rows)), {})
        if (target if card.target else person.group) and is_due and not person.has_files:
            rows.append(ManifestRow("", person.id, person.group, target))
    return rows + _from_paths([recording for recording, _ in unlisted], [owner for _, owner in unlisted], card)


def _is_of_another_group(table: _Table, person: _Listed, owner: Guess) -> bool:
    return (
        bool(person.group)
        and not table.per_group
        and _group(person.group, table.card) != _group(owner.label, table.card)
    )


def _table_of(
    listing: Listing, card: Card, by_paths: list[ManifestRow], findings: Findings
) -> ParticipantsTable | None:
    """Return None where no table can be used. That is harmless if the paths name the groups."""
    has_groups = len({group_key(row.group) for row in by_paths}) > 1 and all(row.group for row in by_paths)
    tables = listing.tables
    if not (tables or has_groups):
        for shown in (shown for shown in listing.others if suffix_of(shown) in UNREAD_SUFFIXES):
            findings.add("unreadable", shown, "if this is the table, save it as .xlsx or .csv.", blocking=False)
    if len(tables) > 1:
        message = "any may be the table. Name one as 'participants' in dataset.yaml."
        findings.add("ambiguous", some(table.name for table in tables), message, blocking=not card.label_pattern)
    elif tables:
        try:
            return read_participants(tables[0], card)
        except UserError as error:
            is_needed = bool(card.participants or card.nuisance or card.keep_together or card.target or card.predictors)
            findings.add("unreadable", "", error, blocking=is_needed or not has_groups)
    return None


def guess_manifest(listing: Listing, card: Card, findings: Findings) -> Manifest:
    """Work out who is who: by the participants table if there is one, and else by the paths."""
    owners = owners_of(listing.recordings, card)
    by_paths = _from_paths(listing.recordings, owners, card)
    if not (listed := _table_of(listing, card, by_paths, findings)):
        add_doubts(
            by_paths, [row for row, owner in zip(by_paths, owners, strict=True) if owner.guessed], card, findings
        )
        return Manifest(by_paths)
    if listed.joined:
        findings.notes.append(f"{listed.path.name} is joined with {some((path.name for path in listed.joined), 3)}.")
    rows = _by_table(listing.recordings, listed, card, findings)
    add_doubts(rows, [], card, findings)
    return Manifest(rows, listed.path, listed.group_column, listed.levels)
