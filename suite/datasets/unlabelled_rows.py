"""New people for a model that was fitted on a table of features."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError
from suite.datasets.card import Card, read_card
from suite.datasets.checks.feature_table import check_complete
from suite.datasets.feature_columns import cell_text, numbers_in, read_frame
from suite.datasets.feature_table import people_in, rows_of_each, values_of, with_text_headings
from suite.datasets.finding.tables import SUFFIXES
from suite.datasets.findings import Findings, some
from suite.datasets.person import Person
from suite.datasets.predictors import with_predictors
from suite.datasets.unlabelled import Expected


def _frame(given: Any, card: Card) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return with_text_headings(given)
    if not (isinstance(given, str | Path) and Path(given).suffix.lower() in (*SUFFIXES, ".txt")):
        raise UserError("The model was fitted on a table of features. Give it a table with the same columns.")
    if not (path := Path(given).expanduser()).is_file():
        raise UserError(f"There is no {path}. Check the path.")
    return with_text_headings(read_frame(path, card))


def _people_in(frame: pd.DataFrame, id_column: str, expected: Expected) -> list[Person]:
    if lacking := [heading for heading in (id_column, *expected.features) if heading not in frame.columns]:
        raise UserError(f"The table lacks columns that the model needs: {some(lacking)}. Add them.")
    if frame.empty:
        raise UserError("The table has no rows. Give it a row for each person.")
    people = people_in(frame, id_column)
    features = {heading: numbers_in(frame[heading]) for heading in expected.features}
    values = values_of(features, people, id_column)
    findings = Findings()
    if not check_complete(values, findings):
        raise UserError(f"Nothing was scored. {findings.problems[0].message}")
    others = frame.drop(columns=list(expected.features)).set_axis(values.index).groupby(level=0, sort=False).first()
    rows = rows_of_each(values)
    return [
        Person(person, (rows[person],), columns=cells.map(cell_text).to_dict()) for person, cells in others.iterrows()
    ]


def people_of_tables(tables: Sequence[Any], card: str | Path | None, expected: Expected) -> list[Person]:
    """Return the people of some files or DataFrames. A card may give the encoding, and another `id_column`."""
    given = read_card(*([Path(card)] if card else []))
    id_column = given.id_column or expected.person_column
    given = given.model_copy(update={"id_column": id_column})
    people = [person for table in tables for person in _people_in(_frame(table, given), id_column, expected)]
    return with_predictors(people, expected.predictors)
