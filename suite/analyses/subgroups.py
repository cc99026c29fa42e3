"""Who belongs to each sex and each band of ages, according to the manifest that an entry's run has stored."""

import csv
import io
from typing import NamedTuple

import numpy as np

from suite.datasets.covariates import level_in, number_in, usual_headings
from suite.datasets.finding.tables import value_of
from suite.datasets.names import find_columns
from suite.evaluation.subgroups import bands
from suite.tracking.stored_run import StoredRun

_SEXES = {"f": "Female", "m": "Male"}
MISSING = "Not recorded"
Columns = dict[str, list[str]]  # each person's cell, by the column's heading


class Subgroup(NamedTuple):
    """The people who share a sex or a band of ages, as positions among an entry's predictions."""

    name: str
    members: np.ndarray
    is_known: bool = True  # It is False for the people whose value is missing.


def _as_written(cell: str) -> str:
    """Remove the quote that a stored manifest puts before a cell that a spreadsheet would take for a formula."""
    return cell[1:] if len(cell) > 1 and cell.startswith("'") else cell


def stored_columns(run: StoredRun) -> Columns:
    """Return the cells of the people whom a run scored, from its manifest. Without a manifest there are none.

    A person's cell is the first that any of their recordings has, and is empty if it is missing.
    """
    lines = [list(map(_as_written, line)) for line in csv.reader(io.StringIO(run.manifest, newline=""), delimiter="\t")]
    if not lines or "person" not in lines[0]:
        return {}
    cells: dict[tuple[str, str], str] = {}
    for line in lines[1:]:
        row = dict(zip(lines[0], line, strict=False))
        for heading, cell in row.items():
            if value_of(cell):
                cells.setdefault((row.get("person", ""), heading), cell)
    return {heading: [cells.get((person, heading), "") for person in run.predictions.people] for heading in lines[0]}


def _cells(columns: Columns, meaning: str) -> list[str]:
    """Return the cells of the column that has a usual heading for "sex" or "age". Without one, there are none."""
    headings = list(columns)
    positions = find_columns(headings, None, usual_headings(meaning))
    return columns[headings[positions[0]]] if positions else []


def _with_missing(subgroups: list[Subgroup], is_missing: np.ndarray) -> list[Subgroup]:
    """Add the people without a value as a last subgroup, unless nobody has a value."""
    if not subgroups or not is_missing.any():
        return subgroups
    return [*subgroups, Subgroup(MISSING, np.flatnonzero(is_missing), is_known=False)]


def by_sex(columns: Columns) -> list[Subgroup]:
    """Return the people of each sex. Spellings such as F and female are one, and a code stays as it is written."""
    cells = _cells(columns, "sex")
    levels = np.array([level_in(cell, "sex") if cell else "" for cell in cells], dtype=str)
    names = dict(zip(levels[::-1].tolist(), cells[::-1], strict=True)) | _SEXES
    subgroups = [Subgroup(names[level], np.flatnonzero(levels == level)) for level in sorted(set(levels) - {""})]
    return _with_missing(subgroups, levels == "")


def by_age(columns: Columns) -> list[Subgroup]:
    """Return the people of each band of ages, which is named by its youngest and oldest."""
    ages = np.array([number_in(cell, "age") for cell in _cells(columns, "age")], dtype=float)
    ages[ages < 0] = np.nan  # Such a number is a code for a missing age.
    subgroups = []
    for members in bands(ages):
        ends = dict.fromkeys(f"{age:.4g}" for age in (ages[members].min(), ages[members].max()))
        subgroups.append(Subgroup(" to ".join(ends), members))
    return _with_missing(subgroups, np.isnan(ages))
