"""Guesses of a card's keys, from the names of a dataset's files."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed, Listing, is_chosen, list_files
from suite.datasets.findings import Findings
from suite.datasets.guessing.file_columns import infer_table
from suite.datasets.guessing.paths import differing_folders, guess_from_paths
from suite.datasets.guessing.people import guess_manifest
from suite.datasets.names import MARKED_PERSON, determines, group_key, id_key, is_occasion, task_of
from suite.datasets.person import LEAST_PEOPLE
from suite.datasets.target import CONTROL
from suite.recordings.channels import electrode
from suite.recordings.readers import arrays, is_plain, is_text, matlab, reading_errors, text

MOST_VALUES = 6  # A place in the paths with more different words holds no group or task.
NEARLY_ALL = 0.8
_DIAGNOSIS = re.compile(r"adhd|asd|autism|mdd|dep.*|sch.*|sz|ad|alz.*|ftd|mci|pd|park.*|epi.*|patients?|cases?")


@dataclass
class Inferred:
    """What the files suggest for a dataset's card."""

    keys: dict[str, Any] = field(default_factory=dict)
    tasks: list[str] = field(default_factory=list)
    cells: str = ""  # a description of the cells of a MATLAB cell array, of which the user must choose one
    guesses: list[str] = field(default_factory=list)  # what the user has to confirm


@dataclass(frozen=True)
class _Slot:
    """A position in the paths that holds one of a few words, and so may name a group or a task."""

    words: list[str]  # one for each recording, and empty if its path has no word here

    @property
    def values(self) -> list[str]:
        return sorted({word.casefold(): word for word in self.words if word}.values())

    @property
    def evidence(self) -> int:
        """Score how much the words look like groups: 2 for a name of controls, plus 1 for a diagnosis."""
        names = [group_key(value) for value in self.values]
        return 2 * any(map(CONTROL.fullmatch, names)) + any(map(_DIAGNOSIS.fullmatch, names))


def _words(name: str) -> list[str]:
    """Return the runs of letters in a name. A single letter after a number belongs to the number, as in 6a."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)[^\W\d_](?![^\W\d_])", "", name))


def _slots(recordings: list[Listed]) -> list[_Slot]:
    """Return the positions among the folders, and among the words of names, that may hold a group or a task."""
    folders = differing_folders(recordings)
    in_names = [_words(recording.name) for recording in recordings]
    in_folders = [[word for folder in path for word in _words(folder)] for path in folders]
    if all(re.fullmatch("[FMfm].+", words[0]) for words in in_names if words) and recordings[0].row:
        in_names = [[words[0][1:], *words[1:]] for words in in_names if words]  # FADHD and MADHD are one group.
    slots = []
    for parts in (folders, in_names, in_folders):
        for position in range(max(map(len, parts), default=0)):
            words = [path[position] if position < len(path) else "" for path in parts]
            candidate = _Slot(words)
            if 2 <= len(candidate.values) <= MOST_VALUES and sum(map(bool, words)) >= 0.9 * len(recordings):
                slots.append(candidate)
    return slots


def _label_pattern(group: _Slot, recordings: list[Listed]) -> str | None:
    """Return the simplest pattern that finds each recording's group in its path, or None if none does."""
    words = "|".join(re.escape(value).replace("\\ ", " ") for value in sorted(group.values, key=len, reverse=True))
    if len({word for word in group.words if word}) > len(group.values):
        words = f"(?i:{words})"
    alone, last = rf"(?<![A-Za-z])({words})(?![A-Za-z])", "[^/]*$"
    for pattern in (
        rf"(?:^|/)({words})/",
        alone,
        alone + last,
        rf"(?:^|/)({words})\d",
        rf"({words})(?![A-Za-z]){last}",
    ):
        matches = [re.search(pattern, str(recording.path)) for recording in recordings]
        if [match[1] if match else "" for match in matches] == group.words:
            return pattern
    return None


