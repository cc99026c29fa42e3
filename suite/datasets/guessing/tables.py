"""What a table says of the files: which of its columns name them, and whose each one is."""

from collections import Counter
from contextlib import suppress
from pathlib import Path, PurePosixPath

from suite.common.delimited import split_rows
from suite.common.errors import UserError
from suite.common.text import read_text
from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed
from suite.datasets.finding.participants import LABELS, MAX_BYTES, Row, find_columns, read_participants
from suite.datasets.guessing.names import guess_person, id_key

_FILE_COLUMNS = ("file", "filename", "path", "filepath", "recording", "eeg_file", "edf_file", "csv_file")
MOST_GROUPS = 6


def _names_of(recording: Listed) -> list[tuple[str, ...]]:
    return [id_key(text) for text in (str(recording.path), recording.path.name, recording.name)]


def _file_cells(path: Path, card: Card) -> list[Row]:
    """The rows, with the column of files as their ids. Empty if there is no such column."""
    for column in _FILE_COLUMNS:
        with suppress(UserError):
            return read_participants(path, card.model_copy(update={"id_column": column}))
    return []


def rows_naming(recordings: list[Listed], rows: list[Row], path: Path, card: Card) -> list[Row | None]:
    """For each recording, the one row whose column of files names it."""
    cells, by_line = _file_cells(path, card), {row.line: row for row in rows if id_key(row.id)}
    counts = Counter(id_key(cell.id) for cell in cells)
    named = {id_key(cell.id): by_line.get(cell.line) for cell in cells if counts[id_key(cell.id)] == 1}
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
