"""A manifest that is guessed from the recordings' paths and the participants table."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from suite.common.errors import UserError
from suite.common.files import suffix_of
from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed, Listing
from suite.datasets.finding.participants import ParticipantsTable, TableRow, read_participants
from suite.datasets.finding.tables import UNREAD_SUFFIXES, value_of
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.doubts import add_doubts
from suite.datasets.guessing.file_columns import rows_naming
from suite.datasets.guessing.paths import Guess, guess_from_paths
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

Key = tuple[str, tuple[str, ...]]  # a person's group (empty unless each group numbers its own people) and id


@dataclass
class _TablePerson:
    """One person of the participants table, with all their rows."""

    id: str
    rows: list[TableRow] = field(default_factory=list)
    has_files: bool = False

    @property
    def group(self) -> str:
        return next((row.group for row in self.rows if row.group), "")


def _group_scope(label: str, card: Card) -> str:
    """Return the key of the group within which an id is unique. It is empty unless the card has `ids_per_group`."""
    renamed = {group_key(old): new for old, new in card.class_names.items()}
    return group_key(renamed.get(group_key(label), label)) if card.ids_per_group else ""


def _full_id(person: str, label: str, card: Card) -> str:
    """Put the group before an id that lacks it, if each group numbers its own people."""
    has_group = id_key(person)[: len(id_key(label))] == id_key(label)
    return f"{label} {person}" if card.ids_per_group and not has_group else person


def rows_from_paths(guesses: Iterable[tuple[Listed, Guess]], card: Card) -> list[ManifestRow]:
    """Return a manifest row for each guess. A person's id is spelled as in their first file."""
    ids: dict[Key, str] = {}
    rows = []
    for recording, guess in guesses:
        key = _group_scope(guess.label, card), id_key(guess.person)
        person = ids.setdefault(key, _full_id(guess.person, guess.label, card))
        rows.append(
            ManifestRow(str(recording.file.shown), person, guess.label if guess.person else "", file=recording.file)
        )
    return rows


def _mentions(recording: Listed) -> Iterator[list[str]]:
    """Yield, for each place in the path where an id may start, the texts that could be that id, longest first."""
    for name in (*recording.folders, recording.name):
        pieces = list(re.finditer(r"[^\W_]+", unicodedata.normalize("NFC", name)))
        for first, start in enumerate(pieces):
            if not first or not start[0].isdigit():  # A later number is a run or a session.
                yield [start.string[start.start() : end.end()] for end in reversed(pieces[first:])]


class _TableIndex:
    """The people of the participants table, indexed so that a recording's person can be looked up."""

    def __init__(self, rows: list[TableRow], card: Card) -> None:
        self.card = card
        # Leading zeros count only if the table tells ids apart by them, as with 01 and 1.
        self.zeros = len({id_key(row.id) for row in rows}) < len({id_key(row.id, zeros=True) for row in rows})
        self.per_group = card.ids_per_group and any(row.group for row in rows)
        self.people: dict[Key, _TablePerson] = {}
        for row in rows:
            new = _TablePerson(_full_id(row.id, row.group, card))
            self.people.setdefault(self.key(row.id, row.group), new).rows.append(row)

    def key(self, text: str, label: str) -> Key:
        """Return the key in `people` for an id and its group."""
        return _group_scope(label, self.card) if self.per_group else "", id_key(text, self.zeros)

    def named(self, recording: Listed, guess: Guess) -> dict[Key, str]:
        """Return the people whose whole id is in the recording's path, each with the id's spelling there."""
        places = list(_mentions(recording)) if guess.guessed else []
        spellings = {}
        for texts in places:
            if text := next((text for text in texts if self.key(text, guess.label) in self.people), None):
                spellings[self.key(text, guess.label)] = text
        full_id = _full_id(guess.person, guess.label, self.card)
        for text in (guess.person, full_id, str(recording.path), recording.path.name):
            if not spellings and self.key(text, guess.label) in self.people:
                spellings[self.key(text, guess.label)] = text
        return spellings

    def numbered(self, texts: list[str], guesses: list[Guess]) -> list[re.Match[str] | None]:
        """Find in each text the number that is an id of the table, such as the 7 of signal-7, or else None.

        Every text is read at the same position (its first number, its second, and so on): the one with the most ids.
        """
        numbers_by_text = [list(re.finditer(r"\d+", text)) for text in texts]

        def ids_at(position: int) -> list[re.Match[str] | None]:
            candidates = [numbers[position] if position < len(numbers) else None for numbers in numbers_by_text]
            return [
                number if number and self.key(number[0], guess.label) in self.people else None
                for number, guess in zip(candidates, guesses, strict=True)
            ]

        positions = range(max(map(len, numbers_by_text), default=0) or 1)
        return max(map(ids_at, positions), key=lambda ids: len({number[0] for number in ids if number}))


