"""The sorting of a folder's files into recordings, participants tables and the rest."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from suite.common.errors import UserError
from suite.common.files import stem_of, suffix_of
from suite.common.prose import counted
from suite.datasets.card import Card
from suite.datasets.finding import long_form, splitting
from suite.datasets.finding.file_kinds import TABLE_NAMES, Kind, first_rows, kind_of, labelled_header
from suite.datasets.finding.tables import UNREAD_SUFFIXES, groups_in, value_of
from suite.datasets.finding.walking import matches, walk
from suite.datasets.findings import Findings, some
from suite.datasets.names import guess_person, session_key, session_of, shape_of, task_of
from suite.recordings.facts import File
from suite.recordings.readers import is_plain, is_text
from suite.recordings.readers.bids import is_bids_eeg, sidecars_of


@dataclass(frozen=True)
class Listed:
    """A recording, with the parts of its path from which its person and group can be guessed."""

    file: File
    path: PurePosixPath  # the path that the card's patterns are matched against
    folders: tuple[str, ...]
    name: str
    row: int | None = None  # its row, counted from 1, if the file is an array of many people
    person: str | None = None  # The person and the label are set only if the file itself holds them.
    label: str | None = None


@dataclass
class Listing:
    """The files of a dataset, sorted by what they are."""

    recordings: list[Listed] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)
    others: list[PurePosixPath] = field(default_factory=list)  # the files that are neither recordings nor tables
    unchosen: list[PurePosixPath] = field(default_factory=list)  # recordings that the card passes over
    unread: list[File] = field(default_factory=list)  # files that look like recordings, and cannot be read alone

    @property
    def files(self) -> list[File]:
        return [recording.file for recording in self.recordings]

    def why_empty(self) -> str:
        """Return a message that says why no recording was found, and what to do about it."""
        if self.unchosen:
            return (
                "No recording was found, since the card's 'files', 'task', 'session' or 'exclude' leave none of the "
                f"{len(self.unchosen)} that are there: {some(self.unchosen, 4)}. Correct or remove those keys."
            )
        if not self.others and not self.tables:
            return "No recording was found: there are no files. Check the path, or 'folder' in dataset.yaml."
        counts = Counter(suffix_of(path) or "without a suffix" for path in [*self.others, *self.tables])
        example = next((path for path in self.others if suffix_of(path) == counts.most_common(1)[0][0]), None)
        return (
            f"No recording was found. What is there: {some(f'{n} {suffix}' for suffix, n in counts.most_common())}"
            f"{f' (such as {example})' if example else ''}. If some are samples as text, name them in dataset.yaml, "
            f"as in files: \"*{suffix_of(example) if example else '.txt'}\", and give 'rate' and 'channels'. "
            "If one is a table of features, name it there as 'table'. Otherwise export them as EDF. docs/formats.md "
            "lists the formats."
        )


def _file(path: Path, shown: PurePosixPath, card: Card) -> File:
    """Describe a file with its BIDS sidecars and, if it is a folder, its members."""
    members = tuple(sorted(inner for inner in path.rglob("*") if inner.is_file())) if path.is_dir() else ()
    return File(path, shown, card.reading, sidecars_of(path), members)


def _unread(kinds: dict[File, Kind], recordings: list[File], all_files: list[File]) -> list[File]:
    """Return the files that look like recordings, by their suffix or their name, but are not read."""

    def without_suffix(file: File) -> PurePosixPath:
        return file.shown.parent / file.shown.name.split(".")[0].casefold()

    passed_over = kinds.keys() - set(recordings)
    taken = {without_suffix(file) for file in all_files if file not in passed_over}
    shapes = {shape_of(without_suffix(file).name) for file in recordings}
    unread = []
    for file, kind in kinds.items():
        name = without_suffix(file).name
        by_name = kind in (Kind.NOT_READ, Kind.BINARY) and shape_of(name) in shapes
        by_suffix = kind == Kind.NOT_READ and (shape_of(name) != name or not recordings)
        if without_suffix(file) not in taken and (by_name or by_suffix):
            unread.append(file)
    return unread


def _recordings_among(kinds: dict[File, Kind], card: Card) -> list[File]:
    """Return the files that count as recordings.

    A text file of numbers counts, unless it accompanies a recording in an unmistakable format. So does a file that is
    named like the recordings, since it may be a damaged one.
    """
    certain = [file for file, kind in kinds.items() if kind in (Kind.RECORDING, Kind.EVERYBODY, Kind.LONG)]
    people = {guess_person(stem_of(file.shown)) for file in certain}

    def stands_alone(file: File) -> bool:
        name = stem_of(file.shown)
        return not certain or (shape_of(name) != name and guess_person(name) not in people)

    recordings = {*certain, *(file for file, kind in kinds.items() if kind == Kind.NUMBERS and stands_alone(file))}
    shapes = {shape_of(file.shown.name) for file in recordings}
    for file, kind in kinds.items():
        if shape_of(file.shown.name) in shapes and kind in (Kind.OTHER, Kind.NUMBERS, Kind.BINARY):
            recordings.add(file)
    if card.wanted and not any(matches(file.shown, card.wanted) for file in recordings):  # The card overrules us.
        recordings |= {
            file
            for file, kind in kinds.items()
            if kind in (Kind.OTHER, Kind.NUMBERS) and matches(file.shown, card.wanted)
        }
    return [file for file in kinds if file in recordings]


def _by_folder(files: list[File]) -> list[Listed]:
    """Make one recording of the files in each folder, for the layout `channel_files`."""
    folders: dict[PurePosixPath, list[File]] = {}
    for file in files:
        folders.setdefault(file.shown.parent, []).append(file)
    return [
        Listed(
            File(first.path.parent, shown, first.reading, members=tuple(file.path for file in (first, *rest))),
            first.shown,
            shown.parts[:-1],
            shown.name,
        )
        for shown, (first, *rest) in folders.items()
    ]


def _split(file: File, kind: Kind, card: Card, cache: Path) -> list[Listed]:
    """Return the recordings in a file: one or more for each person if it holds several people, or else itself."""
    whole = Listed(file, file.shown, file.shown.parts[:-1], stem_of(file.shown))
    if kind == Kind.EVERYBODY and (header := labelled_header(first_rows(file.path, card), card)):
        parts, people, cells = zip(*splitting.by_id_column(file, *header, cache), strict=True)
        labelled = zip(parts, people, groups_in(cells, header[0][header[2]], card), strict=True)
        return [replace(whole, file=part, person=value_of(person), label=label) for part, person, label in labelled]
    if kind == Kind.LONG:
        pivoted = long_form.pivoted(file, card, cache)
        return [replace(whole, file=part, person=person, label=label) for part, person, label in pivoted]
    if card.layout == "people" and is_plain(file.path) and not is_text(file.path):
        return [replace(whole, file=part, row=row) for row, part in enumerate(splitting.by_first_axis(file, cache), 1)]
    return [whole]


def is_chosen(shown: PurePosixPath, card: Card) -> bool:
    """Return whether a file passes the card's `files`, `session` and `task`."""
    if (card.wanted and not matches(shown, card.wanted)) or matches(shown, card.unwanted):
        return False
    sessions = list(map(session_key, card.session))
    if sessions and (session := session_of(shown)) and session_key(session) not in sessions:
        return False
    if not card.task:
        return True
    task = card.task.casefold().removeprefix("task-")
    if stated := task_of(shown):
        return stated == task
    return bool(re.search(rf"(?<![^\W_]){re.escape(task)}(?![^\W_])", str(shown), re.I))


