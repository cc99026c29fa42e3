"""A table of features as a DataFrame: its headings, its columns of ids and labels, and the rows that are people."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.cells import measurements, texts_in
from suite.datasets.finding.participants import IDS, LABELS
from suite.datasets.finding.tables import ROW_NAMES, read_table
from suite.datasets.findings import Findings, some
from suite.datasets.headings import words_in
from suite.datasets.names import determines, find_columns, group_key

_OTHER_IDS = ("file", "filename", "file_name", "recording", ROW_NAMES, "", "Unnamed: 0")
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "avg", "median", "std", "stdev", "gesamt", "summe"}
_SHORT_SUMMARIES = {"sd", "se", "sem", "n", "max", "maximum", "minimum", "all"}  # These may be names or initials.


class UnknownColumn(UserError):
    """It is not plain which column holds the ids or the labels."""


def read_frame(path: Path, card: Card, findings: Findings) -> pd.DataFrame:
    """Read a text file or a workbook as a table of text."""
    if not path.is_file():
        raise UserError(f"There is no table {path}. Correct 'table' in dataset.yaml, which is relative to the card.")

    def ids(header: list[str]) -> list[int]:
        return find_columns(header, card.id_column, IDS)

    def labels(header: list[str]) -> list[int]:
        return find_columns(header, card.label_column or card.target, LABELS)

    def is_wide(header: list[str]) -> bool:
        return sum(map(bool, header)) > 2

    table = read_table(path, card.encoding, lambda header: ids(header) and labels(header), ids, labels, is_wide)
    if not table.header:
        raise UserError(f"{path} is empty. Give it a header, and a row for each person.")
    table.report(findings)
    return pd.DataFrame([cells for _, cells in table.lines], columns=table.header, dtype=object)


def with_text_headings(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the named levels of its index as columns, and with headings that are distinct text."""
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    parts = (heading if isinstance(heading, tuple) else (heading,) for heading in frame.columns)
    headings = pd.Index([".".join(filter(None, map(str, own))) for own in parts], dtype=object)
    if len(repeated := headings[headings.duplicated() & (headings != "")]):
        raise UserError(f"The table has these columns twice: {some(repeated)}. Give each column its own name.")
    return frame.set_axis(headings, axis=1).loc[:, ~headings.duplicated()].reset_index(drop=True)


def named_column(frame: pd.DataFrame, name: str) -> str:
    """Return the heading of the column that the user named, in whatever case."""
    headings = list(frame.columns)
    found = [name] if name in headings else [headings[position] for position in find_columns(headings, name)]
    if len(found) != 1:
        raise UserError(f"The table has no column '{name}'. {suggest(name, headings[:200])}")
    return found[0]


def _usual_columns(frame: pd.DataFrame, usual: Sequence[str]) -> list[str]:
    return [frame.columns[position] for position in find_columns(list(frame.columns), None, usual)]


def _one_of(frame: pd.DataFrame, candidates: list[str], key: str) -> str:
    """Return the first of the candidates if they all divide the rows alike, and otherwise ask for the card's `key`."""
    cells = [list(map(group_key, texts_in(frame[heading]))) for heading in candidates]
    if not cells or not all(determines(cells[0], other) and determines(other, cells[0]) for other in cells[1:]):
        listed = some(f"'{heading}'" for heading in candidates or frame.columns)
        raise UnknownColumn(f"Say which column is meant, with '{key}' in dataset.yaml. The table has {listed}.")
    return candidates[0]


def person_column(frame: pd.DataFrame, card: Card) -> str:
    """Return the heading of the ids. Failing a usual one, names of files or rows will do, unless they are numbers."""
    if card.id_column:
        return named_column(frame, card.id_column)
    others = [heading for heading in _usual_columns(frame, _OTHER_IDS) if measurements(frame[heading]) is None]
    others = [heading for heading in others if any(texts_in(frame[heading]))]
    return _one_of(frame, _usual_columns(frame, IDS) or others[:1], "id_column")


def label_column(frame: pd.DataFrame, person: str, card: Card) -> str:
    """Return the heading of the groups, which is empty if there are none. One that changes within people comes last."""
    if card.label_column:
        return named_column(frame, card.label_column)
    if not card.needs_groups:
        return ""
    usual = _usual_columns(frame, LABELS)
    ids = texts_in(frame[person])
    steady = [heading for heading in usual if determines(ids, texts_in(frame[heading]))]
    return _one_of(frame, steady or usual, "label_column")


def _sums_up(frame: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
    """Say of each of some rows whether it holds the sums or the means of the rows that have an id with a digit."""
    columns = [numbers for heading in frame.columns[:50] if (numbers := measurements(frame[heading])) is not None]
    if len(columns) < 3:
        return np.zeros(rows.sum(), dtype=bool)
    values = pd.DataFrame(np.column_stack(columns))
    others = values[~rows]
    margin = 0.02 * others.std()
    shares = [((values[rows] - whole).abs() < margin).mean(axis=1) for whole in (others.sum(), others.mean())]
    return np.maximum(*shares).to_numpy() > 0.7


def without_totals(frame: pd.DataFrame, person: str, findings: Findings) -> pd.DataFrame:
    """Leave out empty rows, and those that sum up the others, as their names or their values show."""
    if frame.empty:
        return frame
    ids = pd.Series(texts_in(frame[person]), dtype=object)
    is_odd = ~ids.str.contains(r"\d").to_numpy(bool)
    are_numbered = is_odd.mean() < 0.5
    names = _SUMMARIES | (_SHORT_SUMMARIES if are_numbered else set())
    is_total = is_odd & np.array([bool(words_in(name) & names) for name in ids])
    is_total |= (ids.str.casefold() == "min").to_numpy() & are_numbered
    if are_numbered and is_odd.any():
        is_total[is_odd] |= _sums_up(frame, is_odd)
    if is_total.any():
        listed = some(f"'{name}'" if name else "one without an id" for name in ids[is_total])
        message = f"These rows sum up the others, and are left out: {listed}. If one is a person, number their id."
        findings.add("rows", "", message, blocking=False)
    is_empty = (ids == "").to_numpy() & frame.isna().all(axis=1).to_numpy()
    return frame[~is_total & ~is_empty].reset_index(drop=True)


def ids_in(frame: pd.DataFrame, person: str) -> list[str]:
    """Return the id in each row. It refuses a row that has none, and a table without rows."""
    if frame.empty:
        raise UserError("The table has no rows. Give it a row for each person.")
    ids = texts_in(frame[person])
    if nobody := [number for number, name in enumerate(ids, 1) if not name]:
        raise UserError(f"These rows of the table have no '{person}': {some(nobody)}. Fill it in.")
    return ids
