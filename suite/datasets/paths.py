"""The person and the group that each recording's path shows, by the card's patterns or else by the usual rules."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from suite.datasets.card import Card
from suite.datasets.listing import Listed
from suite.datasets.names import guess_person, id_key, is_occasion, plain_folders, shape_of, without_occasions
from suite.datasets.participants import plain

LEAST_PEOPLE = 5  # in each class: one for each outer fold
_DOWNLOAD_NUMBER = re.compile(r"\d{5,}[ _-]+(?=\D+\d)")  # repositories put one before a name that is taken
_PART_LETTER = re.compile(r"(?<=\d)[a-d]$", re.I)


@dataclass(frozen=True)
class Owner:
    person: str
    label: str  # empty if the path shows none
    guessed: bool  # whether the person is only a guess


def _found(pattern: re.Pattern[str], recording: Listed) -> str:
    """What the pattern's groups match, or the whole match if it has none."""
    found = pattern.search(str(recording.path))
    if not found:
        return ""
    return next(filter(None, found.groups()), "") if pattern.groups else found[0]


def _stated(recording: Listed, card: Card) -> str | None:
    """The person, where the file, the card's pattern or BIDS says it outright."""
    if recording.person is not None:
        return recording.person
    if recording.row:
        return f"{_found(card.person_pattern, recording) if card.person_pattern else recording.name} {recording.row}"
    if card.person_pattern:
        return _found(card.person_pattern, recording)
    return found[1] if (found := re.search(r"(?:^|/)(sub-[^\W_]+)(?=[_./])", str(recording.path))) else None


def differing_folders(recordings: list[Listed]) -> list[list[str]]:
    """Each recording's folders, from the first in which the recordings differ."""
    paths = [recording.folders for recording in recordings]
    shared = next((i for i, names in enumerate(zip(*paths, strict=False)) if len(set(names)) > 1), None)
    if shared is None:  # one folder holds them all, or all but some strays
        shared = min(map(len, paths), default=0)
    return [plain_folders(path[shared:]) for path in paths]


def _guesses(names: list[str], folders: list[list[str]]) -> list[str]:
    """The first folder that can be a person, or else the start of the file's name."""
    if 2 * sum(bool(_DOWNLOAD_NUMBER.match(name)) for name in names) < len(names):
        names = [_DOWNLOAD_NUMBER.sub("", name, 1) if _DOWNLOAD_NUMBER.match(name) else name for name in names]
    from_names = [guess_person(name) for name in names]
    usual = {shape_of(guess) for guess in from_names if shape_of(guess) != guess}
    variety = Counter(level for level, _ in {(level, name) for own in folders for level, name in enumerate(own)})

    def can_be_a_person(level: int, folder: str) -> bool:
        return not is_occasion(folder) and (variety[level] >= LEAST_PEOPLE or shape_of(folder) in usual)

    guesses = []
    for own, guess in zip(folders, from_names, strict=True):
        people = [folder for level, folder in enumerate(own) if can_be_a_person(level, folder)]
        if not people and own and is_occasion(guess) and shape_of(own[-1]) != own[-1]:  # as in eeg01/rest.edf
            people = own[-1:]
        guesses.append(people[0] if people else guess)
    return guesses


def _joined(owners: list[Owner]) -> list[Owner]:
    """Within a group, rest_07 and task_07 are one person, and so are the parts 6a and 6b."""

    def core(owner: Owner) -> str:
        return _PART_LETTER.sub("", without_occasions(owner.person)) or owner.person

    spellings: dict[tuple[str, tuple[str, ...]], set[tuple[str, ...]]] = {}
    for owner in owners:
        spellings.setdefault((plain(owner.label), id_key(core(owner))), set()).add(id_key(owner.person))
    if all(len(found) == 1 for found in spellings.values()):
        return owners
    shapes = {shape_of(o.person) for o in owners if len(spellings[plain(o.label), id_key(core(o))]) > 1}
    return [replace(o, person=core(o)) if o.guessed and shape_of(o.person) in shapes else o for o in owners]


def owners_of(recordings: list[Listed], card: Card, group_folders: bool = True) -> list[Owner]:
    """group_folders: without a `label_pattern`, the first folder in which the recordings differ is the group."""
    folders = differing_folders(recordings)
    by_folder = group_folders and not card.label_pattern
    guesses = _guesses([r.name for r in recordings], [own[1:] if by_folder else own for own in folders])
    owners = []
    for recording, own, guess in zip(recordings, folders, guesses, strict=True):
        stated = _stated(recording, card)
        person, label = guess if stated is None else stated, ""
        if card.label_pattern:
            label = _found(card.label_pattern, recording)
        elif recording.label is not None:
            label = recording.label
        elif by_folder and own and person and id_key(own[0]) != id_key(person):
            label = own[0]
        owners.append(Owner(person, label, stated is None))
    return _joined(owners)


def doubts(recordings: list[Listed], owners: list[Owner]) -> list[str]:
    """Where a guess of who is who may be wrong."""
    found = []
    numbers: dict[tuple[str, str], set[str]] = {}
    names: dict[tuple[str, str], set[str]] = {}
    for recording, owner in zip(recordings, owners, strict=True):
        if owner.guessed:
            names.setdefault((owner.label, owner.person), set()).add(recording.name)
            if number := re.search(r"\d+", owner.person):
                numbers.setdefault((owner.label, number[0].lstrip("0")), set()).add(owner.person)
    alike = [sorted(people) for people in numbers.values() if len(set(map(id_key, people))) > 1]
    if alike and 4 * len(alike) >= len(numbers):
        found.append(f"{' and '.join(alike[0][:2])} are taken for two people, and may be one. That would be a leak.")
    several = [sorted(own) for own in names.values() if len(own) > 1]
    if several and 4 * len(several) < len(names):
        found.append(f"{' and '.join(several[0][:2])} are taken for one person, and may be two.")
    return [f"{doubt} Say who is who with 'person_pattern' in dataset.yaml." for doubt in found]
