"""Which files of a folder are recordings, and which is the participants table."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

import numpy as np

from suite.common.delimited import head_of, split_rows
from suite.common.errors import UserError
from suite.common.files import atomic_folder, digest, file_digest
from suite.common.text import check_size
from suite.datasets import participants
from suite.datasets.archives import unpack
from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.recordings import readers
from suite.recordings.channels import canonical, electrode, scalp_channels
from suite.recordings.readers.arrays import as_numbers, read_samples
from suite.recordings.recording import File

_SKIPPED = ("__macosx", "derivatives", "sourcedata", "mlruns")
_TABLE_NAMES = ("participants", "subjects", "labels")
_NOT_READ = (".gdf", ".mff", ".xdf", ".xls", ".rar", ".7z", ".gz", ".tar", ".npz", ".zip")


@dataclass
class Listing:
    files: list[File] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)
    stated: dict[File, tuple[str, str]] = field(default_factory=dict)  # person and label, where the file holds them


def task_of(shown: PurePosixPath) -> str | None:
    return found[1].casefold() if (found := re.search(r"(?:^|_)task-([^_.]+)", shown.name)) else None


def matches(shown: PurePosixPath, patterns: tuple[str, ...]) -> bool:
    names = (shown.name.casefold(), str(shown).casefold())
    return any(
        fnmatch(name, pattern.casefold().replace("\\", "/").removeprefix("**/"))
        for name in names
        for pattern in patterns
    )


def _walk(folder: Path) -> Iterator[Path]:
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a link back up
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name.lower() not in _SKIPPED)
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))


def _sidecars(path: Path) -> tuple[Path, ...] | None:
    """A BIDS recording's own and inherited descriptions."""
    root = next((folder for folder in path.parents[2:4] if (folder / "dataset_description.json").exists()), None)
    if root is None or not re.fullmatch(r"sub-.*_eeg\.(edf|bdf|vhdr|set|fif)", path.name):
        return None
    folders = [folder for folder in path.parents if folder.is_relative_to(root)]
    return tuple(sorted(p for folder in folders for end in ("*eeg.json", "*channels.tsv") for p in folder.glob(end)))


def _labelled_header(path: Path, card: Card) -> tuple[list[str], int, int] | None:
    """The header of a text file that has an id column and a label column, and where those are."""
    for _, header in split_rows(head_of(path, card.encoding)[1], path)[1][:30]:
        ids = participants.find_columns(header, card.id_column, participants.IDS)
        if ids and (labels := participants.find_columns(header, card.label_column, participants.LABELS)):
            return header, ids[0], labels[0]
    return None


def _unstack(file: File, header: list[str], who: int, label: int, cache: Path) -> dict[File, tuple[str, str]]:
    """Cut one CSV of everybody's samples into an array for each unbroken run of one person's rows."""
    check_size(file.path, readers.MAX_BYTES)
    kept, _ = scalp_channels(header, file.reading.channels, [i in (who, label) for i in range(len(header))])
    folder = cache / "unpacked" / digest(file_digest(file.path), kept, who, label, file.reading.encoding)
    if not folder.exists():
        frame = read_samples(file.path, file.reading.encoding, (who, label))[1]
        owners = frame[[who, label]].fillna("")
        with atomic_folder(folder) as draft:
            index = []
            for number, rows in frame.groupby((owners != owners.shift()).any(axis=1).cumsum()):
                np.save(draft / f"{number}.npy", as_numbers(rows[list(kept.values())]).T[None])
                index.append([number, *map(participants.value_of, owners.loc[rows.index[0]])])
                if len(index) > 20_000:
                    raise UserError("its people's rows are interleaved. Sort it by person, then by time.")
            (draft / "index.json").write_text(json.dumps(index))
    reading = file.reading.model_copy(update={"channels": tuple(kept)})
    return {
        File(folder / f"{number}.npy", file.shown / f"{person}.npy", reading): (person, group)
        for number, person, group in json.loads((folder / "index.json").read_text())
    }


def _add_file(path: Path, shown: PurePosixPath, card: Card, cache: Path, listing: Listing) -> None:
    suffix, file = path.suffix.lower(), File(path, shown, card.reading, _sidecars(path))
    labelled = _labelled_header(path, card) if suffix in (".csv", ".tsv") else None
    named = set(map(canonical, card.channels))
    is_stacked = labelled and sum(bool(electrode(name)) or canonical(name) in named for name in labelled[0]) > 1
    is_table = labelled or suffix == ".xlsx" or (suffix in participants.SUFFIXES and path.stem.lower() in _TABLE_NAMES)
    if is_table and not is_stacked:
        listing.tables.append(path)
    elif suffix in readers.SUFFIXES and (not card.files or matches(shown, card.files)):
        stated = _unstack(file, *labelled, cache) if labelled else {}
        listing.stated |= stated
        listing.files += list(stated) or [file]


def list_files(source: Path, card: Card, cache: Path, findings: Findings) -> Listing:
    """`source` is a folder, or a single file."""
    listing, passed_over = Listing(), []
    root = source if source.is_dir() else source.parent
    table = (root / card.participants).resolve() if card.participants else None
    for path in _walk(source) if source.is_dir() else [source]:
        shown = PurePosixPath(path.relative_to(root).as_posix())
        try:
            members = [(path, shown)]
            if path.suffix.lower() == ".zip" and not matches(shown, card.exclude):
                folder = unpack(path, cache)
                members = [(p, shown.with_suffix("") / p.relative_to(folder).as_posix()) for p in _walk(folder)]
            for member, shown in members:
                if matches(shown, card.exclude) or member.suffix.lower() in _NOT_READ:
                    passed_over.append(shown)
                elif member.resolve() != table:
                    _add_file(member, shown, card, cache, listing)
        except (UserError, OSError, ValueError) as error:
            findings.add("unreadable", shown, error)
    if passed_over:
        findings.notes.append(f"Excluded, or in a format that is not read: {some(passed_over)}.")
    if any(file.sidecars is not None for file in listing.files):  # BIDS keeps other things in .mat and .csv
        listing.files = [file for file in listing.files if file.path.suffix.lower() in readers.devices.SUFFIXES]
    if card.task:
        task = card.task.casefold().removeprefix("task-")
        word = re.compile(rf"(?<![^\W_]){re.escape(task)}(?![^\W_])", re.I)
        listing.files = [
            f for f in listing.files if task_of(f.shown) == task or (not task_of(f.shown) and word.search(str(f.shown)))
        ]
    named = [path for path in listing.tables if path.stem.lower() in _TABLE_NAMES]
    listing.tables = [table] if table else named or listing.tables
    return listing