def _text_with_id(recording: Listed, guess: Guess) -> str:
    """Return the text in which to look for a numeric id: the file's name if the person was guessed from it."""
    return recording.name if guess.guessed and guess.person in recording.name else guess.person


def _series(recording: Listed, number: re.Match[str]) -> tuple[str, ...]:
    """Return the folders and the words that come before a number in the path, without the occasions.

    One number in two series may be two people, as in h07 and s07, or in the folders of two sites.
    """
    folders = [plain(folder) for folder in plain_folders(recording.folders) if not is_occasion(folder)]
    return (*folders, *re.findall(r"[^\W\d_]+", without_occasions(number.string[: number.start()]).casefold()))


def _guesses_beside_table(recordings: list[Listed], rows: list[TableRow], card: Card) -> list[Guess]:
    """Guess from the paths, and take a folder for a group only if the table has a group of that name."""
    groups = {group_key(row.group) for row in rows if not row.group.isdigit()} - {""}
    guesses = []
    for recording, guess in zip(recordings, guess_from_paths(recordings, card, group_folders=False), strict=True):
        label = next((name for name in plain_folders(recording.folders) if group_key(name) in groups), "")
        if card.label_pattern or group_key(guess.label) in groups:
            label = guess.label
        guesses.append(replace(guess, label=label))
    return guesses


def _target_cells(row: TableRow, card: Card) -> dict[str, str]:
    """Return the row's cell for the card's target, keyed by its heading. The result is empty if there is none."""
    headings = list(row.columns)
    named = [headings[position] for position in find_columns(headings, card.target)]
    return {name: row.columns[name] for name in named[:1] if value_of(row.columns[name])}


def _rows_of(
    recording: Listed, person: _TablePerson, file_row: TableRow | None, group_in_path: str, card: Card
) -> list[ManifestRow]:
    """Return a recording's manifest rows, with what the table says of its file, or else its session or its person.

    There are several rows only if the recording is given several groups or targets, which the checks then report.
    """
    session = session_key(session_of(recording.file.shown) or "")
    session_rows = [row for row in person.rows if session and session_key(row.session) == session]
    closest = [file_row] if file_row else session_rows

    def rows_giving(value: Callable[[TableRow], str]) -> list[TableRow]:
        """Return the closest rows, and the person's other rows too if the closest lack the value.

        Where the value changes between sessions, the rows of other sessions are not used.
        """
        if any(map(value, closest)):
            return closest
        is_settled = len({group_key(value(row)) for row in person.rows} - {""}) < 2 or not session
        return closest + [row for row in person.rows if is_settled or not row.session]

    group_rows = rows_giving(lambda row: row.group)
    groups = list(dict.fromkeys(filter(None, [*(row.group for row in group_rows), group_in_path]))) or [""]
    main_row = (group_rows or person.rows)[0]
    target_rows = rows_giving(lambda row: "".join(_target_cells(row, card).values()))
    no_target = dict.fromkeys(_target_cells(main_row, card), "")
    targets = [cells for row in target_rows if (cells := _target_cells(row, card))] or [no_target]
    distinct_targets = {tuple(cells.values()): cells for cells in targets}.values()
    return [
        ManifestRow(str(recording.file.shown), person.id, group, main_row.columns | cells, recording.file)
        for group in groups
        for cells in distinct_targets
    ]


