"""Whose each file is, and which group they are in."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.datasets.participants import Row, plain
from suite.datasets.recording import File

_PART = re.compile(r"[ _-]*part[ _-]*\d+$", re.I)
_OCCASION = re.compile(r"[ _-](raw|eeg|epo|rest|task|run|ses|session|visit|block|eo|ec|eyes|pre|post)(?![a-z]).*", re.I)
_NOT_PEOPLE = ("eeg", "raw", "data")


@dataclass
class Claim:
    """A person as the files and the table describe them."""

    id: str
    files: list[File] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    covariates: dict[str, str] = field(default_factory=dict)


def id_key(text: str, zeros: bool = False) -> tuple[str, ...]:
    """An id without its case, separators, 'sub' and leading zeros. Numbers stay whole, so 1 is never 10."""
    tokens = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", text).casefold())
    tokens = tokens[len(tokens) > 1 and tokens[0] in ("sub", "subj", "subject") :]
    return tuple(token if zeros else token.lstrip("0") or "0" for token in tokens)


def _stated(file: File, card: Card) -> str | None:
    """The person, where the file, the card's pattern or BIDS says it outright."""
    if file.person is not None:
        return file.person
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


def by_folders(files: list[File], card: Card) -> list[Claim]:
    """The first folder in which the files differ is the group. A folder inside it is a person."""
    paths = [file.shown.parts[:-1] for file in files]
    shared = next((i for i, names in enumerate(zip(*paths, strict=False)) if len(set(names)) > 1), None)
    if shared is None:  # one folder holds them all, or all but some strays
        shared = min(map(len, paths), default=0)
    claims: dict[tuple[str, ...], Claim] = {}
    for file in files:
        group, *inner = _folders(file, shared) or [""]
        person = _stated(file, card)
        if person is None:
            person = inner[0] if inner else _guessed(file.shown)
        label = file.label if file.label is not None else "" if id_key(group) == id_key(person) or not person else group
        claim = claims.setdefault(id_key(person), Claim(person))
        claim.files.append(file)
        claim.labels += [label] if label else []
    return list(claims.values())


def _mentions(shown: PurePosixPath) -> Iterator[list[str]]:
    """For each place in a path where an id may start, the texts that it may be, longest first."""
    for name in (*shown.parts[:-1], shown.stem):
        pieces = list(re.finditer(r"[^\W_]+", unicodedata.normalize("NFC", name)))
        for first, start in enumerate(pieces):
            if not first or not start[0].isdigit():  # a later number is a run or a session
                yield [start.string[start.start() : end.end()] for end in reversed(pieces[first:])]


def by_table(files: list[File], rows: list[Row], table: Path, card: Card, findings: Findings) -> list[Claim]:
    zeros = len({id_key(row.id) for row in rows}) < len({id_key(row.id, True) for row in rows})  # it has 01 and 1
    claims: dict[tuple[str, ...], Claim] = {}
    for row in rows:
        if not id_key(row.id):
            findings.add("unlabelled", table.name, f"line {row.line} has a group and no id. Fill it in, or delete it.")
            continue
        claim = claims.setdefault(id_key(row.id, zeros), Claim(row.id, covariates=row.covariates))
        claim.labels += [row.label] if row.label else []
    groups, strangers = {plain(row.label) for row in rows} - {""}, []
    for file in files:
        stated = _stated(file, card)
        found = {}
        for texts in _mentions(file.shown) if stated is None else [[stated]]:
            if text := next((text for text in texts if id_key(text, zeros) in claims), None):
                found[id_key(text, zeros)] = text
        if len(found) > 1:
            message = f"its path names {some(found.values())}. Give a 'person_pattern' in dataset.yaml."
            findings.add("ambiguous", file.shown, message)
        elif not found:
            strangers.append(Claim(stated or _guessed(file.shown), [file]))
        else:
            ((key, text),) = found.items()
            claim = claims[key]
            claim.id = claim.id if claim.files else text  # as the files spell it, which no spreadsheet has changed
            claim.files.append(file)
            named = [name for name in (*_folders(file, 0), file.label or "") if plain(name) in groups]
            claim.labels += [name for name in named if not name.isdigit()]
    return [*claims.values(), *strangers]


def spellings(claims: list[Claim]) -> dict[str, str]:
    """Each group's most common spelling, by its plain name."""
    counted = Counter(label for claim in claims for label in claim.labels)
    return {plain(label): label for label, _ in reversed(counted.most_common())}
