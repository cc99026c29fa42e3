"""The manifest, which has a row for each recording with its person and their group.

Every later step learns who is who from the manifest alone.
"""

import csv
import io
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from suite.common.delimited import is_number, separator_of
from suite.common.errors import UserError
from suite.common.files import stem_of, write_file
from suite.common.text import encoding_of, read_text
from suite.datasets.card import Card
from suite.datasets.finding import bids
from suite.datasets.finding.listing import Listing, is_chosen
from suite.datasets.finding.participants import LABELS
from suite.datasets.finding.tables import MAX_BYTES, Table, groups_in, read_table, value_of
from suite.datasets.finding.walking import matches
from suite.datasets.findings import Findings, some
from suite.datasets.names import find_columns, group_key, id_key, plain
from suite.recordings.facts import File

NAME = "recordings.tsv"
TESTED_NAME = "tested-recordings.tsv"  # what a run calls the manifest of its test cohort
COLUMNS = ("file", "person", "group")
CURE = f"Write {NAME} with 'eeg-suite datasets init --manifest', and say there who is who"
_GUESSING_KEYS = ("person_pattern", "label_pattern", "ids_per_group", "participants", "id_column")


@dataclass(frozen=True)
class ManifestRow:
    """One recording, with its person, their group and the other cells of the table."""

    name: str  # the file's name, as `check` shows it
    person: str
    group: str  # It is empty if there is none.
    columns: dict[str, str] = field(default_factory=dict)  # the other cells, by their headings
    file: File | None = None  # It is None for somebody who is listed, and has no recording.


@dataclass(frozen=True)
class Manifest:
    """The rows of a dataset's recordings, and where they came from.

    A file has a second row only if it is given a second person, group or target, which the checks then report.
    """

    rows: list[ManifestRow]
    table: Path | None = None  # the file that its other columns come from
    group_column: str = ""
    levels: dict[str, str] = field(default_factory=dict)  # what BIDS says that each of the groups' codes means
    is_stated: bool = False  # It was read from a recordings.tsv, and not guessed.
    doubts: list[str] = field(default_factory=list)  # sentences that say where a guessed manifest may be wrong

    @property
    def headings(self) -> list[str]:
        """Return the headings of the rows' other cells, in order of first appearance."""
        return list(dict.fromkeys(name for row in self.rows for name in row.columns))

    def by_person(self) -> dict[str, list[ManifestRow]]:
        """Return each person's rows, sorted by the person's id."""
        people: dict[str, list[ManifestRow]] = {}
        for row in self.rows:
            people.setdefault(row.person, []).append(row)
        return dict(sorted(people.items()))

    def keeping(self, people: Collection[str]) -> "Manifest":
        """Return a manifest with only the rows of these people."""
        return replace(self, rows=[row for row in self.rows if row.person in people])

    def text(self, headings: Iterable[str] | None = None) -> str:
        """Return the text of a recordings.tsv, with the other columns in `headings` or, by default, all of them."""
        others = [name for name in (self.headings if headings is None else headings) if plain(name) not in COLUMNS]
        return _lines([*COLUMNS, *others], self.rows, "\t", "\n", with_header=True)


def _inert(cell: str) -> str:
    """Put a quote before a cell that a spreadsheet would take for a formula."""
    is_risky = len(cell) > 1 and cell.startswith(("=", "+", "-", "@", "'")) and not is_number(cell)
    return f"'{cell}" if is_risky else cell


def _lines(
    header: Sequence[str], rows: Iterable[ManifestRow], separator: str, ending: str, with_header: bool = False
) -> str:
    """Return the rows that have a file as delimited text, with their cells in the order of `header`."""
    writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=ending)
    writer.writerows([list(map(_inert, header))] if with_header else [])
    for row in (row for row in rows if row.file):
        cells = {plain(name): cell for name, cell in row.columns.items()}
        cells |= {"file": row.name, "person": row.person, "group": row.group or cells.get("group", "")}
        writer.writerow([_inert(cells.get(plain(name), "")) for name in header])
    return text.getvalue()


def with_columns(text: str, headings: Iterable[str]) -> str:
    """Return the text of a recordings.tsv with only its own three columns and these."""
    header, *rows = csv.reader(io.StringIO(text), delimiter="\t")
    kept = sorted({position for name in (*COLUMNS, *headings) for position in find_columns(header, name)})
    narrowed = io.StringIO()
    writer = csv.writer(narrowed, delimiter="\t", lineterminator="\n")
    writer.writerows([row[position] for position in kept] for row in (header, *rows))
    return narrowed.getvalue()


def manifest_in(home: Path, card: Card) -> Table | None:
    """Read the folder's recordings.tsv, or return None if it has none with the columns file, person and group.

    If the card has a `target`, the column of groups may be missing.
    """

    def has_our_columns(header: Sequence[str]) -> bool:
        return all(find_columns(header, name) for name in (COLUMNS[:2] if card.target else COLUMNS))

    for path in (path for path in home.glob("*") if path.name.lower() == NAME):
        table = read_table(path, card.encoding, has_our_columns)
        if has_our_columns(table.header):
            return table
    return None


