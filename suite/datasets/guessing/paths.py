"""Rules that read a recording's person and group from its path.

The card's patterns are used where it has them, and otherwise the usual ways of naming files and folders.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed
from suite.datasets.names import (
    MARKED_PERSON,
    begins_with_date,
    determines,
    group_key,
    guess_person,
    id_key,
    is_occasion,
    is_split,
    plain_folders,
    shape_of,
    without_occasions,
)
from suite.datasets.person import LEAST_PEOPLE

_DOWNLOAD_NUMBER = re.compile(r"\d{5,}[ _-]+(?=\D+\d)")  # Repositories put it before a name that is taken.
_PART_LETTER = re.compile(r"(?<=\d)[a-d]$", re.I)
_NUMBER_AND_ENDING = re.compile(r"(\D*\d+)([^\W\d_].*)")
_NAME_AND_VISIT = re.compile(r"(\D+)[ _-](\D*\d+)")
_ARCHIVE_NAME = re.compile(r"([a-z]{8})_s\d{3}(_t\d{3})?")  # as in Temple University's archive: person, session, part


@dataclass(frozen=True)
class Guess:
    """The person and the group that a recording's path suggests."""

    person: str
    label: str  # empty if the path shows none
    guessed: bool  # False if the file, the card's pattern or BIDS states the person


def _captured(pattern: re.Pattern[str], recording: Listed) -> str:
    """Return the pattern's first nonempty capture in the path, or the whole match if it has no captures."""
    match = pattern.search(str(recording.path))
    if not match:
        return ""
    return next(filter(None, match.groups()), "") if pattern.groups else match[0]


def _stated_person(recording: Listed, card: Card) -> str | None:
    """Return the person that the file, the card's pattern or a BIDS name states, or None if none of them does."""
    if recording.person is not None:
        return recording.person
    if recording.row:
        array = _captured(card.person_pattern, recording) if card.person_pattern else recording.name
        return f"{array} {recording.row}"
    if card.person_pattern:
        return _captured(card.person_pattern, recording)
    in_bids = re.search(r"(?:^|/)(sub-[^\W_]+)(?=[_./])", str(recording.path))
    return in_bids[1] if in_bids else None


def differing_folders(recordings: list[Listed]) -> list[list[str]]:
    """Return each recording's folders, without the leading folders that all the recordings share."""
    paths = [recording.folders for recording in recordings]
    shared = next((i for i, names in enumerate(zip(*paths, strict=False)) if len(set(names)) > 1), None)
    if shared is None:  # One folder holds all the recordings, or all but a few strays.
        shared = min(map(len, paths), default=0)
    return [plain_folders(path[shared:]) for path in paths]


def _without_split_folder(folders: list[list[str]]) -> list[list[str]]:
    """Drop a first folder that is a task or a split, if the groups follow it, as in train/AD and Eyes_open/AD."""
    if not all(len(path) > 1 and (is_occasion(path[0]) or is_split(path[0])) for path in folders):
        return folders
    second_folders = {path[1] for path in folders}
    are_groups = 1 < len(second_folders) < LEAST_PEOPLE and not any(map(is_occasion, second_folders))
    return [path[1:] for path in folders] if are_groups else folders


def without_download_numbers(names: list[str]) -> list[str]:
    """Remove the number that a repository put before a name. If half of the names or more have one, all stay."""
    if 2 * sum(bool(_DOWNLOAD_NUMBER.match(name)) for name in names) >= len(names):
        return names
    return [_DOWNLOAD_NUMBER.sub("", name, 1) if _DOWNLOAD_NUMBER.match(name) else name for name in names]


def _people_in_names(names: list[str], labels: list[str]) -> list[str]:
    """Return the person that each file name suggests, which is usually the start of the name.

    If the start is a date, an occasion or the group's own number, a marked id such as subject07 is used instead. If all
    names start alike, the person is read from what follows.
    """
    names = without_download_numbers(names)
    starts = [guess_person(name) for name in names]
    marked = [match[1] for name in names if (match := MARKED_PERSON.search(name))]
    if len(marked) == len(names) and len(set(marked)) >= LEAST_PEOPLE:
        marks_agree_with_starts = _divide_alike(starts, marked)
        has_one_start_per_group = determines(labels, starts)
        starts_are_occasions = all(map(begins_with_date, names)) or all(map(is_occasion, starts))
        if not marks_agree_with_starts and (has_one_start_per_group or starts_are_occasions):
            return marked
    if len(set(starts)) == 1 and len(set(labels)) > 1:
        return [guess_person(name.removeprefix(starts[0]).lstrip(" _-")) or name for name in names]
    return starts


def _task_folders(folders: list[list[str]], labels: list[str]) -> set[str]:
    """Return the folder names that have no number and occur in several groups.

    Such a folder is a task, whatever it is called. If only a few names are shared, none is returned, since they may be
    people with the same name.
    """
    places = {(label, name) for label, path in zip(labels, folders, strict=True) for name in path if label}
    group_counts = Counter(name for _, name in places if shape_of(name) == name)
    shared = {name for name, count in group_counts.items() if count > 1}
    return shared if 2 * len(shared) > len(group_counts) - len(set(labels)) else set()


def _divide_alike(first: list[str], second: list[str]) -> bool:
    """Return whether two lists of ids divide the recordings among people in the same way."""
    return determines(first, second) and determines(second, first)


