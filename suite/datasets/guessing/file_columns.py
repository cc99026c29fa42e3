"""The columns of a table that name the recordings' files, and so link each file to a row."""

from collections import Counter
from pathlib import Path, PurePosixPath

from suite.common.delimited import split_rows
from suite.common.errors import UserError
from suite.common.text import read_text
from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed
from suite.datasets.finding.participants import LABELS, ParticipantsTable, TableRow
from suite.datasets.finding.tables import MAX_BYTES
from suite.datasets.names import find_columns, guess_person, id_key

_FILE_COLUMNS = ("file", "filename", "path", "filepath", "recording", "eeg_file", "edf_file", "csv_file")
MOST_GROUPS = 6


def _names_of(recording: Listed) -> list[tuple[str, ...]]:
    """Return the keys by which a table may name a recording: its path, its file name and its stem."""
    return [id_key(text) for text in (str(recording.path), recording.path.name, recording.name)]


def rows_naming(recordings: list[Listed], table: ParticipantsTable, card: Card) -> list[TableRow | None]:
    """Return for each recording the table's row that names its file, or None.

    A name counts only if it is in exactly one row and fits exactly one recording.
    """
    rows = [row for row in table.rows if id_key(row.id)]
    headings = list(rows[0].columns) if rows else []
    if positions := find_columns(headings, None, _FILE_COLUMNS):
        cells = [id_key(row.columns[headings[positions[0]]]) for row in rows]
    else:
        cells = [id_key(row.id) for row in rows] if find_columns([card.id_column or ""], None, _FILE_COLUMNS) else []
    rows_per_name = Counter(cells)
    names = list(map(_names_of, recordings))
    recordings_per_name = Counter(name for own in names for name in set(own))
    row_by_name = {
        cell: row
        for cell, row in zip(cells, rows, strict=False)
        if rows_per_name[cell] == recordings_per_name[cell] == 1
    }
    return [next(filter(None, map(row_by_name.get, own)), None) for own in names]


def _columns(path: Path) -> dict[str, list[str]]:
    """Return the cells of a text table by their headings, or nothing if it cannot be read."""
    try:
        rows = [cells for _, cells in split_rows(read_text(path, MAX_BYTES), path)[1]]
    except (UserError, OSError):
        return {}
    return {name: cells for name, *cells in zip(*rows, strict=False) if name}


def infer_table(folder: Path, others: list[PurePosixPath], recordings: list[Listed]) -> dict[str, str]:
    """Look for a participants table with unusual headings, and return the card's keys that describe it.

    One of its columns must name nearly all the recordings, and another must have few enough values to be the groups.
    The result is empty if there is no such table.
    """
    spellings = [{*_names_of(recording), id_key(guess_person(recording.name))} for recording in recordings]
    for shown in others:
        columns = _columns(folder / shown) if shown.suffix.lower() in (".csv", ".tsv", ".txt") else {}
        categorical = [
            name for name, cells in columns.items() if 1 < len(set(cells)) <= min(MOST_GROUPS, len(cells) / 2)
        ]
        labels = [categorical[position] for position in find_columns(categorical, None, LABELS)] or categorical
        for name, cells in columns.items():
            ids = set(map(id_key, cells))
            if (
                labels
                and name not in categorical
                and sum(bool(keys & ids) for keys in spellings) >= 0.9 * len(recordings)
            ):
                return {"participants": str(shown), "id_column": name, "label_column": labels[0]}
    return {}
