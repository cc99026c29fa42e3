"""The card's `predictors`: columns of the table that a model may use beside the EEG."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from suite.common.errors import UserError
from suite.datasets.covariates import MOST_LEVELS, level_in, number_in, usual_headings
from suite.datasets.finding.tables import value_of
from suite.datasets.findings import some
from suite.datasets.names import find_columns
from suite.datasets.person import Person, Predictor


def _cell(columns: Mapping[str, str], name: str) -> str:
    """Return a person's cell under `name` or a synonym of it, which is empty if it is missing."""
    headings = list(columns)
    positions = find_columns(headings, None, (name, *usual_headings(name)))
    return value_of(columns[headings[positions[0]]]) if positions else ""


def predictor_of(name: str, people: Sequence[Person]) -> Predictor:
    """Decide whether a column holds numbers or categories. It holds numbers if most of its cells do."""
    cells = [cell for person in people if (cell := _cell(person.columns, name))]
    is_numeric = 2 * sum(not math.isnan(number_in(cell, name)) for cell in cells) >= len(cells)
    levels = sorted({level_in(cell, name) for cell in cells})
    if len(levels) == 1:
        raise UserError(f"'{name}' is {cells[0]} for everybody, so it predicts nothing. Remove it from 'predictors'.")
    if not is_numeric and len(levels) > MOST_LEVELS:
        raise UserError(
            f"'{name}' has {len(levels)} categories, and a predictor may have {MOST_LEVELS}. Merge some, or remove it "
            "from 'predictors'."
        )
    return Predictor(name, () if is_numeric else tuple(levels), in_years=True)


def _encoded(predictor: Predictor, cell: str) -> dict[str, float] | None:
    """Return a number as it is, a category as columns of 0 and 1, and None for a cell that does not fit."""
    name, levels = predictor.name, predictor.levels
    if not levels:
        cell = cell if predictor.in_years else re.sub(r" (month|week|day)s$", "", cell)
        return None if math.isnan(number := number_in(cell, name)) else {name: number}
    if (category := level_in(cell, name)) not in levels:
        return None
    return {f"{name}={level}": float(level == category) for level in (levels[1:] if len(levels) == 2 else levels)}


def with_predictors(people: Sequence[Person], predictors: Sequence[Predictor]) -> list[Person]:
    """Return the people with their predictors, which are read from their cells of the table.

    A single UserError names everybody whose cell is missing or unreadable.
    """
    values: list[dict[str, float]] = [{} for _ in people]
    faults = []
    for predictor in predictors:
        lacking, unread = [], []
        for person, numbers in zip(people, values, strict=True):
            if not (cell := _cell(person.columns, predictor.name)):
                lacking.append(person.id)
            elif (encoded := _encoded(predictor, cell)) is None:
                unread.append(f"{person.id} ('{cell}')")
            else:
                numbers |= encoded
        if lacking:
            faults.append(f"The predictor '{predictor.name}' is missing for {some(lacking)}.")
        if unread:
            kind = f"one of {', '.join(predictor.levels)}" if predictor.levels else "a number"
            faults.append(f"The predictor '{predictor.name}' must be {kind}, and is not for {some(unread)}.")
    if faults:
        raise UserError(f"{' '.join(faults)} Fill in the table, or list these under 'exclude' in dataset.yaml.")
    return [replace(person, predictors=numbers) for person, numbers in zip(people, values, strict=True)]
