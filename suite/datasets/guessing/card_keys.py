"""Working out a card's keys from the names of a cohort's files."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings
from suite.datasets.dataset import LEAST_PEOPLE
from suite.datasets.finding.listing import Listed, Listing, is_chosen, list_files
from suite.datasets.guessing.file_columns import infer_table
from suite.datasets.guessing.paths import differing_folders, owners_of
from suite.datasets.guessing.people import guess_manifest
from suite.datasets.names import MARKED_PERSON, group_key, id_key, is_occasion, task_of
from suite.datasets.target import CONTROL
from suite.recordings.channels import electrode
from suite.recordings.readers import arrays, is_plain, is_text, matlab, reading_errors, text

MOST_VALUES = 6  # of a word that can be a group or a task
NEARLY_ALL = 0.8
_DIAGNOSIS = re.compile(r"adhd|asd|autism|mdd|dep.*|sch.*|sz|ad|alz.*|ftd|mci|pd|park.*|epi.*|patients?|cases?")


@dataclass
class Inferred:
    keys: dict[str, Any] = field(default_factory=dict)
    tasks: list[str] = field(default_factory=list)
    cells: str = ""  # those of a MATLAB cell array, to choose from
    guesses: list[str] = field(default_factory=list)  # what the user has to confirm


@dataclass(frozen=True)
class _Field:
    """A place in the paths that holds one of a few words."""

    words: list[str]  # one for each recording; empty where it has none
    is_folder: bool

    @property
    def values(self) -> list[str]:
        return sorted({word.casefold(): word for word in self.words if word}.values())

    @property
    def evidence(self) -> int:
        """That these words are groups."""
        names = [group_key(value) for value in self.values]
        return 2 * any(map(CONTROL.fullmatch, names)) + any(map(_DIAGNOSIS.fullmatch, names))


def _words(name: str) -> list[str]:
    """Runs of letters. One letter after a number belongs to the number, as in 6a."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)[^\W\d_](?![^\W\d_])", "", name))


def _fields(recordings: list[Listed]) -> list[_Field]:
    folders = differing_folders(recordings)
    in_names = [_words(recording.name) for recording in recordings]
    in_folders = [[word for folder in own for word in _words(folder)] for own in folders]
    if all(re.fullmatch("[FMfm].+", words[0]) for words in in_names if words) and recordings[0].row:
        in_names = [[words[0][1:], *words[1:]] for words in in_names if words]  # FADHD and MADHD: women and men
    found = []
    for parts, is_folder in ((folders, True), (in_names, False), (in_folders, False)):
        for place in range(max(map(len, parts), default=0)):
            words = [own[place] if place < len(own) else "" for own in parts]
            candidate = _Field(words, is_folder)
            if 2 <= len(candidate.values) <= MOST_VALUES and sum(map(bool, words)) >= 0.9 * len(recordings):
                found.append(candidate)
    return found


def _label_pattern(group: _Field, recordings: list[Listed]) -> str | None:
    """The simplest pattern that finds each recording's word."""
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
        found = [re.search(pattern, str(recording.path)) for recording in recordings]
        if [match[1] if match else "" for match in found] == group.words:
            return pattern
    return None


def _infer_labels(recordings: list[Listed], fields: list[_Field], found: Inferred) -> _Field | None:
    possible = [f for f in fields if f.evidence > 1 or not all(map(is_occasion, f.values))]
    if not (group := max(possible, key=lambda f: f.evidence, default=None)):
        return None
    by_folder = [owner.label for owner in owners_of(recordings, Card())]
    if by_folder != group.words:
        if not (pattern := _label_pattern(group, recordings)):
            return None
        found.keys["label_pattern"] = pattern
    if not group.evidence:
        found.guesses.append(f"{' and '.join(group.values)} are taken for the groups. If not, give 'label_pattern'.")
    return group


def _grouping(recordings: list[Listed], keys: dict[str, Any]) -> list[int]:
    """For each recording, the first one of the same person."""
    people = [(group_key(owner.label), id_key(owner.person)) for owner in owners_of(recordings, Card(**keys))]
    first: dict[Any, int] = {}
    return [first.setdefault(person, number) for number, person in enumerate(people)]


def _infer_people(recordings: list[Listed], group: _Field, found: Inferred) -> None:
    """A word such as Subject, before a number that takes many values, marks the person."""
    pattern = MARKED_PERSON.pattern
    matched = [re.search(pattern, str(recording.path)) for recording in recordings]
    marked = {id_key(match[1]) for match in matched if match}
    owners = owners_of(recordings, Card(**found.keys))
    if all(matched) and len(marked) >= LEAST_PEOPLE and any(owner.guessed for owner in owners):
        usual = _grouping(recordings, found.keys)
        stated = _grouping(recordings, found.keys | {"person_pattern": pattern})
        splits_nobody = len(set(zip(usual, stated, strict=True))) == len(set(usual))  # the s2 of v07_s2 is a session
        if (splits_nobody and len(set(stated)) < len(set(usual))) or len(set(usual)) < 2 * LEAST_PEOPLE <= len(
            set(stated)
        ):
            word = re.sub(r"[ _-]?\d+", "", Counter(m[1] for m in matched if m).most_common(1)[0][0])
            short = rf"(?i)(?<![a-z])({word}[ _-]?\d+)"
            is_enough = all(re.search(short, str(recording.path)) for recording in recordings)
            found.keys["person_pattern"] = short if is_enough else pattern
            owners = owners_of(recordings, Card(**found.keys))
    labels: dict[tuple[str, ...], dict[str, str]] = {}
    for owner in owners:
        labels.setdefault(id_key(owner.person), {})[group_key(owner.label)] = owner.person
    shared = [own for own in labels.values() if len(own) > 1]
    if not group.evidence and len(shared) >= NEARLY_ALL * len(labels):
        found.guesses.append(
            f"{' and '.join(group.values)} hold the same ids, so they may be tasks or visits of the same people. If "
            "they are groups that each number their own people, write 'ids_per_group: true'."
        )
    elif shared:
        found.keys["ids_per_group"] = True
        found.guesses.append(
            f"{next(iter(shared[0].values()))} is in several groups, so each group is taken to number its own people. "
            "If it is one person, that would be a leak: remove 'ids_per_group'."
        )