def _infer_labels(recordings: list[Listed], slots: list[_Slot], inferred: Inferred) -> _Slot | None:
    """Return the slot that most likely holds the groups, and add a `label_pattern` if one is needed to read it."""
    possible = [slot for slot in slots if slot.evidence > 1 or not all(map(is_occasion, slot.values))]
    if not (group := max(possible, key=lambda slot: slot.evidence, default=None)):
        return None
    by_folder = [guess.label for guess in guess_from_paths(recordings, Card())]
    if by_folder != group.words:
        if not (pattern := _label_pattern(group, recordings)):
            return None
        inferred.keys["label_pattern"] = pattern
    if not group.evidence:
        inferred.guesses.append(f"{' and '.join(group.values)} are taken for the groups. If not, give 'label_pattern'.")
    return group


def _person_numbers(recordings: list[Listed], keys: dict[str, Any]) -> list[int]:
    """Number each recording by the position of its person's first recording, under a card with these keys."""
    people = [(group_key(guess.label), id_key(guess.person)) for guess in guess_from_paths(recordings, Card(**keys))]
    first: dict[Any, int] = {}
    return [first.setdefault(person, number) for number, person in enumerate(people)]


def _infer_person_pattern(recordings: list[Listed], inferred: Inferred) -> None:
    """Add a `person_pattern` if ids such as Subject07 divide the recordings better than the usual rules do."""
    pattern = MARKED_PERSON.pattern
    marked_ids = [match[1] for recording in recordings if (match := re.search(pattern, str(recording.path)))]
    if len(marked_ids) < len(recordings) or len(set(map(id_key, marked_ids))) < LEAST_PEOPLE:
        return
    if not any(guess.guessed for guess in guess_from_paths(recordings, Card(**inferred.keys))):
        return
    usual = _person_numbers(recordings, inferred.keys)
    by_pattern = _person_numbers(recordings, inferred.keys | {"person_pattern": pattern})
    usual_count, pattern_count = len(set(usual)), len(set(by_pattern))
    splits_nobody = determines(usual, by_pattern)  # The s2 of v07_s2 is a session.
    only_joins_people = splits_nobody and pattern_count < usual_count
    finds_enough_people = usual_count < 2 * LEAST_PEOPLE <= pattern_count
    if only_joins_people or finds_enough_people:
        word = re.sub(r"[ _-]?\d+", "", Counter(marked_ids).most_common(1)[0][0])
        short = rf"(?i)(?<![a-z])({word}[ _-]?\d+)"
        is_enough = all(re.search(short, str(recording.path)) for recording in recordings)
        inferred.keys["person_pattern"] = short if is_enough else pattern


def _infer_ids_per_group(recordings: list[Listed], group: _Slot, inferred: Inferred) -> None:
    """Add `ids_per_group` if an id occurs in several groups, unless the groups may be tasks of the same people."""
    groups_by_id: dict[tuple[str, ...], dict[str, str]] = {}
    for guess in guess_from_paths(recordings, Card(**inferred.keys)):
        groups_by_id.setdefault(id_key(guess.person), {})[group_key(guess.label)] = guess.person
    shared = [spellings for spellings in groups_by_id.values() if len(spellings) > 1]
    if not group.evidence and len(shared) >= NEARLY_ALL * len(groups_by_id):
        inferred.guesses.append(
            f"{' and '.join(group.values)} hold the same ids, so they may be tasks or visits of the same people. If "
            "they are groups that each number their own people, write 'ids_per_group: true'."
        )
    elif shared:
        inferred.keys["ids_per_group"] = True
        inferred.guesses.append(
            f"{next(iter(shared[0].values()))} is in several groups, so each group is taken to number its own people. "
            "If it is one person, that would be a leak: remove 'ids_per_group'."
        )


def _infer_tasks(recordings: list[Listed], slots: list[_Slot], inferred: Inferred) -> None:
    """Find the tasks, which are the words that vary among one person's recordings.

    If the groups did different tasks, add the key `task` with one that they share.
    """
    people = _person_numbers(recordings, inferred.keys)
    stated = _Slot([task_of(recording.path) or "" for recording in recordings])
    varying = [slot for slot in (stated, *slots) if not determines(people, slot.words)]
    if not varying:
        return
    task, labels = varying[0], [guess.label for guess in guess_from_paths(recordings, Card(**inferred.keys))]
    inferred.tasks = task.values
    tasks_by_group = [
        {word for word, label in zip(task.words, labels, strict=True) if label == group} for group in set(labels)
    ]
    choosable = {
        word
        for recording, word in zip(recordings, task.words, strict=True)
        if word and is_chosen(recording.path, Card(task=word))
    }
    common = set.intersection(*tasks_by_group) & choosable
    if common and any(tasks != tasks_by_group[0] for tasks in tasks_by_group):
        inferred.keys["task"] = max(sorted(common), key=task.words.count)


