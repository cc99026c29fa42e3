"""A paper's table of results as one file, which holds a recipe and what each row and each column changes in it."""

from typing import Any

from pydantic import BaseModel, ConfigDict, PositiveInt

from suite.common.errors import UserError
from suite.common.yamlfile import check_keys, validated
from suite.pipeline.spec import STAGES
from suite.spaces.loading import parse_space
from suite.spaces.paper import Fraction
from suite.spaces.space import FORMAT, Space


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid")

    dataset: str
    columns: dict[str, dict[str, Any]]
    rows: dict[str, dict[str, Any]]
    reported: dict[str, list[Fraction | None]]  # by row, an accuracy for each column
    channels: dict[str, PositiveInt] = {}  # by column


def _checked(raw: dict[str, Any], source: str) -> _Table:
    """Return the `table` section of a file, after checking that its rows, columns and scores agree."""
    if not isinstance(raw["table"], dict) or not isinstance(raw.get("paper"), dict):
        raise UserError(f"{source}: a table needs the sections 'paper' and 'table', each with its keys.")
    table = validated(_Table, raw["table"], f"{source}: table", FORMAT)
    if not table.rows or not table.columns:
        raise UserError(f"{source}: table: give at least one of 'rows' and one of 'columns'.")
    check_keys(table.reported, table.rows, f"{source}: table.reported")
    check_keys(table.channels, table.columns, f"{source}: table.channels")
    for name, stages in [*table.columns.items(), *table.rows.items()]:
        check_keys(stages, STAGES, f"{source}: table: {name}")
    if shared := set().union(*table.rows.values()) & set().union(*table.columns.values()):
        raise UserError(f"{source}: table: rows and columns both set '{min(shared)}'. Leave it to one of them.")
    for row in table.rows:
        if len(table.reported.get(row, [])) != len(table.columns):
            raise UserError(f"{source}: table.reported: give '{row}' a score, or null, for each column.")
    return table


def cells(raw: dict[str, Any], source: str, name: str) -> list[Space]:
    """Return a recipe for each cell of the table, row by row."""
    table, shared = _checked(raw, source), {key: value for key, value in raw.items() if key != "table"}
    name, spaces = str(raw.get("name", name)), []
    for row, of_row in table.rows.items():
        for (column, of_column), score in zip(table.columns.items(), table.reported[row], strict=True):
            paper = raw["paper"] | {"reported": {table.dataset: score} if score else {}}
            paper |= {"channels": table.channels.get(column), "cell": {"table": name, "row": row, "column": column}}
            recipe = shared | of_row | of_column | {"name": f"{name}/{row}/{column}", "paper": paper}
            recipe.setdefault("in_order", False)  # A table has many cells, and shows no score in order.
            spaces.append(parse_space(recipe, f"{source} ({row}, {column})", name))
    return spaces