def _rows_from_table(
    recordings: list[Listed], participants: ParticipantsTable, card: Card, findings: Findings
) -> list[ManifestRow]:
    """Match each recording to a person of the table, and return the manifest's rows.

    A labelled person without a recording gets a row without a file. A recording that matches nobody keeps the person
    that its path suggests.
    """
    for row in participants.rows:
        if not id_key(row.id):
            message = f"line {row.line} has a group and no id. Fill it in, or delete it."
            findings.add("unlabelled", participants.path.name, message)
    table = _TableIndex([row for row in participants.rows if id_key(row.id)], card)
    guesses = _guesses_beside_table(recordings, participants.rows, card)
    numbers = table.numbered(list(map(_text_with_id, recordings, guesses)), guesses)
    series: dict[Key, tuple[str, ...]] = {}
    rows, unlisted = [], []
    file_rows = rows_naming(recordings, participants, card)
    for recording, guess, number, file_row in zip(recordings, guesses, numbers, file_rows, strict=True):
        candidates = table.named(recording, guess)
        if file_row:  # The table names this file, which overrules what the path suggests.
            key = table.key(file_row.id, file_row.group)
            candidates = {key: candidates.get(key, file_row.id)}
        if not candidates and number:
            key = table.key(number[0], guess.label)
            candidates = {key: table.people[key].id}
            if guess.guessed and series.setdefault(key, _series(recording, number)) != _series(recording, number):
                message = (
                    f"another file has its number, {number[0]}. {CURE}; or keep one series with the card's 'files'."
                )
                findings.add("ambiguous", recording.file.shown, message)
                continue
        if len(candidates) > 1:
            findings.add("ambiguous", recording.file.shown, f"its path names {some(candidates.values())}. {CURE}.")
        elif not candidates or _is_of_another_group(table, table.people[next(iter(candidates))], guess):
            # The table decides the groups, so a recording that it lacks gets none from its folder.
            unlisted.append((recording, guess if card.label_pattern else replace(guess, label="")))
        else:
            ((key, text),) = candidates.items()
            person = table.people[key]
            if not person.has_files:  # The id is spelled as in the files, which no spreadsheet has changed.
                person.id, person.has_files = _full_id(text, guess.label, card), True
            rows += _rows_of(recording, person, file_row, guess.label, card)
    sessions = set(map(session_key, card.session))
    for person in table.people.values():
        is_expected = any(not (sessions and row.session) or session_key(row.session) in sessions for row in person.rows)
        target = next(filter(None, (_target_cells(row, card) for row in person.rows)), {})
        if (target if card.target else person.group) and is_expected and not person.has_files:
            rows.append(ManifestRow("", person.id, person.group, target))
    return rows + rows_from_paths(unlisted, card)


def _is_of_another_group(table: _TableIndex, person: _TablePerson, guess: Guess) -> bool:
    """Return whether the path puts a recording in another group than that of the table's person with its id.

    That makes them two people, and can happen only where each group numbers its own people.
    """
    return (
        bool(person.group)
        and not table.per_group
        and _group_scope(person.group, table.card) != _group_scope(guess.label, table.card)
    )


def _usable_table(
    listing: Listing, card: Card, by_paths: list[ManifestRow], findings: Findings
) -> ParticipantsTable | None:
    """Read the participants table, or return None if there is no single readable one.

    An unreadable table blocks a study unless the paths name the groups and the card needs nothing from a table.
    """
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
            return read_participants(tables[0], card, findings)
        except UserError as error:
            is_needed = bool(card.participants or card.named_columns)
            findings.add("unreadable", "", error, blocking=is_needed or not has_groups)
    return None


def guess_manifest(listing: Listing, card: Card, findings: Findings) -> Manifest:
    """Work out each recording's person and group, from the participants table if there is one, or else the paths."""
    guesses = guess_from_paths(listing.recordings, card)
    by_paths = rows_from_paths(zip(listing.recordings, guesses, strict=True), card)
    table = _usable_table(listing, card, by_paths, findings)
    if not table:
        guessed = [row for row, guess in zip(by_paths, guesses, strict=True) if guess.guessed]
        return Manifest(by_paths, doubts=add_doubts(by_paths, guessed, card, findings))
    if table.joined:
        findings.notes.append(f"{table.path.name} is joined with {some((path.name for path in table.joined), 3)}.")
    rows = _rows_from_table(listing.recordings, table, card, findings)
    return Manifest(rows, table.path, table.group_column, table.levels, doubts=add_doubts(rows, [], card, findings))
