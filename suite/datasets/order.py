"""The order in which people were recorded: by the card's `order`, or else by real dates, or else by their ids."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np
import pandas as pd

from suite.datasets import covariates
from suite.datasets.findings import Findings, some
from suite.datasets.names import shape_of
from suite.datasets.person import Order, Person, natural_key

LAST_PLACEHOLDER_YEAR = 1985  # EDF gives this year for no date, and anonymisers move dates to earlier ones.
LEAST_DATED = 0.9  # the share of the people who need a real date
LEAST_GAP = timedelta(minutes=2)  # Dates that mostly lie closer together say when the files were converted.
_HASH = re.compile(r"(?i)(?=.*[a-f])[\da-f-]{16,}")


def _seconds(moments: Sequence[datetime | None]) -> list[float]:
    return [(moment - datetime.min).total_seconds() if moment else math.nan for moment in moments]


def _is_counted(cells: Sequence[str]) -> bool:
    """Say whether text sorts into an order of time for certain, as 'wave 2', 'B' and '2021-03' do."""
    if all(len(cell) == 1 for cell in cells):
        return True
    shapes = {shape_of(cell).casefold() for cell in cells}
    begins_with_year = all(re.match(r"\d{4}\D", cell) for cell in cells)
    return len(shapes) == 1 and (shapes.pop().count("#") == 1 or begins_with_year)


def _stated_turns(people: Sequence[Person], heading: str, findings: Findings) -> list[float]:
    """Read the card's `order` column, which holds numbers, dates, or text that counts."""
    cells = [person.columns[heading] for person in people]
    if lacking := [person.id for person, cell in zip(people, cells, strict=True) if not cell]:
        message = f"These have no '{heading}', which is the card's 'order': {some(lacking)}."
        findings.add("order", "", f"{message} Fill it in, or remove the key.")
        return [math.nan] * len(cells)
    numbers = [covariates.number_in(cell, heading) for cell in cells]
    if not np.isnan(numbers).any():
        return numbers
    if all(covariates.moments_in(cells, Findings())):
        return _seconds(covariates.moments_in(cells, findings))
    if not _is_counted(cells):
        message = f"The card's 'order' is '{heading}', whose cells give no order: {some(cells, 4)}."
        findings.add("order", "", f"{message} Write numbers throughout, or dates as in 2021-03-15.")
    keys = [natural_key(cell.casefold()) for cell in cells]
    in_turn = sorted(set(keys))
    return [float(in_turn.index(key)) for key in keys]


def _dated_turns(people: Sequence[Person], moments: Sequence[datetime | None]) -> list[float] | None:
    """Return the moments as numbers if they are real. Somebody who has none follows the id before their own."""
    moments = [moment if moment and moment.year > LAST_PLACEHOLDER_YEAR else None for moment in moments]
    known = [moment for moment in moments if moment]
    if len(known) < LEAST_DATED * len(people) or len(set(known)) < 2:
        return None
    gives_year_alone = np.mean([(moment.month, moment.day) == (1, 1) for moment in known]) > 0.5
    if gives_year_alone or np.median(np.diff(_seconds(sorted(set(known))))) < LEAST_GAP.total_seconds():
        return None
    by_id = sorted(range(len(people)), key=lambda number: natural_key(people[number].id))
    return pd.Series(_seconds(moments))[by_id].ffill().bfill().sort_index().tolist()


def _by_ids(people: Sequence[Person], findings: Findings) -> Order:
    """Return the order of the ids if they may have been given out in turn, which names and random codes were not."""
    beginnings = sorted({str(natural_key(person.id)[0]) for person in people})
    if len(beginnings) > len(people) / 2 or all(_HASH.fullmatch(person.id) for person in people):
        return Order(None)
    if twins := [(first, second) for first, second in combinations(beginnings, 2) if first.lower() == second.lower()]:
        findings.notes.append(
            f"In the order of the ids, all that begin with '{twins[0][0]}' come before those with '{twins[0][1]}'. If "
            "their numbers alone give the order, that can hide batches: name a column of them as 'order' in the card."
        )
    return Order("ids")


def ordered(
    people: Sequence[Person], heading: str | None, moments: Sequence[datetime | None], findings: Findings
) -> tuple[list[Person], Order]:
    """Give each person their turn, and say where the order comes from. `heading` is the card's column for it."""
    turns = _stated_turns(people, heading, findings) if heading else _dated_turns(people, moments)
    if turns is None:
        return list(people), _by_ids(people, findings)
    if len(set(turns)) == 1:
        return list(people), Order(None)
    with_turns = [replace(person, turn=turn) for person, turn in zip(people, turns, strict=True)]
    return with_turns, Order("column", heading) if heading else Order("dates")
