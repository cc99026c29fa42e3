"""The person and the group that each recording's path shows, by the card's patterns or else by the usual rules."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from suite.datasets.card import Card
from suite.datasets.dataset import LEAST_PEOPLE
from suite.datasets.finding.listing import Listed
from suite.datasets.names import (
    MARKED_PERSON,
    begins_with_date,
    group_key,
    guess_person,
    id_key,
    is_occasion,
    is_split,
    plain_folders,
    shape_of,
    without_occasions,
)

_DOWNLOAD_NUMBER = re.compile(r"\d{5,}[ _-]+(?=\D+\d)")  # repositories put one before a name that is taken
_PART_LETTER = re.compile(r"(?<=\d)[a-d]$", re.I)
_NUMBER_AND_ENDING = re.compile(r"(\D*\d+)([^\W\d_].*)")
_NAME_AND_VISIT = re.compile(r"(\D+)[ _-](\D*\d+)")
_ARCHIVE_NAME = re.compile(r"([a-z]{8})_s\d{3}(_t\d{3})?")  # as in Temple University's archive: person, session, part


@dataclass(frozen=True)
class Guess:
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


def _from_the_groups_on(folders: list[list[str]]) -> list[list[str]]:
    """Without a first folder that is a task or a split, where the groups follow, as in train/AD and Eyes_open/AD."""
    if not all(len(own) > 1 and (is_occasion(own[0]) or is_split(own[0])) for own in folders):
        return folders
    below = {own[1] for own in folders}
    are_groups = 1 < len(below) < LEAST_PEOPLE and not any(map(is_occasion, below))
    return [own[1:] for own in folders] if are_groups else folders


def without_download_numbers(names: list[str]) -> list[str]:
    if 2 * sum(bool(_DOWNLOAD_NUMBER.match(name)) for name in names) >= len(names):
        return names
    return [_DOWNLOAD_NUMBER.sub("", name, 1) if _DOWNLOAD_NUMBER.match(name) else name for name in names]


def _people_in_names(names: list[str], labels: list[str]) -> list[str]:
    """The start of each name, unless that is a date, a run, the group's own number or the same for all."""
    names = without_download_numbers(names)
    starts = [guess_person(name) for name in names]
    marked = [found[1] for name in names if (found := MARKED_PERSON.search(name))]
    if len(marked) == len(names) and len(set(marked)) >= LEAST_PEOPLE:
        is_the_same = _groups_alike(starts, marked)
        is_the_group_s = len(set(zip(labels, starts, strict=True))) == len(set(labels))
        if not is_the_same and (is_the_group_s or all(map(begins_with_date, names)) or all(map(is_occasion, starts))):
            return marked
    if len(set(starts)) == 1 and len(set(labels)) > 1:
        return [guess_person(name.removeprefix(starts[0]).lstrip(" _-")) or name for name in names]
    return starts


def _shared_by_groups(folders: list[list[str]], labels: list[str]) -> set[str]:
    """The folders without a number that several groups have. Such a one is a task, whatever it is called."""
    places = {(label, name) for label, own in zip(labels, folders, strict=True) for name in own if label}
    groups = Counter(name for _, name in places if shape_of(name) == name)
    shared = {name for name, count in groups.items() if count > 1}
    return shared if 2 * len(shared) > len(groups) - len(set(labels)) else set()  # a few may be namesakes


def _groups_alike(first: list[str], second: list[str]) -> bool:
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def _without_visits(people: list[str], labels: list[str]) -> list[str]:
    """Where many words share a few numbers, as anna_v1, anna_v2 and bob_v1 do, the word is the person."""
    parts = [found for person in people if (found := _NAME_AND_VISIT.fullmatch(person))]
    words, numbers = [found[1] for found in parts], {found[2] for found in parts}
    if len(parts) < len(people) or len(set(words)) < max(2 * LEAST_PEOPLE, 2 * len(numbers)):
        return people
    is_in_one_group = len(set(zip(words, labels, strict=True))) == len(set(words))
    return words if is_in_one_group and not _groups_alike(words, people) else people