def _comparable(name: str) -> str:
    """Normalise a file name's Unicode form, slashes and spaces, so that it can be compared with another."""
    return " ".join(unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").split())


def files_named(names: Iterable[str], files: Iterable[PurePosixPath]) -> dict[str, PurePosixPath]:
    """Return the file that each name stands for, leaving out the names that fit no file.

    A name in another case, without its folders or without its suffix is accepted if it fits only one file.
    """
    exact = {_comparable(str(shown)): shown for shown in files}
    loose = [(text.casefold(), shown) for name, shown in exact.items() for text in {name, shown.name, stem_of(shown)}]
    counts = Counter(text for text, _ in set(loose))
    unique = {text: shown for text, shown in loose if counts[text] == 1}
    matched = {name: exact.get(_comparable(name)) or unique.get(_comparable(name).casefold()) for name in names}
    return {name: shown for name, shown in matched.items() if shown}


def stated_rows(table: Table, card: Card) -> tuple[list[ManifestRow], str]:
    """Return the rows of a recordings.tsv as they are written, and the heading of the groups.

    The groups come from the card's `label_column` if the table has it, and otherwise from the column 'group'.
    """
    file, person = (find_columns(table.header, name)[0] for name in COLUMNS[:2])
    if repeated := [name for name in COLUMNS if len(find_columns(table.header, name)) > 1]:
        raise UserError(f"{table.path} has the column '{repeated[0]}' twice. Keep one.")
    group = next(iter(find_columns(table.header, card.label_column) or find_columns(table.header, "group")), None)
    heading = "" if group is None else table.header[group]
    cells = ["" if group is None else row[group] for _, row in table.lines]
    has_scores = all(is_number(cell) for cell in cells if value_of(cell))
    groups = groups_in(cells, heading, card if has_scores else card.model_copy(update={"label_cutoff": None}))
    reserved = {file, person, group} - set(find_columns(table.header, card.target))
    others = [(i, name) for i, name in enumerate(table.header) if name and i not in reserved]
    rows = [
        ManifestRow(
            row[file],
            "" if row[person].casefold() == "n/a" else row[person],
            label,
            {name: row[i] for i, name in others},
        )
        for (_, row), label in zip(table.lines, groups, strict=True)
        if row[file] or row[person]
    ]
    return rows, heading


def _levels(home: Path, card: Card, rows: list[ManifestRow]) -> dict[str, str]:
    """Return what the groups' codes mean, according to the BIDS sidecars in the card's folder.

    The manifest holds the groups as the participants table coded them, so that table's sidecar still applies.
    """
    tables = [home / (card.participants or "participants.tsv"), *sorted(home.glob("phenotype/*.tsv"))]
    meanings = (bids.levels(tables, name, [row.group for row in rows]) for name in [card.label_column or "", *LABELS])
    return next(filter(None, meanings), {})


def read_manifest(table: Table, listing: Listing, card: Card, findings: Findings) -> Manifest:
    """Match the rows of a recordings.tsv to the recordings that the card chooses. Nothing is guessed."""
    stated, heading = stated_rows(table, card)
    shown = files_named((row.name for row in stated), [*(file.shown for file in listing.files), *listing.unchosen])
    by_file: dict[PurePosixPath, list[ManifestRow]] = {}
    rows = []
    for row in stated:
        place = PurePosixPath(_comparable(row.name))
        if row.name in shown:
            by_file.setdefault(shown[row.name], []).append(row)
        elif not row.name or (is_chosen(place, card) and not matches(place, card.exclude)):
            rows.append(row)
    for file in listing.files:
        file_rows = by_file.get(file.shown, [])
        if not file_rows:
            message = (
                f"it is not in {NAME}. Add it with 'eeg-suite datasets init --manifest', or list it under 'exclude'."
            )
            findings.add("unlisted", file.shown, message)
        elif len({row.person for row in file_rows}) > 1:
            findings.add("ambiguous", file.shown, f"{NAME} gives it to several people. Keep one of its rows.")
        else:
            rows += [replace(row, name=str(file.shown), file=file) for row in file_rows]
    ignored = [f"'{key}'" for key in _GUESSING_KEYS if getattr(card, key)]
    ignored += ["'label_column'"] if card.label_column and plain(card.label_column) != plain(heading) else []
    ignored += [path.name for path in listing.tables if path != table.path and not card.participants]
    unused = f" These are ignored: {some(ignored)}." if ignored else ""
    findings.notes.append(f"People and groups are those of {NAME}.{unused}")
    _check_spellings(rows, findings)
    home = table.path.parent
    levels = _levels(home, card, rows) or _levels(home / Path(card.folder).expanduser(), card, rows)
    return Manifest(rows, table.path, heading, levels, is_stated=True)


def _check_spellings(rows: list[ManifestRow], findings: Findings) -> None:
    """Warn of ids in one group that differ only in spelling, and so count as different people."""
    spellings: dict[tuple[str, tuple[str, ...]], dict[str, str]] = {}
    for row in rows:
        spellings.setdefault((group_key(row.group), id_key(row.person)), {})[row.person] = row.name
    for files_by_id in (files_by_id for files_by_id in spellings.values() if len(files_by_id) > 1 and all(files_by_id)):
        message = f"{' and '.join(files_by_id)} count as different people. If they are one, spell them alike in {NAME}."
        findings.add("people", some(files_by_id.values()), message, blocking=False)


def add_rows(table: Table, rows: Sequence[ManifestRow], card: Card) -> None:
    """Append rows to a recordings.tsv in its own encoding, separator and line ending, and change no other byte."""
    before, text = table.path.read_bytes(), read_text(table.path, MAX_BYTES, card.encoding)
    encoding = card.encoding or encoding_of(before)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if before.startswith(b"\xff") else "-be"
    encoding = encoding.removesuffix("-sig")
    ending = "\r\n" if "\r\n".encode(encoding) in before else "\n"
    added = ("" if text.endswith("\n") else ending) + _lines(table.header, rows, separator_of(text), ending)
    try:
        write_file(table.path, before + added.encode(encoding))
    except UnicodeEncodeError:
        raise UserError(f"The encoding of {table.path} cannot spell the new files' names. Save it as UTF-8.") from None