def _participants_tables(source: Path, card: Card, files: list[File], kinds: dict[File, Kind]) -> list[Path]:
    """Return the table that the card names, wherever it lies, or else the files that may be the table."""
    if card.participants:
        stated = (source if source.is_dir() else source.parent) / card.participants
        named = [file.path for file in files if matches(file.shown, (card.participants,))]
        return [stated.resolve()] if stated.exists() or not named else named
    tables = [file.path for file, kind in kinds.items() if kind == Kind.TABLE]
    named = [path for path in tables if path.stem.lower() in TABLE_NAMES]
    return [path for path in named if suffix_of(path) not in UNREAD_SUFFIXES] or named or tables


def list_files(source: Path, card: Card, cache: Path, findings: Findings) -> Listing:
    """List the recordings and tables in `source`, which is a folder or a single file."""
    files = [_file(path, shown, card) for path, shown in walk(source, card.exclude, cache, findings)]
    excluded = [file.shown for file in files if matches(file.shown, card.exclude)]
    kinds = {file: kind_of(file.path, card) for file in files if file.shown not in excluded}
    listing = Listing(tables=_participants_tables(source, card, files, kinds), unchosen=excluded.copy())
    kinds = {file: kind for file, kind in kinds.items() if file.path.resolve() not in listing.tables}
    recordings = _recordings_among(kinds, card)
    listing.others = sorted(file.shown for file in kinds.keys() - set(recordings))
    listing.unread = [file for file in _unread(kinds, recordings, files) if is_chosen(file.shown, card)]
    if any(is_bids_eeg(file.path) and file.shown.parent.name == "eeg" for file in recordings):
        if others := [file.shown for file in recordings if not is_bids_eeg(file.path)]:
            findings.notes.append(f"Passed over, since BIDS does not name them as scalp EEG: {some(others, 4)}.")
        recordings = [file for file in recordings if is_bids_eeg(file.path)]
        listing.unread = [file for file in listing.unread if is_bids_eeg(file.path)]
    listing.unchosen += [file.shown for file in recordings if not is_chosen(file.shown, card)]
    recordings = [file for file in recordings if is_chosen(file.shown, card)]
    if card.layout == "channel_files":
        listing.recordings = _by_folder([file for file in recordings if is_plain(file.path)])
        recordings = [file for file in recordings if not is_plain(file.path)]
    for file in recordings:
        try:
            parts = _split(file, kinds[file], card, cache)
            listing.recordings += [part for part in parts if not matches(part.file.shown, card.exclude)]
        except (UserError, OSError, ValueError) as error:
            findings.add("unreadable", file.shown, error)
    if excluded:
        findings.leave_out(
            f"Excluded by the card: {some(excluded)}.", f"{counted(len(excluded), 'file')} listed for exclusion"
        )
    return listing