def _without_visits(people: list[str], labels: list[str]) -> list[str]:
    """Drop the visit from ids where many words share a few numbers, as in anna_v1, anna_v2 and bob_v1."""
    parts = [match for person in people if (match := _NAME_AND_VISIT.fullmatch(person))]
    words, numbers = [match[1] for match in parts], {match[2] for match in parts}
    if len(parts) < len(people) or len(set(words)) < max(2 * LEAST_PEOPLE, 2 * len(numbers)):
        return people
    return words if determines(words, labels) and not _divide_alike(words, people) else people


def _likely_people(names: list[str], folders: list[list[str]], labels: list[str]) -> list[str]:
    """Guess each recording's person: the first folder that can be a person, or else the start of the file's name.

    Names in the style of Temple University's archive are read by that archive's rule.
    """
    from_names = _people_in_names(names, labels)
    names_show_people = determines(from_names, labels) or all(map(MARKED_PERSON.search, from_names))
    tasks = _task_folders(folders, labels) if names_show_people else set()
    id_shapes = {shape_of(from_name) for from_name in from_names if shape_of(from_name) != from_name}
    names_per_level = Counter(
        level for level, _ in {(level, name) for path in folders for level, name in enumerate(path)}
    )

    def can_be_a_person(level: int, folder: str) -> bool:
        if is_occasion(folder) or folder in tasks:
            return False
        return names_per_level[level] >= LEAST_PEOPLE or shape_of(folder) in id_shapes

    people = []
    for path, from_name in zip(folders, _without_visits(from_names, labels), strict=True):
        candidates = [folder for level, folder in enumerate(path) if can_be_a_person(level, folder)]
        if (
            not candidates and path and is_occasion(from_name) and shape_of(path[-1]) != path[-1]
        ):  # as in eeg01/rest.edf
            candidates = path[-1:]
        people.append(candidates[0] if candidates else from_name)
    archived = [match[1] if (match := _ARCHIVE_NAME.fullmatch(name)) else "" for name in names]
    is_archive = all(archived) and len(set(archived)) >= 2 * LEAST_PEOPLE
    return archived if is_archive and not _divide_alike(archived, people) else people


def _with_parts_joined(guesses: list[Guess]) -> list[Guess]:
    """Give one person to ids of a group that differ only in an occasion or a part, as rest_07 and task_07 do.

    A part is a letter after the number, as in 6a and 6b.
    """

    def core(guess: Guess) -> str:
        return _PART_LETTER.sub("", without_occasions(guess.person)) or guess.person

    def key(guess: Guess) -> tuple[str, tuple[str, ...]]:
        return group_key(guess.label), id_key(core(guess))

    spellings: dict[tuple[str, tuple[str, ...]], set[tuple[str, ...]]] = {}
    for guess in guesses:
        spellings.setdefault(key(guess), set()).add(id_key(guess.person))
    shapes_to_join = {shape_of(guess.person) for guess in guesses if len(spellings[key(guess)]) > 1}
    return [
        replace(guess, person=core(guess)) if guess.guessed and shape_of(guess.person) in shapes_to_join else guess
        for guess in guesses
    ]


def _without_endings(guesses: list[Guess]) -> list[Guess]:
    """Drop the endings from ids where many numbers come with the same few endings, as in eeg20c1 and eeg20o1.

    Such endings tell one person's recordings apart.
    """
    parts = [_NUMBER_AND_ENDING.fullmatch(guess.person) if guess.guessed else None for guess in guesses]
    endings: dict[tuple[str, str], set[str]] = {}
    for guess, match in zip(guesses, parts, strict=True):
        if match and not MARKED_PERSON.match(match[2]):
            endings.setdefault((guess.label, match[1]), set()).add(match[2].casefold())
    several = [of_one_number for of_one_number in endings.values() if len(of_one_number) > 1]
    if len(several) < max(LEAST_PEOPLE, len(endings) / 2) or len(set().union(*several)) >= len(several):
        return guesses
    return [replace(guess, person=match[1]) if match else guess for guess, match in zip(guesses, parts, strict=True)]


def guess_from_paths(recordings: list[Listed], card: Card, group_folders: bool = True) -> list[Guess]:
    """Return the person and the group that each recording's path suggests.

    With `group_folders`, and without a `label_pattern` in the card, the first folder in which the recordings differ is
    taken for the group.
    """
    folders = differing_folders(recordings)
    by_folder = group_folders and not card.label_pattern
    if by_folder:
        folders = _without_split_folder(folders)
        groups = [path[0] if path else "" for path in folders]
        inner_folders = [path[1:] for path in folders]
    else:
        groups = [_captured(card.label_pattern, recording) if card.label_pattern else "" for recording in recordings]
        inner_folders = folders
    likely_people = _likely_people([recording.name for recording in recordings], inner_folders, groups)
    guesses = []
    for recording, path, likely_person in zip(recordings, folders, likely_people, strict=True):
        stated = _stated_person(recording, card)
        person, label = likely_person if stated is None else stated, ""
        if card.label_pattern:
            label = _captured(card.label_pattern, recording)
        elif recording.label is not None:
            label = recording.label
        elif by_folder and path and person and id_key(path[0]) != id_key(person):
            label = path[0]
        guesses.append(Guess(person, label, guessed=stated is None))
    return _without_endings(_with_parts_joined(guesses))
