"""The participants table: who is in which group."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from zipfile import BadZipFile

from suite.common.delimited import is_number, split_rows
from suite.common.errors import UserError, suggest
from suite.common.pointers import missing_content
from suite.common.text import check_size, read_text
from suite.datasets.card import Card
from suite.datasets.checks.findings import some
from suite.datasets.finding.archives import check_zip

SUFFIXES = (".tsv", ".csv", ".xlsx")
MAX_BYTES = 2**26
IDS: tuple[str, ...] = (
    "participant_id",
    "subject_id",
    "patient_id",
    "participant",
    "subject",
    "id",
    "sub",
    "person",
    "patient",
)
IDS += ("subj", "subj_id", "sub_id", "person_id", "participant_number", "subject_number", "subject_no")
LABELS = ("group", "diagnosis", "label", "class", "dx", "condition", "status")
COVARIATES = {"age": ("age", "age_years"), "sex": ("sex", "gender"), "site": ("site", "centre", "center")}
_DATES = ("start_time", "acq_time", "datetime", "recording_date", "recorded", "date", "eeg_date", "date_of_recording")
_TIMES = ("recording_time", "time", "time_of_day", "start_time")
FAMILY, NUISANCE = "keep_together", "nuisance: "  # among a row's covariates: a key, and how keys begin
_MISSING = {"", "n/a", "#n/a", "na", "nan", "null", "-", "?", "unknown"}


@dataclass(frozen=True)
class Row:
    line: int
    id: str
    label: str  # empty if there is none
    covariates: dict[str, str]


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A column's or a class's name, without what people vary."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name).casefold())


def find_columns(header: Sequence[str], named: str | None, usual: Sequence[str]) -> list[int]:
    return [i for name in ([named] if named else usual) for i, cell in enumerate(header) if plain(cell) == plain(name)]


def value_of(cell: str) -> str:
    """Nothing for a missing value, and 1 for a spreadsheet's 1.0."""
    cell = " ".join(re.sub(r'^="(.*)"$|^\'', r"\1", cell).split())
    return "" if cell.casefold() in _MISSING else re.sub(r"^(\d+)[.,]0+$", r"\1", cell)


def _sheets(path: Path, encoding: str | None) -> list[list[tuple[int, list[str]]]]:
    if reason := missing_content(path):
        raise UserError(f"{path}: {reason}")
    if not path.is_file():
        raise UserError(f"There is no table {path}. Correct 'participants' in dataset.yaml.")
    check_size(path, MAX_BYTES)
    if path.suffix.lower() != ".xlsx":
        return [split_rows(read_text(path, MAX_BYTES, encoding), path)[1]]
    import openpyxl

    check_zip(path, 8 * MAX_BYTES)
    try:
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [[["" if c is None else str(c).strip() for c in row] for row in sheet.values] for sheet in book]
    except (BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise UserError(f"{path} is not a readable workbook. Save it again as .xlsx or .csv.") from None
    return [[(line, cells) for line, cells in enumerate(sheet, 1) if any(cells)] for sheet in sheets]


def _label_columns(header: Sequence[str], card: Card) -> list[int]:
    """None where the card finds the labels in the paths."""
    return [] if card.label_pattern and not card.label_column else find_columns(header, card.label_column, LABELS)


def _side(score: str, column: str, cutoff: float) -> str:
    if not is_number(score):
        return ""
    return f"{'high' if float(score.replace(',', '.')) >= cutoff else 'low'} {column}"


def _other_columns(path: Path, header: list[str], card: Card) -> dict[str, int]:
    usual = COVARIATES | {"date": _DATES, "time": _TIMES}
    columns = {name: found[0] for name, names in usual.items() if (found := find_columns(header, None, names))}
    wanted = {NUISANCE + name: name for name in card.nuisance} | (
        {FAMILY: card.keep_together} if card.keep_together else {}
    )
    for key, name in wanted.items():
        if not (found := find_columns(header, name, ())):
            raise UserError(
                f"{path} has no column '{name}', which the card names. {suggest(name, filter(None, header))}"
            )
        if found == _label_columns(header, card)[:1]:
            raise UserError(f"'{name}' holds the groups, so it cannot be the card's '{key.split(':')[0]}' too.")
        columns[key] = found[0]
    return columns


def _rows(path: Path, header: list[str], body: list[tuple[int, list[str]]], card: Card) -> list[Row]:
    for line, cells in body:
        if any(cells[len(header) :]) or any("\n" in cell and cell.count("\n") > 3 for cell in cells[-1:]):
            raise UserError(f"{path}, line {line}: the cells do not fit the header. Check its separators and quotes.")
    table = [[value_of(cell) for cell in cells] + [""] * (len(header) - len(cells)) for _, cells in body]
    who = find_columns(header, card.id_column, IDS)[0]
    label, *others = _label_columns(header, card) or [-1]
    for other in others:
        pairs = {(plain(cells[label]), plain(cells[other])) for cells in table}
        if len(pairs) > len({a for a, _ in pairs}) or len(pairs) > len({b for _, b in pairs}) > 1:
            raise UserError(
                f"{path}: both '{header[label]}' and '{header[other]}' could hold the groups. "
                "Name one as 'label_column' in dataset.yaml."
            )
    if card.label_cutoff is not None and label >= 0:
        for cells in table:
            cells[label] = _side(cells[label], header[label], card.label_cutoff)
    extra = _other_columns(path, header, card)
    return [
        Row(
            line,
            cells[who],
            cells[label] if label >= 0 else "",
            {name: cells[i] for name, i in extra.items() if i != label},
        )
        for (line, _), cells in zip(body, table, strict=True)
        if (cells[who] or (label >= 0 and cells[label])) and plain(cells[who]) != plain(header[who])
    ]


def read_participants(path: Path, card: Card) -> list[Row]:
    """The header is the first row with both an id column and a label column."""
    sheets = _sheets(path, card.encoding)
    for sheet in sheets:
        for number, (_, header) in enumerate(sheet[:30]):
            has_labels = _label_columns(header, card) or (card.label_pattern and not card.label_column)
            if find_columns(header, card.id_column, IDS) and has_labels:
                return _rows(path, header, sheet[number + 1 :], card)
    header = max((cells for sheet in sheets for _, cells in sheet[:30]), key=lambda c: sum(map(bool, c)), default=[])
    columns = f"Its columns are: {some(filter(None, header), 30)}."
    if not find_columns(header, card.id_column, IDS):
        cure = "Name the right one as 'id_column' in dataset.yaml."
        raise UserError(f"{path} has no column '{card.id_column or IDS[0]}'. {columns} {cure}")
    raise UserError(
        f"{path} has no column '{card.label_column or LABELS[0]}'. {columns} In dataset.yaml, name one as "
        "'label_column'; for a score, also give 'label_cutoff', from which on it is high. If the ids hold the group, "
        "as sub-pd3 does, give label_pattern: 'sub-([a-z]+)'."
    )
