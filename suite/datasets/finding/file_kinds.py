"""The kind of a file, judged by its name and its first lines."""

import re
from enum import Enum, auto
from pathlib import Path

from suite.common.delimited import HEAD_LINES, head_of, split_rows
from suite.common.errors import UserError
from suite.common.files import stem_of, suffix_of
from suite.common.pointers import missing_content
from suite.datasets.card import Card
from suite.datasets.finding import long_form, participants, tables
from suite.datasets.names import find_columns
from suite.recordings.channels import canonical, electrode
from suite.recordings.readers import is_text, text

TABLE_NAMES = ("participants", "subjects", "labels")
# Recordings, or parts of one, that cannot be read on their own.
_NOT_READ = (
    *(".eeg", ".fdt", ".dat", ".dap", ".dpa", ".xdf", ".xdfz", ".trc", ".e", ".erd", ".nwb", ".h5", ".hdf5", ".acq"),
    *(".poly5", ".rec", ".ncs", ".rdata", ".rds", ".pkl", ".rar", ".7z", ".bz2", ".xz"),
)
_NEVER_SAMPLES = (
    *(".ced", ".loc", ".locs", ".sfp", ".elc", ".elp", ".xyz", ".bvef", ".vmrk", ".evt", ".ev2", ".json", ".yaml"),
    *(".yml", ".md", ".html", ".xml", ".log", ".m", ".py", ".sha256", ".md5", ".png", ".pdf", ".parquet"),
    *(".jpg", ".jpeg", ".doc", ".docx", ".xls", ".fig", ".mp4", ".avi", ".wav", ".pnt", ".21e", ".nii"),
)
_SIDECAR = re.compile(r"(^|[\W_])(events|channels|electrodes|scans|sessions|physio|stim|hypnogram|markers?)$", re.I)
# The first headings of the tables that our own commands write.
_OUR_HEADERS = (
    ["person", "label", "epoch"],
    ["person", "label", "fold"],
    ["dataset", "entry"],
    ["recording", "score", "predicted"],
    ["paper", "entry"],
    ["kind", "name", "description"],
)


class Kind(Enum):
    """What a file in a dataset's folder can be."""

    RECORDING = auto()
    NUMBERS = auto()  # text with many rows of numbers, under a suffix that is used for other things too
    EVERYBODY = auto()  # a table of samples, with an id and a label in each row
    LONG = auto()  # a table with a row for each value
    TABLE = auto()  # a participants table
    NOT_READ = auto()  # a recording, or a part of one, that cannot be read on its own
    BINARY = auto()  # a binary file of an unknown format
    OTHER = auto()


def first_rows(path: Path, card: Card) -> list[list[str]]:
    """Return the cells of a text file's first rows."""
    return [cells for _, cells in split_rows(head_of(path, card.encoding)[1], path, 30)[1]]


def labelled_header(rows: list[list[str]], card: Card) -> tuple[list[str], int, int] | None:
    """Return the first row with an id column and a label column, and the positions of the two, or else None."""
    for header in rows:
        ids = find_columns(header, card.id_column, participants.IDS)
        if ids and (labels := find_columns(header, card.label_column, participants.LABELS)):
            return header, ids[0], labels[0]
    return None


def names_channels(header: list[str], card: Card) -> bool:
    """Return whether a header names at least two electrodes or channels of the card."""
    named = set(map(canonical, card.channels))
    return sum(bool(electrode(name)) or canonical(name) in named for name in header) > 1


def _lists_targets(headers: list[list[str]], card: Card) -> bool:
    """Return whether some header has an id column and the card's target, and names no channels."""
    with_ids = (header for header in headers if find_columns(header, card.id_column, participants.IDS))
    return any(find_columns(header, card.target) and not names_channels(header, card) for header in with_ids)


def _is_damaged_table(path: Path, head: str, card: Card) -> bool:
    """Return whether a file that is not clean text looks like a participants table, by its name or its header."""
    labelled = labelled_header([cells for _, cells in split_rows(head.replace("\0", ""), path, 30)[1]], card)
    return stem_of(path).lower() in TABLE_NAMES or bool(labelled and not names_channels(labelled[0], card))


def kind_of(path: Path, card: Card) -> Kind:
    """Decide what kind of file this is, from its name and its first lines."""
    suffix, stem = suffix_of(path), stem_of(path)
    if not is_text(path):
        return Kind.RECORDING
    if suffix == ".xlsx" or (suffix in tables.UNREAD_SUFFIXES and stem.lower() in TABLE_NAMES):
        return Kind.TABLE
    if suffix in _NEVER_SAMPLES or _SIDECAR.search(stem):
        return Kind.OTHER
    if missing_content(path):
        return Kind.TABLE if stem.lower() in TABLE_NAMES else Kind.NOT_READ
    try:
        head = head_of(path, card.encoding)[1]
        if "\0" in head or head.count("\ufffd") > len(head) / 100:
            if suffix in tables.SUFFIXES and _is_damaged_table(path, head, card):
                return Kind.TABLE
            return Kind.NOT_READ if suffix in _NOT_READ else Kind.BINARY
        rows = [cells for _, cells in split_rows(head, path, HEAD_LINES)[1]]
    except (UserError, OSError):  # Reading it as a recording will report the cause.
        return Kind.RECORDING if suffix == ".csv" else Kind.OTHER
    if rows and any(rows[0][: len(header)] == header for header in _OUR_HEADERS):
        return Kind.OTHER
    headers = [cells for cells in rows[:30] if not text.is_numeric(cells)]
    if any(long_form.roles_in(cells, card) for cells in rows[:30]):
        return Kind.LONG
    labelled = labelled_header(headers, card)
    if labelled and names_channels(labelled[0], card):
        return Kind.EVERYBODY
    if suffix in tables.SUFFIXES and (labelled or stem.lower() in TABLE_NAMES or _lists_targets(headers, card)):
        return Kind.TABLE
    if text.looks_like_samples(rows, head):
        return Kind.RECORDING if suffix == ".csv" else Kind.NUMBERS
    if suffix == ".csv" and any(names_channels(cells, card) for cells in headers):
        return Kind.RECORDING
    return Kind.OTHER
