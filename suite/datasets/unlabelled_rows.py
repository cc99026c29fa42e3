"""New people for a model that was fitted on a table of features."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError
from suite.datasets.card import Card, read_card
from suite.datasets.cells import cell_text, numbers_in, without_codes
from suite.datasets.feature_tables.checks import check_gaps
from suite.datasets.feature_tables.frames import ids_in, read_frame, with_text_headings, without_totals
from suite.datasets.feature_tables.keys import chosen_rows, pivoted
from suite.datasets.finding.tables import SUFFIXES
from suite.datasets.findings import Findings, some
from suite.datasets.person import Person
from suite.datasets.predictors import with_predictors
from suite.datasets.unlabelled import Expected
from suite.recordings.table_rows import TableForm, rows_of_each

log = logging.getLogger("suite")


def _frame(given: Any, card: Card, findings: Findings) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return with_text_headings(given)
    if not (isinstance(given, str | Path) and Path(given).suffix.lower() in (*SUFFIXES, ".txt")):
        raise UserError("The model was fitted on a table of features. Give it a table with the same columns.")
    if not (path := Path(given).expanduser()).is_file():
        raise UserError(f"There is no {path}. Check the path.")
    return with_text_headings(read_frame(path, card, findings))


def _require(headings: Sequence[str], frame: pd.DataFrame) -> None:
    if lacking := [heading for heading in headings if heading not in frame.columns]:
        raise UserError(f"The table lacks columns that the model needs: {some(lacking)}. Add them.")


def _people_in(frame: pd.DataFrame, form: TableForm, wanted: Sequence[str], findings: Findings) -> list[Person]:
    """Return the people of one table, with the `wanted` features. A table that was pivoted may come in either form."""
    if set(wanted) <= set(frame.columns):
        form = replace(form, keys=(), spread=())
    _require([form.person, *form.keys, *form.spread], frame)
    frame = chosen_rows(without_totals(frame, form.person, findings), form.chosen)
    ids = ids_in(frame, form.person)
    features = {heading: numbers_in(frame[heading]) for heading in (*form.spread, *wanted) if heading in frame}
    values = pivoted(frame, without_codes(features, form.codes, findings), ids, form)
    if form.keys:
        spelled = {heading.casefold(): heading for heading in wanted}
        values = values.rename(columns=lambda heading: spelled.get(heading.casefold(), heading))
    _require(wanted, values)
    check_gaps(values[list(wanted)], findings)
    rows = rows_of_each(values[list(wanted)], form)
    others = frame.drop(columns=list(features)).groupby(pd.Series(ids), sort=False).first()
    return [
        Person(str(own), (rows[str(own)],), columns=cells.map(cell_text).to_dict()) for own, cells in others.iterrows()
    ]


def people_of_tables(tables: Sequence[Any], card: str | Path | None, expected: Expected) -> list[Person]:
    """Return the people of some files or DataFrames. A card may give the encoding, and another `id_column`."""
    given = read_card(*([Path(card)] if card else []))
    form = expected.form or TableForm(expected.person_column, codes=())
    form = replace(form, person=given.id_column or form.person)
    given = given.model_copy(update={"id_column": form.person})
    findings = Findings()
    people = []
    for table in tables:
        people += _people_in(_frame(table, given, findings), form, expected.features, findings)
    findings.raise_problems("Nothing was scored:")
    for line in (*findings.notes, *findings.lines(blocking=False)):
        log.warning("%s", line)
    return with_predictors(people, expected.predictors)