def _guesses(names: list[str], folders: list[list[str]], labels: list[str]) -> list[str]:
    """The first folder that can be a person, or else the start of the file's name."""
    from_names = _people_in_names(names, labels)
    are_unique = len(set(zip(labels, from_names, strict=True))) == len(set(from_names))
    names_show_people = are_unique or all(map(MARKED_PERSON.search, from_names))
    tasks = _shared_by_groups(folders, labels) if names_show_people else set()
    usual = {shape_of(guess) for guess in from_names if shape_of(guess) != guess}
    variety = Counter(level for level, _ in {(level, name) for own in folders for level, name in enumerate(own)})

    def can_be_a_person(level: int, folder: str) -> bool:
        if is_occasion(folder) or folder in tasks:
            return False
        return variety[level] >= LEAST_PEOPLE or shape_of(folder) in usual

    guesses = []
    for own, guess in zip(folders, _without_visits(from_names, labels), strict=True):
        people = [folder for level, folder in enumerate(own) if can_be_a_person(level, folder)]
        if not people and own and is_occasion(guess) and shape_of(own[-1]) != own[-1]:  # as in eeg01/rest.edf
            people = own[-1:]
        guesses.append(people[0] if people else guess)
    archived = [found[1] if (found := _ARCHIVE_NAME.fullmatch(name)) else "" for name in names]
    is_archive = all(archived) and len(set(archived)) >= 2 * LEAST_PEOPLE
    return archived if is_archive and not _groups_alike(archived, guesses) else guesses


def _joined(owners: list[Guess]) -> list[Guess]:
    """Within a group, rest_07 and task_07 are one person, and so are the parts 6a and 6b."""

    def core(owner: Guess) -> str:
        return _PART_LETTER.sub("", without_occasions(owner.person)) or owner.person

    spellings: dict[tuple[str, tuple[str, ...]], set[tuple[str, ...]]] = {}
    for owner in owners:
        spellings.setdefault((group_key(owner.label), id_key(core(owner))), set()).add(id_key(owner.person))
    if all(len(found) == 1 for found in spellings.values()):
        return owners
    shapes = {shape_of(o.person) for o in owners if len(spellings[group_key(o.label), id_key(core(o))]) > 1}
    return [replace(o, person=core(o)) if o.guessed and shape_of(o.person) in shapes else o for o in owners]


def _without_endings(owners: list[Guess]) -> list[Guess]:
    """Where many numbers come with the same few endings, as in eeg20c1 and eeg20o1, those tell recordings apart."""
    parts = [_NUMBER_AND_ENDING.fullmatch(owner.person) if owner.guessed else None for owner in owners]
    endings: dict[tuple[str, str], set[str]] = {}
    for owner, found in zip(owners, parts, strict=True):
        if found and not MARKED_PERSON.match(found[2]):
            endings.setdefault((owner.label, found[1]), set()).add(found[2].casefold())
    several = [own for own in endings.values() if len(own) > 1]
    if len(several) < max(LEAST_PEOPLE, len(endings) / 2) or len(set().union(*several)) >= len(several):
        return owners
    return [replace(owner, person=found[1]) if found else owner for owner, found in zip(owners, parts, strict=True)]


def owners_of(recordings: list[Listed], card: Card, group_folders: bool = True) -> list[Guess]:
    """group_folders: without a `label_pattern`, the first folder in which the recordings differ is the group."""
    folders = differing_folders(recordings)
    by_folder = group_folders and not card.label_pattern
    if by_folder:
        folders = _from_the_groups_on(folders)
        groups, inner = [own[0] if own else "" for own in folders], [own[1:] for own in folders]
    else:
        groups, inner = [_found(card.label_pattern, r) if card.label_pattern else "" for r in recordings], folders
    guesses = _guesses([recording.name for recording in recordings], inner, groups)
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
        owners.append(Guess(person, label, stated is None))
    return _without_endings(_joined(owners))
