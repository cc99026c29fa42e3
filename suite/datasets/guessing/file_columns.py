"""What a table says of the files: which of its columns name them, and whose each one is."""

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
    return [id_key(text) for text in (str(recording.path), recording.path.name, recording.name)]


def rows_naming(recordings: list[Listed], listed: ParticipantsTable, card: Card) -> list[TableRow | None]:
    """For each recording, return the one row whose column of files names it."""
    rows = [row for row in listed.rows if id_key(row.id)]
    headings = list(rows[0].columns) if rows else []
    if found := find_columns(headings, None, _FILE_COLUMNS):
        cells = [id_key(row.columns[headings[found[0]]]) for row in rows]
    else:
        cells = [id_key(row.id) for row in rows] if find_columns([card.id_column or ""], None, _FILE_COLUMNS) else []
    counts = Counter(cells)
    named = {cell: row for cell, row in zip(cells, rows, strict=False) if counts[cell] == 1}
    fitting = Counter(name for recording in recordings for name in set(_names_of(recording)))
    return [
        next((named[name] for name in _names_of(recording) if name in named and fitting[name] == 1), None)
        for recording in recordings
    ]


def _columns(path: Path) -> dict[str, list[str]]:
    try:
        rows = [cells for _, cells in split_rows(read_text(path, MAX_BYTES), path)[1]]
    except (UserError, OSError):
        return {}
    return {name: cells for name, *cells in zip(*rows, strict=False) if name}


def infer_table(folder: Path, others: list[PurePosixPath], recordings: list[Listed]) -> dict[str, str]:
    """The card's keys for a table with unusual headings: one column names the files, and one has a few values."""
    spellings = [{*_names_of(recording), id_key(guess_person(recording.name))} for recording in recordings]
    for shown in others:
        columns = _columns(folder / shown) if shown.suffix.lower() in (".csv", ".tsv", ".txt") else {}
        few = [name for name, cells in columns.items() if 1 < len(set(cells)) <= min(MOST_GROUPS, len(cells) / 2)]
        labels = [few[position] for position in find_columns(few, None, LABELS)] or few
        for name, cells in columns.items():
            ids = set(map(id_key, cells))
            if labels and name not in few and sum(bool(own & ids) for own in spellings) >= 0.9 * len(recordings):
                return {"participants": str(shown), "id_column": name, "label_column": labels[0]}
    return {}