def infer_names(recordings: list[Listed], has_table: bool) -> Inferred:
    """Infer the card's keys for groups, people and tasks from the paths. With a table, infer only the tasks."""
    inferred, slots = Inferred(), _slots(recordings)
    group = None if has_table else _infer_labels(recordings, slots, inferred)
    if recordings[0].row:
        return inferred
    if group:
        _infer_person_pattern(recordings, inferred)
        _infer_ids_per_group(recordings, group, inferred)
    _infer_tasks(recordings, [other for other in slots if other is not group], inferred)
    return inferred


def _are_channel_files(recordings: list[Listed]) -> bool:
    """Return whether most files are named after electrodes, with each name occurring more than once."""
    names = Counter(electrode(arrays.channel_of(recording.file.path)) for recording in recordings)
    repeated = [count for name, count in names.items() if name and count > 1]
    return len(repeated) > 1 and 2 * sum(repeated) > len(recordings)


def infer_layout(recordings: list[Listed]) -> Inferred:
    """Infer the card's `layout` from the files' names and from the shape of the first file's samples."""
    inferred, path = Inferred(), recordings[0].file.path
    if not is_plain(path) or recordings[0].person:
        return inferred
    shapes: list[tuple[int, ...]] = []
    with suppress(UserError), reading_errors(path):
        if is_text(path):
            shapes = [text.read_samples(path, None, one_column=True).frame.squeeze().shape]
        elif matlab.fieldtrip_struct(variables := matlab.load(path), Card()):
            return inferred
        elif len(candidates := list(matlab.candidates(variables).values())) == 1:
            cells = candidates[0] if isinstance(candidates[0], list) else candidates
            shapes = [np.squeeze(cell).shape for cell in cells]
            inferred.cells = matlab.describe_cells(cells) if len(cells) > 1 else ""
    dimensions = {len(shape) for shape in shapes}
    if dimensions <= {1} or is_text(path):
        if _are_channel_files(recordings):
            inferred.keys["layout"] = "channel_files"
        elif dimensions == {1}:
            inferred.keys["layout"] = "stacked"
    elif 3 in dimensions and len(recordings) < 2 * LEAST_PEOPLE:
        inferred.keys["layout"] = "people"
        inferred.guesses.append(
            "Each row of each array is taken for another person. If two files hold the same people, that would be a "
            "leak: keep one with 'files'."
        )
    return inferred


def guess_card(folder: Path, listing: Listing, cache: Path) -> tuple[Inferred, list[Listed]]:
    """Work out a card's keys, and return them with the recordings as those keys divide them."""
    layout, recordings = infer_layout(listing.recordings), listing.recordings
    if layout.keys.get("layout") == "channel_files":
        recordings = list_files(folder, Card(**layout.keys), cache, Findings()).recordings
    if layout.keys.get("layout") == "people":
        recordings = [replace(recording, row=1) for recording in recordings]
    names = infer_names(
        recordings, has_table=len(listing.tables) > 1 or bool(guess_manifest(listing, Card(), Findings()).table)
    )
    has_labels = any(guess.label for guess in guess_from_paths(recordings, Card(**names.keys)))
    if not (listing.tables or has_labels) and (table := infer_table(folder, listing.others, recordings)):
        names = infer_names(recordings, has_table=True)
        names.keys |= table
        names.guesses.append(
            f"{table['participants']} is taken for the table, with people in '{table['id_column']}' and groups in "
            f"'{table['label_column']}'. If not, correct 'id_column' and 'label_column'."
        )
    return Inferred(layout.keys | names.keys, names.tasks, layout.cells, layout.guesses + names.guesses), recordings
