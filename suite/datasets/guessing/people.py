"""The people of a cohort, from the paths of their recordings and from the table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.finding.listing import Listed
from suite.datasets.finding.participants import Row, plain
from suite.datasets.guessing.names import id_key, is_occasion, plain_folders, without_occasions
from suite.datasets.guessing.paths import Owner, owners_of
from suite.datasets.guessing.tables import rows_naming
from suite.recordings.facts import File

Key = tuple[str, tuple[str, ...]]  # the group, where each numbers its own people, and the id


@dataclass
class Participant:
    """A person as the files and the table describe them."""

    id: str
    files: list[File] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    covariates: dict[str, str] = field(default_factory=dict)

    def add_label(self, label: str) -> None:
        if label:
            self.labels.append(label)


def _group(label: str, card: Card) -> str:
    renamed = {plain(old): new for old, new in card.class_names.items()}
    return plain(renamed.get(plain(label), label)) if card.ids_per_group else ""


def _full_id(person: str, label: str, card: Card) -> str:
    """Where each group numbers its own people, an id has to name its group."""
    has_group = id_key(person)[: len(id_key(label))] == id_key(label)
    return f"{label} {person}" if card.ids_per_group and not has_group else person


def _from_paths(recordings: list[Listed], owners: list[Owner], card: Card) -> list[Participant]:
    found: dict[Key, Participant] = {}
    for recording, owner in zip(recordings, owners, strict=True):
        key = _group(owner.label, card), id_key(owner.person)
        participant = found.setdefault(key, Participant(_full_id(owner.person, owner.label, card)))
        participant.files.append(recording.file)
        participant.add_label(owner.label if owner.person else "")
    return list(found.values())


def by_paths(recordings: list[Listed], card: Card) -> list[Participant]:
    return _from_paths(recordings, owners_of(recordings, card), card)


def _mentions(recording: Listed) -> Iterator[list[str]]:
    """For each place in a path where an id may start, the texts that it may be, longest first."""
    for name in (*recording.folders, recording.name):
        pieces = list(re.finditer(r"[^\W_]+", unicodedata.normalize("NFC", name)))
        for first, start in enumerate(pieces):
            if not first or not start[0].isdigit():  # a later number is a run or a session
                yield [start.string[start.start() : end.end()] for end in reversed(pieces[first:])]


class _Table:
    """The table's people, and finding a recording's among them."""

    def __init__(self, rows: list[Row], card: Card) -> None:
        self.card = card
        self.zeros = len({id_key(r.id) for r in rows}) < len({id_key(r.id, True) for r in rows})  # it has 01 and 1
        self.per_group = card.ids_per_group and any(row.label for row in rows)
        self.people: dict[Key, Participant] = {}
        for row in rows:
            new = Participant(_full_id(row.id, row.label, card), covariates=row.covariates)
            self.people.setdefault(self.key(row.id, row.label), new).add_label(row.label)

    def key(self, text: str, label: str) -> Key:
        return _group(label, self.card) if self.per_group else "", id_key(text, self.zeros)

    def named(self, recording: Listed, owner: Owner) -> dict[Key, str]:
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

    def numbered(self, texts: list[str], owners: list[Owner]) -> list[re.Match[str] | None]:
        """Each text's number that is an id, such as the 7 of signal-7: at the place where most of the ids stand."""
        numbers = [list(re.finditer(r"\d+", text)) for text in texts]

        def at(place: int) -> list[re.Match[str] | None]:
            found = [own[place] if place < len(own) else None for own in numbers]
            return [
                n if n and self.key(n[0], o.label) in self.people else None for n, o in zip(found, owners, strict=True)
            ]

        places = map(at, range(max(map(len, numbers), default=0) or 1))
        return max(places, key=lambda found: len({number[0] for number in found if number}))


def _text_with_id(recording: Listed, owner: Owner) -> str:
    return recording.name if owner.guessed and owner.person in recording.name else owner.person


def _series(recording: Listed, number: re.Match[str]) -> tuple[str, ...]:
    """What stands before a number. In h07 and s07, or in two sites' folders, one number may be two people."""
    folders = [plain(folder) for folder in plain_folders(recording.folders) if not is_occasion(folder)]
    return (*folders, *re.findall(r"[^\W\d_]+", without_occasions(number.string[: number.start()]).casefold()))


def _labelled(recordings: list[Listed], rows: list[Row], card: Card) -> list[Owner]:
    """Beside a table, a folder is a label only if the table has a group of that name."""
    groups = {plain(row.label) for row in rows if not row.label.isdigit()} - {""}
    owners = []
    for recording, owner in zip(recordings, owners_of(recordings, card, group_folders=False), strict=True):
        label = next((name for name in plain_folders(recording.folders) if plain(name) in groups), "")
        if card.label_pattern or plain(owner.label) in groups:
            label = owner.label
        owners.append(Owner(owner.person, label, owner.guessed))
    return owners


def by_table(
    recordings: list[Listed], rows: list[Row], path: Path, card: Card, findings: Findings
) -> list[Participant]:
    for row in rows:
        if not id_key(row.id):
            findings.add("unlabelled", path.name, f"line {row.line} has a group and no id. Fill it in, or delete it.")
    table, owners = _Table([row for row in rows if id_key(row.id)], card), _labelled(recordings, rows, card)
    numbers = table.numbered(list(map(_text_with_id, recordings, owners)), owners)
    series: dict[Key, tuple[str, ...]] = {}
    unlisted = []
    naming = rows_naming(recordings, rows, path, card)
    for recording, owner, number, own_row in zip(recordings, owners, numbers, naming, strict=True):
        found = table.named(recording, owner)
        if own_row:  # the table says outright whose it is, whatever its name suggests
            key = table.key(own_row.id, own_row.label)
            found = {key: found.get(key, own_row.id)}
        if not found and number:
            key = table.key(number[0], owner.label)
            found = {key: table.people[key].id}
            if owner.guessed and series.setdefault(key, _series(recording, number)) != _series(recording, number):
                message = f"another file has its number, {number[0]}. Say who is who with 'person_pattern', or "
                findings.add(
                    "ambiguous", recording.file.shown, message + "keep one series with 'files' in dataset.yaml."
                )
                continue
        if len(found) > 1:
            message = f"its path names {some(found.values())}. Give a 'person_pattern' in dataset.yaml."
            findings.add("ambiguous", recording.file.shown, message)
        elif not found or (card.ids_per_group and not table.per_group and _is_of_another_group(table, found, owner)):
            unlisted.append((recording, owner))
        else:
            ((key, text),) = found.items()
            participant = table.people[key]
            if not participant.files:  # as the files spell it, which no spreadsheet has changed
                participant.id = _full_id(text, owner.label, card)
            participant.files.append(recording.file)
            participant.add_label(owner.label)
    if not card.label_pattern:  # the table has the last word, so a folder cannot stand in for it
        unlisted = [(recording, Owner(owner.person, "", owner.guessed)) for recording, owner in unlisted]
    listed = [participant for participant in table.people.values() if participant.files or participant.labels]
    return listed + _from_paths([r for r, _ in unlisted], [owner for _, owner in unlisted], card)


def _is_of_another_group(table: _Table, found: dict[Key, str], owner: Owner) -> bool:
    labels = table.people[next(iter(found))].labels
    return bool(labels) and _group(labels[0], table.card) != _group(owner.label, table.card)


def spellings(listed: list[Participant]) -> dict[str, str]:
    """Each group's most common spelling, by its plain name."""
    counted = Counter(label for participant in listed for label in participant.labels)
    return {plain(label): label for label, _ in reversed(counted.most_common())}
