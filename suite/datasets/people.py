"""Whose each file is, and which group they are in."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.datasets.listing import Listing
from suite.datasets.participants import Row, plain
from suite.recordings.recording import File

_PART = re.compile(r"[ _-]*part[ _-]*\d+$", re.I)
_OCCASION = re.compile(r"[ _-](raw|eeg|epo|rest|task|run|ses|session|visit|block|eo|ec|eyes|pre|post)(?![a-z]).*", re.I)
_NOT_PEOPLE = ("eeg", "raw", "data")


@dataclass
class Participant:
    """A person as the files and the table describe them."""

    id: str
    files: list[File] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    covariates: dict[str, str] = field(default_factory=dict)


def id_key(text: str, zeros: bool = False) -> tuple[str, ...]:
    """An id without its case, separators, 'sub' and leading zeros. Numbers stay whole, so 1 is never 10."""
    tokens = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", text).casefold())
    if len(tokens) > 1 and tokens[0] in ("sub", "subj", "subject"):
        tokens = tokens[1:]
    return tuple(token if zeros else token.lstrip("0") or "0" for token in tokens)


def _stated(file: File, listing: Listing, card: Card) -> str | None:
    """The person, where the file, the card's pattern or BIDS says it outright."""
    if file in listing.stated:
        return listing.stated[file][0]
    if card.person_pattern:
        found = card.person_pattern.search(str(file.shown))
        return found[1 if card.person_pattern.groups else 0] or "" if found else ""
    return found[1] if (found := re.search(r"(?:^|/)(sub-[^\W_]+)(?=[_./])", str(file.shown))) else None


def _folders(file: File, shared: int) -> list[str]:
    """The folders below the `shared` ones, with ADHD_part1/ADHD_part1 as one ADHD."""
    names = dict.fromkeys(_PART.sub("", name) for name in file.shown.parts[shared:-1])
    return [name for name in names if name.lower() not in _NOT_PEOPLE]


def _guessed(shown: PurePosixPath) -> str:
    """A file's name up to the end of its first number: s01_rest and s01_2 are both s01."""
    return found[0] if (found := re.match(r".*?\d[^\W_]*", shown.stem)) else _OCCASION.sub("", shown.stem)


def by_folders(listing: Listing, card: Card) -> list[Participant]:
    """The first folder in which the files differ is the group. A folder inside it is a person."""
    paths = [file.shown.parts[:-1] for file in listing.files]
    shared = next((i for i, names in enumerate(zip(*paths, strict=False)) if len(set(names)) > 1), None)
    if shared is None:  # one folder holds them all, or all but some strays
        shared = min(map(len, paths), default=0)
    listed: dict[tuple[str, ...], Participant] = {}
    for file in listing.files:
        group, *inner = _folders(file, shared) or [""]
        person = _stated(file, listing, card)
        if person is None:
            person = inner[0] if inner else _guessed(file.shown)
        label = group if person and id_key(group) != id_key(person) else ""
        if file in listing.stated:
            label = listing.stated[file][1]
        participant = listed.setdefault(id_key(person), Participant(person))
        participant.files.append(file)
        if label:
            participant.labels.append(label)
    return list(listed.values())


def _mentions(shown: PurePosixPath) -> Iterator[list[str]]:
    """For each place in a path where an id may start, the texts that it may be, longest first."""
    for name in (*shown.parts[:-1], shown.stem):
        pieces = list(re.finditer(r"[^\W_]+", unicodedata.normalize("NFC", name)))
        for first, start in enumerate(pieces):
            if not first or not start[0].isdigit():  # a later number is a run or a session
                yield [start.string[start.start() : end.end()] for end in reversed(pieces[first:])]


def by_table(listing: Listing, rows: list[Row], table: Path, card: Card, findings: Findings) -> list[Participant]:
    zeros = len({id_key(row.id) for row in rows}) < len({id_key(row.id, True) for row in rows})  # it has 01 and 1
    listed: dict[tuple[str, ...], Participant] = {}
    for row in rows:
        if not id_key(row.id):
            findings.add("unlabelled", table.name, f"line {row.line} has a group and no id. Fill it in, or delete it.")
            continue
        participant = listed.setdefault(id_key(row.id, zeros), Participant(row.id, covariates=row.covariates))
        if row.label:
            participant.labels.append(row.label)
    groups, unlisted = {plain(row.label) for row in rows} - {""}, []
    for file in listing.files:
        stated = _stated(file, listing, card)
        found = {}
        for texts in _mentions(file.shown) if stated is None else [[stated]]:
            if text := next((text for text in texts if id_key(text, zeros) in listed), None):
                found[id_key(text, zeros)] = text
        if len(found) > 1:
            message = f"its path names {some(found.values())}. Give a 'person_pattern' in dataset.yaml."
            findings.add("ambiguous", file.shown, message)
        elif not found:
            unlisted.append(Participant(stated or _guessed(file.shown), [file]))
        else:
            ((key, text),) = found.items()
            participant = listed[key]
            participant.id = (
                participant.id if participant.files else text
            )  # as the files spell it, which no spreadsheet has changed
            participant.files.append(file)
            own = listing.stated[file][1] if file in listing.stated else ""
            named = [name for name in (*_folders(file, 0), own) if plain(name) in groups]
            participant.labels += [name for name in named if not name.isdigit()]
    return [*listed.values(), *unlisted]


def spellings(listed: list[Participant]) -> dict[str, str]:
    """Each group's most common spelling, by its plain name."""
    counted = Counter(label for participant in listed for label in participant.labels)
    return {plain(label): label for label, _ in reversed(counted.most_common())}