def _infer_tasks(recordings: list[Listed], fields: list[_Field], found: Inferred) -> None:
    """A task is a word that varies among one person's recordings. If the groups' tasks differ, a shared one is kept."""
    people = _grouping(recordings, found.keys)
    stated = _Field([task_of(recording.path) or "" for recording in recordings], False)
    varying = [f for f in (stated, *fields) if len(set(zip(people, f.words, strict=True))) > len(set(people))]
    if not varying:
        return
    task, labels = varying[0], [owner.label for owner in owners_of(recordings, Card(**found.keys))]
    found.tasks = task.values
    done = [{word for word, own in zip(task.words, labels, strict=True) if own == label} for label in set(labels)]
    stands_alone = {
        word for r, word in zip(recordings, task.words, strict=True) if word and is_chosen(r.path, Card(task=word))
    }
    common = set.intersection(*done) & stands_alone
    if common and any(own != done[0] for own in done):
        found.keys["task"] = max(sorted(common), key=task.words.count)


def infer_names(recordings: list[Listed], has_table: bool) -> Inferred:
    found, fields = Inferred(), _fields(recordings)
    group = None if has_table else _infer_labels(recordings, fields, found)
    if group and not recordings[0].row:
        _infer_people(recordings, group, found)
    if not recordings[0].row:
        _infer_tasks(recordings, [other for other in fields if other is not group], found)
    return found


def _are_channel_files(recordings: list[Listed]) -> bool:
    names = Counter(electrode(arrays.channel_of(recording.file.path)) for recording in recordings)
    repeated = [count for name, count in names.items() if name and count > 1]
    return len(repeated) > 1 and 2 * sum(repeated) > len(recordings)


def infer_layout(recordings: list[Listed]) -> Inferred:
    """From the names and the first file."""
    found, path = Inferred(), recordings[0].file.path
    if not is_plain(path) or recordings[0].person:
        return found
    shapes: list[tuple[int, ...]] = []
    with suppress(UserError), reading_errors(path):
        if is_text(path):
            shapes = [text.read_samples(path, None, one_column=True).frame.squeeze().shape]
        elif matlab.fieldtrip_struct(variables := matlab.load(path), Card()):
            return found
        elif len(inside := list(matlab.candidates(variables).values())) == 1:
            cells = inside[0] if isinstance(inside[0], list) else inside
            shapes = [np.squeeze(cell).shape for cell in cells]
            found.cells = matlab.describe_cells(cells) if len(cells) > 1 else ""
    dimensions = {len(shape) for shape in shapes}
    if dimensions <= {1} or is_text(path):
        if _are_channel_files(recordings):
            found.keys["layout"] = "channel_files"
        elif dimensions == {1}:
            found.keys["layout"] = "stacked"
    elif 3 in dimensions and len(recordings) < 2 * LEAST_PEOPLE:
        found.keys["layout"] = "people"
        found.guesses.append(
            "Each row of each array is taken for another person. If two files hold the same people, that would be a "
            "leak: keep one with 'files'."
        )
    return found


def guess_card(folder: Path, listing: Listing, cache: Path) -> tuple[Inferred, list[Listed]]:
    """Work out a card's keys. Also returns the recordings as those keys divide them."""
    layout, recordings = infer_layout(listing.recordings), listing.recordings
    if layout.keys.get("layout") == "channel_files":
        recordings = list_files(folder, Card(**layout.keys), cache, Findings()).recordings
    if layout.keys.get("layout") == "people":
        recordings = [replace(recording, row=1) for recording in recordings]
    names = infer_names(
        recordings, has_table=len(listing.tables) > 1 or bool(guess_manifest(listing, Card(), Findings()).table)
    )
    has_labels = any(owner.label for owner in owners_of(recordings, Card(**names.keys)))
    if not (listing.tables or has_labels) and (table := infer_table(folder, listing.others, recordings)):
        names = infer_names(recordings, has_table=True)
        names.keys |= table
        names.guesses.append(
            f"{table['participants']} is taken for the table, with people in '{table['id_column']}' and groups in "
            f"'{table['label_column']}'. If not, correct 'id_column' and 'label_column'."
        )
    return Inferred(layout.keys | names.keys, names.tasks, layout.cells, layout.guesses + names.guesses), recordings
